/* The raw filter's measurement update: sight the satellites, follow their channels, screen the
 * epoch, fuse what passes, and learn from what is left. */
#include "navigation/filter_internal.h"
#include "navigation/raw/raw_internal.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/ud.h"
#include "numerics/vector.h"
#include "orbit/shooting.h"

/* A tag may jitter by this much about its interval. */
#define JITTER_S 0.25F
/* Two positions this far apart give a velocity to start from. */
#define START_INTERVAL_S 5.0F
/* What J2 leaves out, for the orbit through two positions. */
#define UNMODELLED_MPS2 3e-4F
enum { MOST_REFUSALS = 4, TAG_GRID_MS = 50 };
/* The drift is a mean over about this long. */
#define DRIFT_TIME_S 60.0F
/* A tag that has parted from the codes must explain the epoch this much better. */
#define TAG_CHARGE 16.0F
/* Over a longer pause the clock cannot be followed. */
#define LONGEST_STEP_S 130.0F
/* A few cycles. */
#define LARGEST_FALSE_MOVE_M 1.0F
/* The mean motion of a low orbit: a burn changes the velocity by about its move times this. */
#define ORBIT_RATE_PS 1.1e-3F
/* Multipath lasts about this long, and errors within it do not average out. */
#define TREND_TIME_S 100.0F
/* No code is better, once the antenna and the broadcast clock have had their say. */
#define LEAST_CODE_NOISE_M 0.15F
#define LARGEST_CODE_NOISE_M 100.0
/* In residuals: about half an hour of them. */
#define LARGEST_NOISE_WEIGHT 300.0F
/* What a rejected measurement counts for, in place of its squared test. */
#define REJECTED_SQUARE 9.0F
#define LARGEST_SQUARE 25.0F
#define DOUBTFUL_SHARE 0.5F
/* Corrections that keep pulling one way for this long show a force that the model lacks. */
#define PULL_TIME_S 300.0F
#define PULL_RATIO 1.0F
#define PULL_GATE 16.0F

bool fsw_raw_is_due(const fsw_raw *raw, const fsw_raw_config *config, fsw_time_ns tag) {
    if (tag < 0 || tag > FSW_LATEST_TIME_NS) {
        return false;
    }
    const float since_s = fsw_span_s(tag - raw->last_tag);
    if (!raw->valid) {
        return fsw_absf(since_s) > START_INTERVAL_S - JITTER_S;
    }
    return since_s > 0.0F && since_s > config->update_interval_s - JITTER_S;
}

OWN_FRAME static fsw_status find_start(fsw_raw *raw, const fsw_ephemerides *store,
                                       const fsw_observations *observations, fsw_point *point) {
    const fsw_time_ns earlier_time = raw->before_start.time;
    double earlier_m[3];
    fsw_scale(1.0, raw->before_start.position_m, earlier_m);
    const fsw_status status = fsw_point_solve(&raw->before_start, store, observations, point);
    if (!point->fix.valid) {
        return status == FSW_AMBIGUOUS ? status : FSW_NO_DATA;
    }
    if (!point->fix.has_velocity) {
        const double apart_s = fsw_seconds_between(earlier_time, point->fix.time);
        if (fsw_velocity_between_fixes(&point->fix.itrf, earlier_m, apart_s) != FSW_OK) {
            return FSW_BUSY;
        }
        point->sigma_mps =
            2.0F * point->sigma_m / (float)apart_s + UNMODELLED_MPS2 * (float)apart_s;
    }
    return FSW_OK;
}

OWN_FRAME static fsw_status start_alone(fsw_raw *raw, const fsw_raw_config *config,
                                        const fsw_ephemerides *store,
                                        const fsw_observations *observations,
                                        fsw_raw_report *report) {
    fsw_point point;
    const fsw_status status = find_start(raw, store, observations, &point);
    raw->last_tag = observations->tag;
    report->tracked = point.used;
    if (status != FSW_OK) {
        return status;
    }
    fsw_estimate estimate = {.time = point.fix.time, .sigma_m = point.sigma_m};
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(&raw->orientation, estimate.time);
    fsw_state_to_teme(&rotation, &point.fix.itrf, &estimate.teme);
    fsw_raw_start(raw, config, &estimate, point.sigma_mps);
    raw->clock_offset_s = point.clock_offset_s;
    report->started = raw->valid;
    return FSW_OK;
}

