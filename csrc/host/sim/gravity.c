#include "host/sim/gravity.h"

#include <math.h>

#include "host/sim/constants_internal.h"
#include "host/sim/gravity_table.h"
#include "host/sim/vector_internal.h"

enum { LANES = SIM_GRAVITY_POINTS, SUMS = 6 };

static sim_gravity_term make_term(int n, int m) {
    const fsw_harmonic_term *own = &sim_egm2008_terms[n * (n + 1) / 2 + m];
    const float radial = (float)(n + 1);
    sim_gravity_term term = {
        .recursion = (float)(4 * (n + m) * (n - m)) / (float)((2 * n + 1) * (2 * n - 1)),
        .weight = {own->cosine, own->sine, radial * own->cosine, radial * own->sine}};
    if (m > 0) {
        /* This function is, but for a factor, the slope of the one an order below. */
        const float factor = (float)(2 * (n - m + 1));
        term.weight[4] = factor * own[-1].cosine;
        term.weight[5] = factor * own[-1].sine;
    }
    return term;
}

void sim_gravity_init(sim_gravity *gravity, int32_t degree) {
    gravity->degree = degree;
    gravity->j2 = degree < 2 ? 0.0 : EARTH_J2;
    sim_gravity_term *term = gravity->terms;
    for (int m = 0; m <= degree; m++) {
        for (int n = m; n <= degree; n++) {
            *term++ = make_term(n, m);
        }
    }
}

/* Four points' progress through the orders. Every loop over the lanes is one vector operation. */
typedef struct {
    float ratio[LANES]; /* the Earth's radius over the point's */
    float up[3][LANES];
    float diagonal[LANES];    /* the ratio to the current order */
    float power[2][LANES];    /* (up x + i up y) to the current order */
    float previous[2][LANES]; /* and to the order below */
    float slope[3][LANES];    /* of the potential by the components of `up` */
    float radial[LANES];
} lanes;

typedef struct {
    float by_weight[SUMS][LANES];
} order_sums;

/* The Legendre functions carry the ratio to their degree. */
static order_sums sum_degrees(const sim_gravity_term *terms, int count, const lanes *points) {
    order_sums sums = {{{0.0F}}};
    float twice_up[LANES];
    float ratio_squared[LANES];
    float now[LANES];
    float before[LANES] = {0.0F};
    for (int lane = 0; lane < LANES; lane++) {
        twice_up[lane] = 2.0F * points->ratio[lane] * points->up[2][lane];
        ratio_squared[lane] = points->ratio[lane] * points->ratio[lane];
        now[lane] = points->diagonal[lane];
    }
    for (const sim_gravity_term *term = terms; term < terms + count; term++) {
        for (int lane = 0; lane < LANES; lane++) {
            const float value = now[lane];
            sums.by_weight[0][lane] += term->weight[0] * value;
            sums.by_weight[1][lane] += term->weight[1] * value;
            sums.by_weight[2][lane] += term->weight[2] * value;
            sums.by_weight[3][lane] += term->weight[3] * value;
            sums.by_weight[4][lane] += term->weight[4] * value;
            sums.by_weight[5][lane] += term->weight[5] * value;
            now[lane] =
                twice_up[lane] * value - term->recursion * ratio_squared[lane] * before[lane];
            before[lane] = value;
        }
    }
    return sums;
}

static void add_order(lanes *points, float order, const order_sums sums) {
    const float (*sum)[LANES] = sums.by_weight;
    for (int lane = 0; lane < LANES; lane++) {
        const float real = points->previous[0][lane];
        const float imaginary = points->previous[1][lane];
        const float x = points->power[0][lane];
        const float y = points->power[1][lane];
        points->slope[0][lane] += order * (real * sum[0][lane] + imaginary * sum[1][lane]);
        points->slope[1][lane] += order * (real * sum[1][lane] - imaginary * sum[0][lane]);
        points->slope[2][lane] += real * sum[4][lane] + imaginary * sum[5][lane];
        points->radial[lane] += x * sum[2][lane] + y * sum[3][lane];
        points->previous[0][lane] = x;
        points->previous[1][lane] = y;
        points->power[0][lane] = x * points->up[0][lane] - y * points->up[1][lane];
        points->power[1][lane] = x * points->up[1][lane] + y * points->up[0][lane];
        points->diagonal[lane] *= points->ratio[lane];
    }
}

void sim_gravity_acceleration(const sim_gravity *gravity, const sim_points *position_m,
                              sim_points *acceleration_mps2) {
    lanes points = {.ratio = {0.0F}};
    double radius_m[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        radius_m[lane] = norm(position_m->point[lane]);
        points.ratio[lane] = (float)(EARTH_RADIUS_M / radius_m[lane]);
        points.diagonal[lane] = points.power[0][lane] = 1.0F;
        for (int axis = 0; axis < 3; axis++) {
            points.up[axis][lane] = (float)(position_m->point[lane][axis] / radius_m[lane]);
        }
    }
    const sim_gravity_term *terms = gravity->terms;
    for (int m = 0; m <= gravity->degree; m++) {
        const int count = gravity->degree - m + 1;
        add_order(&points, (float)m, sum_degrees(terms, count, &points));
        terms += count;
    }
    for (int lane = 0; lane < LANES; lane++) {
        const double pole[3] = {0.0, 0.0, 1.0};
        const double slope[3] = {(double)points.slope[0][lane], (double)points.slope[1][lane],
                                 (double)points.slope[2][lane]};
        const double central_mps2 = EARTH_GM_M3PS2 / (radius_m[lane] * radius_m[lane]);
        double *sum_mps2 = acceleration_mps2->point[lane];
        double up[3];
        scale(1.0 / radius_m[lane], position_m->point[lane], up);
        sim_gravity_oblate(gravity, pole, position_m->point[lane], sum_mps2);
        add_scaled(sum_mps2, central_mps2, slope);
        add_scaled(sum_mps2, -central_mps2 * ((double)points.radial[lane] + dot(slope, up)), up);
    }
}

void sim_gravity_oblate(const sim_gravity *gravity, const double pole[3],
                        const double position_m[3], double acceleration_mps2[3]) {
    const double per_square = 1.0 / dot(position_m, position_m);
    const double central = -EARTH_GM_M3PS2 * per_square * sqrt(per_square);
    const double bulge = 1.5 * gravity->j2 * EARTH_RADIUS_M * EARTH_RADIUS_M * per_square;
    const double north_m = dot(position_m, pole);
    scale(central * (1.0 + bulge * (1.0 - 5.0 * north_m * north_m * per_square)), position_m,
          acceleration_mps2);
    add_scaled(acceleration_mps2, 2.0 * central * bulge * north_m, pole);
}
