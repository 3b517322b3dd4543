#include "sim/gravity.h"

#include <math.h>

#include "sim/constants_internal.h"
#include "sim/gravity_table.h"
#include "sim/vector_internal.h"

enum { LANES = SIM_GRAVITY_POINTS, SUMS = 6 };

/* The table leaves out the point mass and J2, for which its floats are too coarse. */
static void coefficients(int n, int m, double factor, double cosine_and_sine[2]) {
    const fsw_harmonic_term *term = &sim_egm2008_terms[n * (n + 1) / 2 + m];
    double cosine = (double)term->cosine;
    if (n == 0) {
        cosine = 1.0;
    } else if (n == 2 && m == 0) {
        cosine = -0.375 * EARTH_J2;
    }
    cosine_and_sine[0] = factor * cosine;
    cosine_and_sine[1] = factor * (double)term->sine;
}

static sim_gravity_term make_term(int n, int m) {
    /* The next degree's constant, since that is when the recursion needs it. */
    const double spread = 4.0 * (n + m) * (n - m);
    sim_gravity_term term = {.recursion = spread / ((2 * n + 1) * (2 * n - 1))};
    coefficients(n, m, 1.0, &term.weight[0]);
    coefficients(n, m, n + 1, &term.weight[2]);
    if (m > 0) {
        /* This function is, but for a factor, the slope of the one an order below. */
        coefficients(n, m - 1, 2 * (n - m + 1), &term.weight[4]);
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

/* One point's progress through the orders. */
typedef struct {
    double radius_m;
    double up[3];
    double power[2];    /* (up x + i up y) to the current order */
    double previous[2]; /* and to the order below */
    double slope[3];    /* of the potential by the components of `up` */
    double radial;
} point_sums;

/* The recursion's variables, lane by lane. The Legendre functions carry (R / r)^n. */
typedef struct {
    double ratio[LANES];
    double twice_up[LANES];
    double ratio_squared[LANES];
    double diagonal[LANES];
} lane_variables;

static void sum_degrees(const sim_gravity_term *term, int count, const lane_variables *lanes,
                        double result[SUMS][LANES]) {
    /* Two lanes at a time keep every variable in a 128-bit register. */
    for (int first = 0; first < LANES; first += 2) {
        double sums[SUMS][2] = {{0.0}};
        double now[2] = {lanes->diagonal[first], lanes->diagonal[first + 1]};
        double before[2] = {0.0, 0.0};
        for (int k = 0; k < count; k++) {
            for (int lane = 0; lane < 2; lane++) {
                const double value = now[lane];
                sums[0][lane] += term[k].weight[0] * value;
                sums[1][lane] += term[k].weight[1] * value;
                sums[2][lane] += term[k].weight[2] * value;
                sums[3][lane] += term[k].weight[3] * value;
                sums[4][lane] += term[k].weight[4] * value;
                sums[5][lane] += term[k].weight[5] * value;
                now[lane] = lanes->twice_up[first + lane] * value -
                            term[k].recursion * lanes->ratio_squared[first + lane] * before[lane];
                before[lane] = value;
            }
        }
        for (int sum = 0; sum < SUMS; sum++) {
            result[sum][first] = sums[sum][0];
            result[sum][first + 1] = sums[sum][1];
        }
    }
}

static void add_order(point_sums *point, int m, double sums[SUMS][LANES], int lane) {
    const double real = point->previous[0];
    const double imaginary = point->previous[1];
    point->slope[0] += m * (real * sums[0][lane] + imaginary * sums[1][lane]);
    point->slope[1] += m * (real * sums[1][lane] - imaginary * sums[0][lane]);
    point->slope[2] += real * sums[4][lane] + imaginary * sums[5][lane];
    point->radial += point->power[0] * sums[2][lane] + point->power[1] * sums[3][lane];
    point->previous[0] = point->power[0];
    point->previous[1] = point->power[1];
    point->power[0] = point->previous[0] * point->up[0] - point->previous[1] * point->up[1];
    point->power[1] = point->previous[0] * point->up[1] + point->previous[1] * point->up[0];
}

void sim_gravity_acceleration(const sim_gravity *gravity, const sim_points *position_m,
                              sim_points *acceleration_mps2) {
    point_sums points[LANES];
    lane_variables lanes;
    for (int lane = 0; lane < LANES; lane++) {
        point_sums *point = &points[lane];
        *point = (point_sums){.radius_m = norm(position_m->point[lane]), .power = {1.0, 0.0}};
        scale(1.0 / point->radius_m, position_m->point[lane], point->up);
        lanes.ratio[lane] = EARTH_RADIUS_M / point->radius_m;
        lanes.twice_up[lane] = 2.0 * lanes.ratio[lane] * point->up[2];
        lanes.ratio_squared[lane] = lanes.ratio[lane] * lanes.ratio[lane];
        lanes.diagonal[lane] = 1.0;
    }
    const sim_gravity_term *term = gravity->terms;
    for (int m = 0; m <= gravity->degree; m++) {
        const int count = gravity->degree - m + 1;
        double sums[SUMS][LANES];
        for (int lane = 0; lane < LANES && m > 0; lane++) {
            lanes.diagonal[lane] *= lanes.ratio[lane];
        }
        sum_degrees(term, count, &lanes, sums);
        for (int lane = 0; lane < LANES; lane++) {
            add_order(&points[lane], m, sums, lane);
        }
        term += count;
    }
    for (int lane = 0; lane < LANES; lane++) {
        const point_sums *point = &points[lane];
        const double central_mps2 = EARTH_GM_M3PS2 / (point->radius_m * point->radius_m);
        scale(central_mps2, point->slope, acceleration_mps2->point[lane]);
        add_scaled(acceleration_mps2->point[lane],
                   -central_mps2 * (point->radial + dot(point->slope, point->up)), point->up);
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