static int32_t whole_ms(double seconds) {
    return (int32_t)fsw_floor(fsw_clamp(1e3 * seconds, -1e9, 1e9) + 0.5);
}

/* How far the clock is from where its drift would have taken it. */
static double clock_surprise_s(const fsw_raw *raw, fsw_time_ns tag, fsw_time_ns time) {
    return fsw_seconds_between(time, tag) - raw->clock_offset_s -
           (double)raw->clock_drift * fsw_seconds_between(raw->last_tag, tag);
}

static void follow_clock(fsw_raw *raw, fsw_time_ns tag, fsw_time_ns time, fsw_raw_report *report) {
    const float since_s = fsw_span_s(tag - raw->last_tag);
    if (raw->clock_updates > 0 && since_s < LONGEST_STEP_S) {
        const double surprise_s = clock_surprise_s(raw, tag, time);
        const int32_t jump_ms = whole_ms(surprise_s);
        const float memory_s =
            raw->clock_updates > 1 && since_s < DRIFT_TIME_S ? DRIFT_TIME_S : since_s;
        raw->clock_drift += (float)(surprise_s - 1e-3 * jump_ms) / memory_s;
        report->clock_jump_ms = jump_ms != 0 ? jump_ms : report->clock_jump_ms;
        raw->clock_updates = 2;
    } else if (raw->clock_updates == 0) {
        raw->clock_updates = 1;
    }
    raw->clock_offset_s = fsw_seconds_between(time, tag);
    raw->last_tag = tag;
}

/* Models the epoch again under another error of its tag, and keeps its channels. */
static float cost_with_tag(const fsw_raw *raw, const fsw_raw_config *config,
                           const fsw_ephemerides *store, const fsw_observations *observations,
                           int32_t tag_error_ms, fsw_raw_epoch *epoch) {
    uint8_t channels[FSW_GPS_SATELLITES + 1] = {0};
    uint32_t fresh = 0;
    for (int32_t i = 0; i < epoch->count; i++) {
        channels[epoch->sightings[i].prn] = epoch->sightings[i].channel;
        fresh |= epoch->sightings[i].is_new ? fsw_prn_bit(epoch->sightings[i].prn) : 0U;
    }
    (void)fsw_raw_sight(raw, config, store, observations, tag_error_ms, epoch);
    for (int32_t i = 0; i < epoch->count; i++) {
        epoch->sightings[i].channel = channels[epoch->sightings[i].prn];
        epoch->sightings[i].is_new = (fresh & fsw_prn_bit(epoch->sightings[i].prn)) != 0;
    }
    fsw_raw_compare(raw, config, epoch);
    return fsw_raw_screen(raw, epoch, false).cost;
}

/* A code is the tag less the time of sending, so the two should jump together or not at all unless
 * the instant of measurement moves. Some receivers and converters break that rule, which would put
 * the satellite 7.6 m along its track for each millisecond. */
OWN_FRAME static void check_tag(fsw_raw *raw, const fsw_raw_config *config,
                                const fsw_ephemerides *store, const fsw_observations *observations,
                                fsw_raw_epoch *epoch) {
    const int32_t code_jump_ms = whole_ms(clock_surprise_s(raw, observations->tag, epoch->time));
    const int32_t since_ms = whole_ms(fsw_seconds_between(raw->last_tag, observations->tag));
    const int32_t tag_jump_ms = (since_ms + TAG_GRID_MS / 2) % TAG_GRID_MS - TAG_GRID_MS / 2;
    /* Over a pause the orbit's own error would pass for a jump, and the receiver may start again. */
    const bool has_paused = epoch->elapsed_s > LONGEST_STEP_S;
    const int32_t change_ms = has_paused ? -raw->tag_error_ms : tag_jump_ms - code_jump_ms;
    if (raw->clock_updates == 0 || change_ms == 0 || change_ms > TAG_GRID_MS || change_ms < -TAG_GRID_MS) {
        return;
    }
    const float cost = fsw_raw_screen(raw, epoch, false).cost;
    const int32_t other_ms = raw->tag_error_ms + change_ms;
    if (cost_with_tag(raw, config, store, observations, other_ms, epoch) + (other_ms != 0 ? TAG_CHARGE : 0.0F) < cost) {
        raw->tag_error_ms = other_ms;
    } else {
        (void)cost_with_tag(raw, config, store, observations, raw->tag_error_ms, epoch);
    }
}

