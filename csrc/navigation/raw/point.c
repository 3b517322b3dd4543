/* Weighted least squares for a position and a clock. A satellite is excluded by Baarda's test: its
 * residual over that residual's own sigma. The velocity is the same fit to other measurements. */
#include "navigation/raw/point.h"

#include "navigation/raw/signal_internal.h"
#include "numerics/cholesky.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "orbit/frames.h"
#include "orbit/propagator.h"
#include "orbit/shooting.h"

enum { UNKNOWNS = 4, CLOCK = 3, MOST_ROUNDS = 10, MOST_EXCLUDED = 3 };

/* Four sigmas, squared. */
#define GATE 16.0F
/* The step after one of this size would be under a millimetre. */
#define SETTLED_M 100.0
/* Until the residuals show better, the code is taken for a poor one. */
#define FIRST_NOISE_M2 9.0F
#define FIRST_NOISE_WEIGHT 2.0F
#define LEAST_NOISE_M2 0.1F
/* Without a limit, a lasting fault would pass for noise so large that no fix is ever given again.
 */
#define LARGEST_NOISE_M2 900.0F
/* In residuals: a few minutes of epochs 10 s apart, in which the ionosphere can change. */
#define LARGEST_NOISE_WEIGHT 60.0F
/* Most of the ionosphere's delay goes unseen into the height and the clock. What the residuals show
 * is its unevenness, which is about a third of it. */
#define LEAST_DELAY_M2 1.0F
#define DELAY_PER_NOISE_SQUARED 4.0F
/* Phase noise, and the senders' clocks and the ionosphere, which change between the epochs. */
#define CARRIER_M2 1e-4F
#define CARRIER_M2PS2 1e-5F
#define CARRIER_GAIN 0.1F
#define LARGEST_UNSEEN_RATIO 1000.0F
#define LONGEST_DIFFERENCE_S 61.0
#define SHORTEST_DIFFERENCE_S 0.05
/* What J2 leaves out, between two epochs. */
#define UNMODELLED_MPS2 1.5e-4F
/* The tracking loop's noise under an orbit's accelerations. */
#define DOPPLER_M2PS2 0.02F
/* No geometry that gives more is of any use. */
#define LARGEST_SIGMA_M 1000.0F
#define LOWEST_RADIUS_M 6.3e6
#define HIGHEST_RADIUS_M 5e7

typedef struct {
    double miss; /* measured less modelled */
    float towards[3];
    float variance; /* 0 leaves it out */
} fit_row;

typedef struct {
    double factor[UNKNOWNS * (UNKNOWNS + 1) / 2];
    double step[UNKNOWNS];
    float variance;     /* the trace of the first three unknowns' */
    float squares;      /* of the residuals over their variances */
    float worst;        /* the largest squared test */
    float unseen_ratio; /* the largest of a measurement's variance over its residual's */
    int32_t culprit;
    int32_t used;
} fit;

typedef struct {
    const fsw_observations *epoch;
    fsw_sender senders[FSW_RAW_CHANNELS];
    fit_row rows[FSW_RAW_CHANNELS];
    bool usable[FSW_RAW_CHANNELS];
    int32_t count;
    bool two_bands;
} sky;

static void design(const fit_row *row, double partials[UNKNOWNS]) {
    for (int32_t axis = 0; axis < 3; axis++) {
        partials[axis] = (double)-row->towards[axis];
    }
    partials[CLOCK] = 1.0;
}

static void test_residuals(const sky *view, fit *result) {
    for (int32_t i = 0; i < view->count; i++) {
        const fit_row *row = &view->rows[i];
        if (row->variance > 0.0F) {
            double partials[UNKNOWNS];
            design(row, partials);
            const float left =
                (float)(row->miss - fsw_dot(partials, result->step) - result->step[CLOCK]);
            const float room =
                row->variance - (float)fsw_cholesky_whiten(result->factor, UNKNOWNS, partials);
            result->squares += left * left / row->variance;
            const float ratio = row->variance / (room > 0.0F ? room : 1e-9F * row->variance);
            result->unseen_ratio = ratio > result->unseen_ratio ? ratio : result->unseen_ratio;
            if (room > 1e-4F * row->variance && left * left > result->worst * room) {
                result->worst = left * left / room;
                result->culprit = i;
            }
        }
    }
}

