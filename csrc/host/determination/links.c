#include "host/determination/links.h"

#include <math.h>
#include <stddef.h>
#include <string.h>

#include "numerics/vector.h"
#include "orbit/earth.h"
#include "orbit/propagator.h"

#define LONGEST_STEP_S 30.0
#define LOWEST_RADIUS_M (FSW_EARTH_RADIUS_M + 100e3)

enum { N = OD_DYNAMIC };
typedef double matrix[N][N];

/* m = left m, where the rows of `left` after the sixth have only their diagonal. */
static void multiply(matrix left, matrix m) {
    matrix product = {{0.0}};
    for (int i = 0; i < N; i++) {
        for (int k = i < 6 ? 0 : i; k < (i < 6 ? N : i + 1); k++) {
            for (int j = 0; j < N; j++) {
                product[i][j] += left[i][k] * m[k][j];
            }
        }
    }
    memcpy(m, product, sizeof product);
}

static void transpose(matrix m) {
    for (int i = 0; i < N; i++) {
        for (int j = 0; j < i; j++) {
            const double kept = m[i][j];
            m[i][j] = m[j][i];
            m[j][i] = kept;
        }
    }
}

static void carry(matrix transition, od_link *link) {
    multiply(transition, link->transition);
    for (int source = 0; source < OD_NOISES; source++) {
        multiply(transition, link->noise[source]);
        transpose(link->noise[source]);
        multiply(transition, link->noise[source]);
    }
}

static void to_local_axes(const fsw_state *state, matrix rotation) {
    double axes[3][3];
    fsw_rtn_axes(state, axes);
    memset(rotation, 0, sizeof(matrix));
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            rotation[i][j] = rotation[i + 3][j + 3] = axes[i][j];
        }
        rotation[i + 6][i + 6] = 1.0;
    }
}

static void add_white_acceleration(const double direction[3], double seconds, matrix noise) {
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            const double velocity = direction[i] * direction[j] * seconds;
            noise[i][j] += velocity * seconds * seconds / 3.0;
            noise[i][j + 3] += velocity * seconds / 2.0;
            noise[i + 3][j] += velocity * seconds / 2.0;
            noise[i + 3][j + 3] += velocity;
        }
    }
}

static void extend_link(const fsw_segment *segment, const od_unit_forces *unit, double kept,
                        od_link *link) {
    const double seconds = segment->duration_s;
    float orbit[6][6];
    matrix step = {{0.0}};
    fsw_segment_transition(segment, orbit);
    for (int i = 0; i < 6; i++) {
        const double gain = i < 3 ? 0.5 * seconds * seconds : seconds;
        for (int j = 0; j < 6; j++) {
            step[i][j] = (double)orbit[i][j];
        }
        step[i][OD_DRAG_LEVEL] = step[i][OD_DRAG_WEATHER] = gain * unit->drag_mps2[i % 3];
        step[i][OD_SUNLIGHT] = gain * unit->sunlight_mps2[i % 3];
    }
    step[OD_DRAG_LEVEL][OD_DRAG_LEVEL] = step[OD_SUNLIGHT][OD_SUNLIGHT] = 1.0;
    step[OD_DRAG_WEATHER][OD_DRAG_WEATHER] = kept;
    carry(step, link);

    fsw_state middle;
    double axes[3][3];
    fsw_segment_state(segment, 0.5 * seconds, &middle);
    fsw_rtn_axes(&middle, axes);
    add_white_acceleration(axes[0], seconds, link->noise[OD_NOISE_ACROSS]);
    add_white_acceleration(axes[2], seconds, link->noise[OD_NOISE_ACROSS]);
    add_white_acceleration(axes[1], seconds, link->noise[OD_NOISE_ALONG]);
    add_white_acceleration(unit->drag_mps2, seconds, link->noise[OD_NOISE_GUSTS]);
    link->noise[OD_NOISE_WEATHER][OD_DRAG_WEATHER][OD_DRAG_WEATHER] += 1.0 - kept * kept;
    link->noise[OD_NOISE_LEVEL][OD_DRAG_LEVEL][OD_DRAG_LEVEL] += seconds;
}

static void fill_rows(const fsw_segment *segment, double start_s, double until_s,
                      const od_state *state, od_rows *rows) {
    for (; rows->count > 0 && *rows->time_s < until_s; rows->count--) {
        fsw_state orbit;
        fsw_segment_state(segment, *rows->time_s++ - start_s, &orbit);
        *rows->states = *state;
        memcpy(rows->states++->value, &orbit, sizeof orbit);
    }
}

static void fly_link(const od_model *model, double weather_time_s, const double ends_s[2],
                     double rows_until_s, od_state *state, od_link *link, od_rows *rows) {
    const int64_t steps = (int64_t)ceil((ends_s[1] - ends_s[0]) / LONGEST_STEP_S);
    const double step_s = (ends_s[1] - ends_s[0]) / (double)steps;
    const double kept = exp(-step_s / weather_time_s);
    double *value = state->value;
    fsw_state orbit;
    memcpy(&orbit, value, sizeof orbit);
    if (link != NULL) {
        memset(link, 0, sizeof *link);
        to_local_axes(&orbit, link->transition);
        transpose(link->transition);
    }
    for (int64_t k = 0; k < steps; k++) {
        const double time_s = ends_s[0] + (double)k * step_s;
        fsw_segment segment;
        od_unit_forces unit;
        if (fsw_norm(orbit.position_m) < LOWEST_RADIUS_M) {
            orbit.position_m[0] = (double)NAN;
        }
        od_step(model, time_s, &orbit, step_s, value[OD_DRAG_LEVEL] + value[OD_DRAG_WEATHER],
                value[OD_SUNLIGHT], &segment, &unit);
        fill_rows(&segment, time_s, k + 1 < steps ? time_s + step_s : rows_until_s, state, rows);
        fsw_segment_state(&segment, step_s, &orbit);
        value[OD_DRAG_WEATHER] *= kept;
        if (link != NULL) {
            extend_link(&segment, &unit, kept, link);
        }
    }
    memcpy(value, &orbit, sizeof orbit);
    if (link != NULL) {
        matrix rotation;
        to_local_axes(&orbit, rotation);
        carry(rotation, link);
    }
}

void od_fly(const od_model *model, double weather_time_s, const double *knot_s, int64_t count,
            od_state *states, od_link *links, od_rows rows) {
    for (int64_t k = 0; k < count; k++) {
        fly_link(model, weather_time_s, &knot_s[k], k + 1 < count ? knot_s[k + 1] : HUGE_VAL,
                 &states[k], links == NULL ? NULL : &links[k], &rows);
    }
}