static void forget_pull(fsw_raw *raw) {
    for (int32_t axis = 0; axis < 3; axis++) {
        raw->pulled_m[axis] = raw->pulled_m2[axis] = 0.0F;
    }
}

/* The burn came at some time within `within_s`. */
static void allow_burn(fsw_raw *raw, const fsw_raw_epoch *epoch, float moved_m, float within_s) {
    const float size_mps = moved_m * (2.0F / (within_s + 1.0F) + ORBIT_RATE_PS);
    fsw_filter_add_kick(raw->factors, epoch->place.seconds, size_mps * size_mps, moved_m * moved_m);
    forget_pull(raw);
}

/* Slips on many channels can look the same as a burn, so the ambiguities begin again too. While the
 * receiver owns to some slips, a small move is only more of them. */
static void allow_for_move(fsw_raw *raw, const fsw_raw_config *config, fsw_raw_epoch *epoch,
                           float moved_m, fsw_raw_report *report) {
    if (report->slipped != 0 && moved_m < LARGEST_FALSE_MOVE_M && epoch->elapsed_s < LONGEST_STEP_S) {
        for (int32_t i = 0; i < epoch->count; i++) {
            fsw_raw_add_variance(raw, FSW_RAW_BIASES + epoch->sightings[i].channel, 4.0F * moved_m * moved_m);
        }
        return;
    }
    report->manoeuvre_m = moved_m;
    allow_burn(raw, epoch, 2.0F * moved_m, epoch->elapsed_s);
    fsw_raw_add_variance(raw, FSW_RAW_CLOCK, 4.0F * moved_m * moved_m);
    for (int32_t i = 0; i < epoch->count; i++) {
        fsw_raw_begin_bias(raw, epoch, i);
    }
    fsw_raw_compare(raw, config, epoch);
}

/* Under the right noise each test has a variance of 1, and none foretells the next. So both their
 * squares and their products with the trend steer the noise, which makes multipath count for as
 * much white noise as would do the same harm. */
static void learn_noise(fsw_raw *raw, fsw_raw_epoch *epoch) {
    const float kept = TREND_TIME_S / (TREND_TIME_S + fsw_absf(epoch->elapsed_s));
    epoch->trend_sigma = 1.0F / fsw_sqrtf(1.0F - kept * kept);
    float surplus = 0.0F;
    float weight = 0.0F;
    for (int32_t i = 0; i < epoch->count; i++) {
        const fsw_raw_sighting *sighting = &epoch->sightings[i];
        fsw_raw_channel *channel = &raw->channels[sighting->channel];
        float share = sighting->redundancy;
        float square = REJECTED_SQUARE;
        channel->trend *= kept;
        if (sighting->combination == FSW_RAW_TWO_FREQUENCIES) {
            /* Here the code less the carrier is the code's noise and nothing else. */
            share = sighting->is_new ? 0.0F : DOUBTFUL_SHARE;
            square = channel->diverged_m * channel->diverged_m / (2.0F * fsw_raw_code_m2(raw, sighting));
        } else if (sighting->excess_m == 0.0F) {
            square = sighting->test * (sighting->test + 2.0F * channel->trend);
        } else {
            share = DOUBTFUL_SHARE;
        }
        channel->trend += sighting->excess_m == 0.0F ? sighting->test : 0.0F;
        surplus += share * ((square < LARGEST_SQUARE ? square : LARGEST_SQUARE) - 1.0F);
        weight += share;
    }
    raw->noise_weight += weight;
    const float growth = (float)fsw_clamp((double)(1.0F + surplus / raw->noise_weight), 0.5, 4.0);
    raw->code_noise_m = (float)fsw_clamp((double)(raw->code_noise_m * fsw_sqrtf(growth)),
                                         (double)LEAST_CODE_NOISE_M, LARGEST_CODE_NOISE_M);
    raw->noise_weight =
        raw->noise_weight < LARGEST_NOISE_WEIGHT ? raw->noise_weight : LARGEST_NOISE_WEIGHT;
}