static fsw_status solve(const sky *view, fit *result) {
    *result = (fit){0};
    for (int32_t i = 0; i < view->count; i++) {
        const fit_row *row = &view->rows[i];
        if (row->variance > 0.0F) {
            double partials[UNKNOWNS];
            design(row, partials);
            fsw_normal_add(result->factor, result->step, UNKNOWNS, partials, row->miss,
                           (double)(1.0F / row->variance));
            result->used++;
        }
    }
    if (result->used < UNKNOWNS) {
        return FSW_NO_DATA;
    }
    if (fsw_cholesky_factor(result->factor, UNKNOWNS) != FSW_OK) {
        return FSW_SINGULAR;
    }
    fsw_cholesky_solve(result->factor, UNKNOWNS, result->step);
    return FSW_OK;
}

static void assess(const sky *view, fit *result) {
    for (int32_t axis = 0; axis < 3; axis++) {
        double pick[UNKNOWNS] = {0};
        pick[axis] = 1.0;
        result->variance += (float)fsw_cholesky_whiten(result->factor, UNKNOWNS, pick);
    }
    test_residuals(view, result);
}

/* With one satellite to spare every residual tells the same, so none can be blamed. */
static bool can_blame(const fit *result, int32_t excluded) {
    return result->used > UNKNOWNS + 1 && excluded < MOST_EXCLUDED;
}

static bool solve_checked(sky *view, fit *result) {
    for (int32_t excluded = 0; solve(view, result) == FSW_OK; excluded++) {
        assess(view, result);
        if (result->worst <= GATE) {
            return true;
        }
        if (!can_blame(result, excluded)) {
            break;
        }
        view->rows[result->culprit].variance = 0.0F;
    }
    return false;
}

/* The two kinds of code differ by a delay in the receiver, so a fix takes one kind alone. */
static void look(sky *view, const fsw_ephemerides *store, const fsw_observations *epoch) {
    int32_t usable = 0;
    int32_t with_two = 0;
    view->epoch = epoch;
    view->count = fsw_epoch_count(epoch);
    for (int32_t i = 0; i < view->count; i++) {
        view->usable[i] = fsw_find_sender(store, epoch, i, epoch->tag, &view->senders[i]);
        usable += view->usable[i];
        with_two += view->usable[i] && fsw_has_code(&epoch->satellites[i], FSW_L2);
    }
    view->two_bands = with_two == usable || with_two > UNKNOWNS + 1;
    for (int32_t i = 0; view->two_bands && i < view->count; i++) {
        view->usable[i] = view->usable[i] && fsw_has_code(&epoch->satellites[i], FSW_L2);
    }
}

/* The ionosphere and multipath both grow towards the horizon. */
static float slant(const fit_row *row, const double position_m[3]) {
    return fsw_obliquity(fsw_sine_of_elevation(position_m, row->towards));
}

static void model_codes(sky *view, const double unknowns[UNKNOWNS], float noise_m2) {
    for (int32_t i = 0; i < view->count; i++) {
        fit_row *row = &view->rows[i];
        row->variance = 0.0F;
        if (view->usable[i]) {
            const fsw_sender *sender = &view->senders[i];
            const double *codes_m = view->epoch->satellites[i].code_m;
            const double code_m = view->two_bands ? fsw_ionosphere_free(codes_m)
                                                  : codes_m[FSW_L1] - (double)sender->group_delay_m;
            row->miss =
                code_m - fsw_signal_range_m(sender, unknowns, row->towards) - unknowns[CLOCK];
            row->variance = sender->error_m2 + noise_m2 * slant(row, unknowns);
        }
    }
}

