#include "host/sim/gravity.h"

#include <math.h>

#include "host/sim/constants_internal.h"
#include "host/sim/gravity_table.h"
#include "host/sim/vector_internal.h"
#include "numerics/wide_internal.h"

enum { POINTS = SIM_GRAVITY_POINTS, SUMS = 6 };

static void set_term(sim_gravity_row *row, int lane, int n, int m) {
    const fsw_harmonic_term *own = &sim_egm2008_terms[n * (n + 1) / 2 + m];
    const float radial = (float)(n + 1);
    row->recursion[lane] = (float)(4 * (n + m) * (n - m)) / (float)((2 * n + 1) * (2 * n - 1));
    row->weight[0][lane] = own->cosine;
    row->weight[1][lane] = own->sine;
    row->weight[2][lane] = radial * own->cosine;
    row->weight[3][lane] = radial * own->sine;
    if (m > 0) {
        /* This function is, but for a factor, the slope of the one an order below. */
        const float factor = (float)(2 * (n - m + 1));
        row->weight[4][lane] = factor * own[-1].cosine;
        row->weight[5][lane] = factor * own[-1].sine;
    }
}

void sim_gravity_init(sim_gravity *gravity, int32_t degree) {
    gravity->degree = degree;
    gravity->j2 = degree < 2 ? 0.0 : EARTH_J2;
    sim_gravity_row *row = gravity->rows;
    for (int first = 0; first <= degree; first += FSW_LANES) {
        for (int n = first; n <= degree; n++, row++) {
            *row = (sim_gravity_row){.recursion = {0.0F}};
            for (int lane = 0; lane < FSW_LANES && n + lane <= degree; lane++) {
                set_term(row, lane, n + lane, first + lane);
            }
        }
    }
}

/* One point's progress through the orders. Its position is scaled by the Earth's radius over the
 * square of its own, and z is that position's x + i y. */
typedef struct {
    float twice_up;
    float ratio_squared; /* of the Earth's radius to the point's */
    float stride[2];     /* z to the eighth */
    fsw_lanes power[2];  /* z to each lane's order */
    float last[2];       /* and to the order below the first lane */
    fsw_lanes slope[3];  /* of the potential by the components of the scaled position */
    fsw_lanes radial;
} progress;

static progress start_at(const double position_m[3]) {
    const double per_m = EARTH_RADIUS_M / dot(position_m, position_m);
    const double x = per_m * position_m[0];
    const double y = per_m * position_m[1];
    progress point = {.twice_up = (float)(2.0 * per_m * position_m[2]),
                      .ratio_squared = (float)(per_m * EARTH_RADIUS_M)};
    double real = 1.0;
    double imaginary = 0.0;
    for (int lane = 0; lane < FSW_LANES; lane++) {
        point.power[0][lane] = (float)real;
        point.power[1][lane] = (float)imaginary;
        const double next = real * x - imaginary * y;
        imaginary = real * y + imaginary * x;
        real = next;
    }
    point.stride[0] = (float)real;
    point.stride[1] = (float)imaginary;
    return point;
}

#define LANES_OF(floats) (*(const fsw_lanes *)(floats))

/* The Legendre functions carry the ratio to their degree less their order. */
WIDE static void add_orders(progress *point, const sim_gravity_row *rows, int first, int count) {
    fsw_lanes sum[SUMS] = {{0.0F}};
    fsw_lanes before = {0.0F};
    fsw_lanes now = before + 1.0F;
    for (const sim_gravity_row *row = rows; row < rows + count; row++) {
        for (int k = 0; k < SUMS; k++) {
            sum[k] += LANES_OF(row->weight[k]) * now;
        }
        const fsw_lanes next =
            point->twice_up * now - LANES_OF(row->recursion) * point->ratio_squared * before;
        before = now;
        now = next;
    }
    const fsw_lanes order =
        (fsw_lanes){0.0F, 1.0F, 2.0F, 3.0F, 4.0F, 5.0F, 6.0F, 7.0F} + (float)first;
    const fsw_lanes x = point->power[0];
    const fsw_lanes y = point->power[1];
    const fsw_lanes real = {point->last[0], x[0], x[1], x[2], x[3], x[4], x[5], x[6]};
    const fsw_lanes imaginary = {point->last[1], y[0], y[1], y[2], y[3], y[4], y[5], y[6]};
    point->slope[0] += order * (real * sum[0] + imaginary * sum[1]);
    point->slope[1] += order * (real * sum[1] - imaginary * sum[0]);
    point->slope[2] += real * sum[4] + imaginary * sum[5];
    point->radial += x * sum[2] + y * sum[3];
    point->last[0] = x[FSW_LANES - 1];
    point->last[1] = y[FSW_LANES - 1];
    point->power[0] = x * point->stride[0] - y * point->stride[1];
    point->power[1] = x * point->stride[1] + y * point->stride[0];
}

static double total(const fsw_lanes *parts) {
    double sum = 0.0;
    for (int lane = 0; lane < FSW_LANES; lane++) {
        sum += (double)(*parts)[lane];
    }
    return sum;
}

void sim_gravity_acceleration(const sim_gravity *gravity, const sim_points *position_m,
                              sim_points *acceleration_mps2) {
    progress points[POINTS];
    for (int k = 0; k < POINTS; k++) {
        points[k] = start_at(position_m->point[k]);
    }
    /* The points take turns, so that each group of rows is fetched into the cache once. */
    const sim_gravity_row *rows = gravity->rows;
    for (int first = 0; first <= gravity->degree; first += FSW_LANES) {
        const int count = gravity->degree - first + 1;
        for (int k = 0; k < POINTS; k++) {
            add_orders(&points[k], rows, first, count);
        }
        rows += count;
    }
    for (int k = 0; k < POINTS; k++) {
        const double pole[3] = {0.0, 0.0, 1.0};
        const double per_m = 1.0 / norm(position_m->point[k]);
        const double central_mps2 = EARTH_GM_M3PS2 * per_m * per_m;
        double *sum_mps2 = acceleration_mps2->point[k];
        double slope[3];
        double up[3];
        for (int axis = 0; axis < 3; axis++) {
            slope[axis] = EARTH_RADIUS_M * per_m * total(&points[k].slope[axis]);
        }
        scale(per_m, position_m->point[k], up);
        sim_gravity_oblate(gravity->j2, pole, position_m->point[k], sum_mps2);
        add_scaled(sum_mps2, central_mps2, slope);
        add_scaled(sum_mps2, -central_mps2 * (total(&points[k].radial) + dot(slope, up)), up);
    }
}

void sim_gravity_oblate(double j2, const double pole[3], const double position_m[3],
                        double acceleration_mps2[3]) {
    const double per_square = 1.0 / dot(position_m, position_m);
    const double central = -EARTH_GM_M3PS2 * per_square * sqrt(per_square);
    const double bulge = 1.5 * j2 * EARTH_RADIUS_M * EARTH_RADIUS_M * per_square;
    const double north_m = dot(position_m, pole);
    scale(central * (1.0 + bulge * (1.0 - 5.0 * north_m * north_m * per_square)), position_m,
          acceleration_mps2);
    add_scaled(acceleration_mps2, 2.0 * central * bulge * north_m, pole);
}