static void find_shift(const fsw_raw_epoch *epoch, const float change[FSW_RAW_STATES], float shift[3]) {
    for (int32_t axis = 0; axis < 3; axis++) {
        shift[axis] = 0.0F;
        for (int32_t j = 0; j < FSW_RAW_PLACE_STATES; j++) {
            shift[axis] += epoch->place.partials[axis][j] * change[j];
        }
    }
}

static void note_pull(fsw_raw *raw, const fsw_raw_epoch *epoch, double axes[3][3],
                      const float gain[FSW_RAW_STATES], float miss_m, float variance_m2) {
    float shift[3];
    find_shift(epoch, gain, shift);
    for (int32_t k = 0; k < 3; k++) {
        const float axis[3] = {(float)axes[k][0], (float)axes[k][1], (float)axes[k][2]};
        const float along = fsw_dotf(axis, shift);
        raw->pulled_m[k] += along * miss_m;
        raw->pulled_m2[k] += along * along * variance_m2;
    }
}

/* Returns the sum of the squared residuals that are left. */
OWN_FRAME static float fuse(fsw_raw *raw, const fsw_raw_epoch *epoch, fsw_raw_report *report) {
    float change[FSW_RAW_STATES] = {0};
    double axes[3][3];
    float squares_m2 = 0.0F;
    fsw_rtn_axes(&epoch->place.itrf, axes);
    for (int32_t i = 0; i < epoch->count; i++) {
        const fsw_raw_sighting *sighting = &epoch->sightings[i];
        if (sighting->excess_m != 0.0F) {
            continue;
        }
        float row[FSW_RAW_STATES];
        float gain[FSW_RAW_STATES];
        float miss_m = sighting->miss_m;
        fsw_raw_partials(epoch, i, row);
        for (int32_t j = 0; j < FSW_RAW_STATES; j++) {
            miss_m -= row[j] * change[j];
        }
        const float variance_m2 =
            fsw_ud_measure(raw->factors, FSW_RAW_STATES, row, sighting->variance_m2, gain);
        for (int32_t j = 0; j < FSW_RAW_STATES; j++) {
            change[j] += gain[j] * miss_m;
        }
        note_pull(raw, epoch, axes, gain, miss_m, variance_m2);
        squares_m2 +=
            sighting->test * sighting->test * sighting->redundancy * sighting->variance_m2;
        report->used++;
        report->with_carrier += fsw_raw_has_carrier(sighting->combination);
    }
    for (int32_t j = 0; j < FSW_RAW_STATES; j++) {
        raw->state[j] += change[j];
    }
    float shift_m[3];
    find_shift(epoch, change, shift_m);
    fsw_raw_note_carriers(raw, epoch, shift_m);
    return squares_m2;
}

static void fade_pull(fsw_raw *raw, float elapsed_s) {
    const float kept = PULL_TIME_S / (PULL_TIME_S + fsw_absf(elapsed_s));
    for (int32_t axis = 0; axis < 3; axis++) {
        raw->pulled_m[axis] *= kept;
        raw->pulled_m2[axis] *= kept * kept;
    }
}