static fsw_status settle(sky *view, double unknowns[UNKNOWNS], float noise_m2, fit *result) {
    for (int32_t round = 0; round < MOST_ROUNDS; round++) {
        model_codes(view, unknowns, noise_m2);
        const fsw_status status = solve(view, result);
        if (status != FSW_OK) {
            return status;
        }
        for (int32_t k = 0; k < UNKNOWNS; k++) {
            unknowns[k] += result->step[k];
        }
        if (fsw_norm(result->step) < SETTLED_M) {
            assess(view, result);
            return FSW_OK;
        }
    }
    return FSW_NOT_CONVERGED;
}

/* A fault counts for no more than the gate, so that it cannot soon pass for noise. */
static void learn_noise(fsw_point_memory *memory, float squares, int32_t spare) {
    if (spare > 0) {
        const float weight = memory->noise_weight + (float)spare;
        const float noise_m2 = memory->noise_m2 * (1.0F + (squares - (float)spare) / weight);
        memory->noise_m2 =
            (float)fsw_clamp((double)noise_m2, (double)LEAST_NOISE_M2, (double)LARGEST_NOISE_M2);
        memory->noise_weight = weight < LARGEST_NOISE_WEIGHT ? weight : LARGEST_NOISE_WEIGHT;
    }
}

/* The square of the shift that one metre of delay from the zenith gives the position. */
static float delay_gain(sky *view, const double position_m[3]) {
    fit shift;
    for (int32_t i = 0; i < view->count; i++) {
        if (view->usable[i]) {
            view->rows[i].miss = (double)slant(&view->rows[i], position_m);
        }
    }
    return solve(view, &shift) == FSW_OK ? (float)fsw_dot(shift.step, shift.step) : 0.0F;
}

/* A fault lasts, so a satellite that was excluded from the last fix is the first to go. */
static bool blames_suspect(const sky *view, uint32_t suspects, fit *result) {
    for (int32_t i = 0; i < view->count; i++) {
        if (view->usable[i] && (suspects & fsw_prn_bit(view->epoch->satellites[i].prn)) != 0) {
            result->culprit = i;
            return true;
        }
    }
    return false;
}

OWN_FRAME static fsw_status locate(sky *view, fsw_point_memory *memory, fsw_point *point) {
    double unknowns[UNKNOWNS] = {0};
    fit result;
    int32_t excluded = 0;
    for (;; excluded++) {
        const fsw_status status = settle(view, unknowns, memory->noise_m2, &result);
        if (status != FSW_OK) {
            return status;
        }
        if (result.worst <= GATE) {
            break;
        }
        if (!blames_suspect(view, memory->suspects, &result) && !can_blame(&result, excluded)) {
            learn_noise(memory, GATE, 1);
            return FSW_AMBIGUOUS;
        }
        view->usable[result.culprit] = false;
        point->excluded |= fsw_prn_bit(view->epoch->satellites[result.culprit].prn);
    }
    const float delay_m2 = LEAST_DELAY_M2 + DELAY_PER_NOISE_SQUARED * memory->noise_m2;
    point->sigma_m = fsw_sqrtf(result.variance +
                               (view->two_bands ? 0.0F : delay_m2 * delay_gain(view, unknowns)));
    const double radius_m = fsw_norm(unknowns);
    if (!(point->sigma_m < LARGEST_SIGMA_M && radius_m > LOWEST_RADIUS_M &&
          radius_m < HIGHEST_RADIUS_M)) {
        return FSW_SINGULAR;
    }
    /* One exclusion is a fault; more suggest noise. */
    learn_noise(memory, result.squares + (excluded > 1 ? GATE * (float)excluded : 0.0F),
                result.used - UNKNOWNS);
    point->used = (uint8_t)result.used;
    point->clock_offset_s = unknowns[CLOCK] * (1.0 / FSW_LIGHT_MPS);
    point->fix.time = fsw_time_plus(view->epoch->tag, -point->clock_offset_s);
    point->fix.valid = true;
    fsw_scale(1.0, unknowns, point->fix.itrf.position_m);
    return result.used > UNKNOWNS ? FSW_OK : FSW_DOUBTFUL;
}

/* The range rate is u (vs - vr) / (1 + u vs / c), with the sender's velocity turned as its position
 * is and, in the divisor, inertial. */
