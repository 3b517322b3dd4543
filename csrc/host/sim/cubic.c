#include "host/sim/cubic.h"

void sim_cubic_fit(sim_cubic *cubic, const double nodes[SIM_CUBIC_TERMS]) {
    double (*term)[3] = cubic->term;
    /* Divided differences, then Newton's form multiplied out. */
    for (int order = 1; order < SIM_CUBIC_TERMS; order++) {
        for (int k = SIM_CUBIC_TERMS - 1; k >= order; k--) {
            const double per_span = 1.0 / (nodes[k] - nodes[k - order]);
            for (int axis = 0; axis < 3; axis++) {
                term[k][axis] = (term[k][axis] - term[k - 1][axis]) * per_span;
            }
        }
    }
    for (int node = SIM_CUBIC_TERMS - 2; node >= 0; node--) {
        for (int k = node; k < SIM_CUBIC_TERMS - 1; k++) {
            for (int axis = 0; axis < 3; axis++) {
                term[k][axis] -= nodes[node] * term[k + 1][axis];
            }
        }
    }
}

void sim_cubic_value(const sim_cubic *cubic, double x, double value[3]) {
    const double (*term)[3] = cubic->term;
    for (int axis = 0; axis < 3; axis++) {
        value[axis] = term[0][axis] + x * (term[1][axis] + x * (term[2][axis] + x * term[3][axis]));
    }
}

void sim_cubic_integrals(const sim_cubic *cubic, double x, double first[3], double second[3]) {
    static const double once[SIM_CUBIC_TERMS] = {1.0, 1.0 / 2, 1.0 / 3, 1.0 / 4};
    static const double twice[SIM_CUBIC_TERMS] = {1.0 / 2, 1.0 / 6, 1.0 / 12, 1.0 / 20};
    for (int axis = 0; axis < 3; axis++) {
        double first_sum = 0.0;
        double second_sum = 0.0;
        for (int k = SIM_CUBIC_TERMS - 1; k >= 0; k--) {
            first_sum = (first_sum + once[k] * cubic->term[k][axis]) * x;
            second_sum = (second_sum + twice[k] * cubic->term[k][axis]) * x;
        }
        first[axis] = first_sum;
        second[axis] = second_sum * x;
    }
}