/* A burn too small for any one epoch to show would leave the filter sure of the old velocity. */
static void check_pull(fsw_raw *raw, fsw_raw_epoch *epoch, fsw_raw_report *report) {
    for (int32_t axis = 0; axis < 3; axis++) {
        const float square = raw->pulled_m[axis] * raw->pulled_m[axis];
        if (square > PULL_GATE * raw->pulled_m2[axis]) {
            /* The corrections are only the part of the move that the filter would accept. */
            report->manoeuvre_m = PULL_RATIO * fsw_raw_sigma_m(raw, epoch->time) * fsw_sqrtf(square / raw->pulled_m2[axis]);
            allow_burn(raw, epoch, report->manoeuvre_m, PULL_TIME_S);
            for (int32_t i = 0; i < epoch->count; i++) {
                fsw_raw_begin_bias(raw, epoch, i);
            }
        }
    }
}

/* The orbit may be wrong, all may have slipped, or the codes may be far worse than was thought. */
static fsw_status refuse(fsw_raw *raw, fsw_time_ns tag, fsw_raw_epoch *epoch,
                         fsw_raw_report *report) {
    double misses_m[FSW_RAW_CHANNELS];
    raw->last_tag = tag;
    raw->code_noise_m *= 2.0F;
    for (int32_t i = 0; i < epoch->count; i++) {
        misses_m[i] = fsw_abs(epoch->sightings[i].code_miss_m);
        fsw_raw_begin_bias(raw, epoch, i);
    }
    (void)fsw_raw_median(misses_m, epoch->count);
    allow_burn(raw, epoch, (float)misses_m[epoch->count / 2], epoch->elapsed_s);
    if (++raw->refusals >= MOST_REFUSALS) {
        fsw_raw_init(raw, &raw->orientation);
        report->lost = true;
    }
    return FSW_AMBIGUOUS;
}

OWN_FRAME static fsw_status take_epoch(fsw_raw *raw, const fsw_raw_config *config,
                                       const fsw_ephemerides *store,
                                       const fsw_observations *observations,
                                       fsw_raw_report *report) {
    fsw_raw_epoch epoch;
    if (!fsw_raw_sight(raw, config, store, observations, raw->tag_error_ms, &epoch)) {
        return FSW_OUT_OF_RANGE;
    }
    report->tracked = (uint8_t)epoch.count;
    /* One satellite gives the clock, and nothing of the orbit. */
    if (epoch.count < 2) {
        return FSW_NO_DATA;
    }
    fsw_raw_follow_channels(raw, &epoch, report);
    fsw_raw_compare(raw, config, &epoch);
    check_tag(raw, config, store, observations, &epoch);
    fsw_raw_verdict verdict = fsw_raw_screen(raw, &epoch, true);
    if (verdict.moved_m > 0.0F) {
        allow_for_move(raw, config, &epoch, verdict.moved_m, report);
        verdict = fsw_raw_screen(raw, &epoch, false);
    }
    raw->last_update_time = epoch.time;
    if (verdict.rejected == epoch.count) {
        return refuse(raw, observations->tag, &epoch, report);
    }
    fade_pull(raw, epoch.elapsed_s);
    const float squares_m2 = fuse(raw, &epoch, report);
    report->residual_m = fsw_sqrtf(squares_m2 / (float)report->used);
    learn_noise(raw, &epoch);
    fsw_raw_restart_faulty(raw, &epoch, report);
    check_pull(raw, &epoch, report);
    follow_clock(raw, observations->tag,
                 fsw_time_plus(epoch.time, (double)-raw->state[FSW_RAW_CLOCK] / FSW_LIGHT_MPS),
                 report);
    raw->refusals = 0;
    raw->updates++;
    return FSW_OK;
}

fsw_status fsw_raw_update(fsw_raw *raw, const fsw_raw_config *config, const fsw_ephemerides *store,
                          const fsw_observations *epoch, fsw_raw_report *report) {
    *report = (fsw_raw_report){0};
    if (!fsw_raw_is_due(raw, config, epoch->tag)) {
        return FSW_BUSY;
    }
    const fsw_status status = raw->valid ? FSW_OK : start_alone(raw, config, store, epoch, report);
    return status == FSW_OK ? take_epoch(raw, config, store, epoch, report) : status;
}