OWN_FRAME static void velocity_from_doppler(sky *view, fsw_point *point) {
    const float spin_radps = (float)FSW_EARTH_RATE_RADPS;
    for (int32_t i = 0; i < view->count; i++) {
        fit_row *row = &view->rows[i];
        const float rate_mps = view->epoch->satellites[i].range_rate_mps;
        row->variance = 0.0F;
        if (view->usable[i] && rate_mps != 0.0F && fsw_is_finitef(rate_mps)) {
            const fsw_sender *sender = &view->senders[i];
            (void)fsw_signal_range_m(sender, point->fix.itrf.position_m, row->towards);
            const float *u = row->towards;
            const float *v = sender->velocity_mps;
            const float receding_mps = fsw_dotf(u, v);
            const float carried_mps = spin_radps * (u[1] * (float)sender->position_m[0] -
                                                    u[0] * (float)sender->position_m[1]);
            const float turned_rad =
                spin_radps * (float)(fsw_distance(sender->position_m, point->fix.itrf.position_m) *
                                     (1.0 / FSW_LIGHT_MPS));
            const float light_mps = rate_mps * (receding_mps + carried_mps) / (float)FSW_LIGHT_MPS;
            row->miss = (double)(rate_mps - receding_mps) +
                        (double)(light_mps + sender->clock_rate_mps -
                                 turned_rad * (u[0] * v[1] - u[1] * v[0]));
            row->variance = DOPPLER_M2PS2;
        }
    }
    fit result;
    if (solve_checked(view, &result)) {
        fsw_scale(1.0, result.step, point->fix.itrf.velocity_mps);
        point->sigma_mps = fsw_sqrtf(result.variance);
        point->fix.has_velocity = true;
    }
}

static double carrier_excess_m(sky *view, int32_t i, const double position_m[3]) {
    return view->epoch->satellites[i].carrier_m[FSW_L1] -
           fsw_signal_range_m(&view->senders[i], position_m, view->rows[i].towards);
}

/* The carriers give the move between two epochs far better than the two positions do. */
OWN_FRAME static bool find_earlier_position(sky *view, fsw_point_memory *memory,
                                            const fsw_point *point, float apart_s,
                                            double earlier_m[3], float *variance_m2) {
    for (int32_t i = 0; i < view->count; i++) {
        const fsw_observation *observation = &view->epoch->satellites[i];
        fit_row *row = &view->rows[i];
        row->variance = 0.0F;
        /* A lock time is rounded down to its unit. */
        const bool is_locked = view->usable[i] && fsw_has_carrier(observation, FSW_L1) &&
                               (float)observation->lock_ds[FSW_L1] + 0.5F >= 10.0F * apart_s;
        for (int32_t k = 0; is_locked && k < FSW_RAW_CHANNELS; k++) {
            if (memory->prns[k] == observation->prn &&
                memory->issues[k] == view->senders[i].issue) {
                row->miss = carrier_excess_m(view, i, point->fix.itrf.position_m) -
                            memory->carrier_excess_m[k];
                row->variance = (1.0F + memory->carrier_excess) *
                                (CARRIER_M2 + CARRIER_M2PS2 * apart_s * apart_s) *
                                slant(row, point->fix.itrf.position_m);
            }
        }
    }
    fit result;
    const bool agree = solve_checked(view, &result);
    if (result.used > UNKNOWNS) {
        /* Half of what the ionosphere does to the carriers shows in their residuals. */
        const float seen = 2.0F * result.squares / (float)(result.used - UNKNOWNS);
        const float ratio = (1.0F + memory->carrier_excess) *
                            (1.0F + CARRIER_GAIN * ((seen < GATE ? seen : GATE) - 1.0F));
        memory->carrier_excess = ratio > 1.0F ? ratio - 1.0F : 0.0F;
    }
    /* A slip could hide behind a satellite that the others hardly check. */
    if (!agree || !(result.unseen_ratio < LARGEST_UNSEEN_RATIO)) {
        return false;
    }
    fsw_add_scaled(memory->position_m, -1.0, result.step, earlier_m);
    *variance_m2 = result.variance;
    return true;
}

OWN_FRAME static void velocity_from_carriers(sky *view, fsw_point_memory *memory,
                                             fsw_point *point) {
    const double apart_s = fsw_seconds_between(memory->time, point->fix.time);
    double earlier_m[3];
    float variance_m2 = 0.0F;
    if (apart_s < SHORTEST_DIFFERENCE_S || apart_s > LONGEST_DIFFERENCE_S ||
        !find_earlier_position(view, memory, point, (float)apart_s, earlier_m, &variance_m2)) {
        return;
    }
    const float seconds = (float)apart_s;
    const float bent_mps = UNMODELLED_MPS2 * seconds;
    const float sigma_mps = fsw_sqrtf(variance_m2 / (seconds * seconds) + bent_mps * bent_mps);
    fsw_state state = point->fix.itrf;
    /* On the ground nothing falls freely, and the Doppler shift has to do. */
    if ((!point->fix.has_velocity || sigma_mps < point->sigma_mps) &&
        fsw_velocity_between_fixes(&state, earlier_m, apart_s) == FSW_OK) {
        point->fix.itrf = state;
        point->sigma_mps = sigma_mps;
        point->fix.has_velocity = true;
    }
}

fsw_status fsw_velocity_between_fixes(fsw_state *later, const double earlier_m[3], double apart_s) {
    /* Any inertial frame will do, so take the one that the Earth's meets at the later time. */
    const fsw_earth_rotation now = {.cosine = 1.0};
    fsw_earth_rotation then = now;
    double inertial_m[3];
    fsw_sincos(-FSW_EARTH_RATE_RADPS * apart_s, &then.sine, &then.cosine);
    fsw_vector_to_teme(&then, earlier_m, inertial_m);
    const fsw_status status = fsw_velocity_from_positions(later, inertial_m, apart_s);
    /* That stops within half a metre, which is too coarse for a carrier. */
    for (int32_t round = 0; status == FSW_OK && apart_s <= LONGEST_DIFFERENCE_S && round < 2;
         round++) {
        const fsw_force_model model = {.gravity_degree = 4, .zonal_only = true};
        fsw_segment back;
        fsw_state reached;
        fsw_propagate_segment(&model, 0, later, -apart_s, &back);
        fsw_segment_state(&back, -apart_s, &reached);
        fsw_add_scaled(reached.position_m, -1.0, inertial_m, reached.position_m);
        fsw_add_scaled(later->velocity_mps, 1.0 / apart_s, reached.position_m, later->velocity_mps);
    }
    fsw_state_to_itrf(&now, later, later);
    return status;
}

static void remember(sky *view, const fsw_point *point, fsw_point_memory *memory) {
    memory->time = point->fix.time;
    fsw_scale(1.0, point->fix.itrf.position_m, memory->position_m);
    for (int32_t i = 0; i < FSW_RAW_CHANNELS; i++) {
        const fsw_observation *observation = &view->epoch->satellites[i];
        memory->prns[i] = 0;
        if (i < view->count && view->usable[i] && fsw_has_carrier(observation, FSW_L1)) {
            memory->prns[i] = observation->prn;
            memory->issues[i] = view->senders[i].issue;
            memory->carrier_excess_m[i] = carrier_excess_m(view, i, memory->position_m);
        }
    }
}

fsw_status fsw_point_solve(fsw_point_memory *memory, const fsw_ephemerides *store,
                           const fsw_observations *epoch, fsw_point *point) {
    sky view;
    *point = (fsw_point){0};
    if (!(memory->noise_m2 >= LEAST_NOISE_M2)) {
        memory->noise_m2 = FIRST_NOISE_M2;
        memory->noise_weight = FIRST_NOISE_WEIGHT;
    }
    look(&view, store, epoch);
    const fsw_status status = locate(&view, memory, point);
    memory->suspects = point->fix.valid ? point->excluded : 0U;
    if (point->fix.valid) {
        velocity_from_doppler(&view, point);
        velocity_from_carriers(&view, memory, point);
        remember(&view, point, memory);
    }
    return status;
}
