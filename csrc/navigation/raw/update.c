/* The raw filter's measurement update: sight the satellites, follow their channels, screen the
 * epoch, fuse what passes, and learn from what is left. */
#include "navigation/filter_internal.h"
#include "navigation/raw/raw_internal.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/ud.h"
#include "numerics/vector.h"

/* A tag may jitter by this much about its interval. */
#define JITTER_S 0.25F
/* Two positions this far apart give a velocity to start from. */
#define START_INTERVAL_S 5.0F
/* What J2 leaves out, for the orbit through two positions. */
#define UNMODELLED_MPS2 3e-4F
/* An update that moves the orbit by 100 km has left the range where it is linear. */
#define LARGEST_DEVIATION_M2 1e10F
/* A geometry that magnifies a fix's noise beyond this magnifies a fault as much. */
#define FAIR_FIX_M 15.0F
#define POOREST_FIX_RATIO 10.0F
enum { MOST_REFUSALS = 4 };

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
    raw->is_unchecked = point.used <= FSW_RAW_TOO_FEW_TO_TRUST;
    if (raw->is_unchecked) {
        /* The fix came from the same satellites, and must not vouch for them. */
        const float ratio = fsw_clampf(point.sigma_m / FAIR_FIX_M, 1.0F, POOREST_FIX_RATIO);
        fsw_filter_add_kick(raw->factors, 0.0F, ratio * ratio * FSW_RAW_UNCHECKED_M2PS2,
                            ratio * ratio * FSW_RAW_UNCHECKED_M2);
    }
    report->started = raw->valid;
    return FSW_OK;
}

/* Returns the sum of the squared residuals that are left. */
OWN_FRAME static float fuse(fsw_raw *raw, const fsw_raw_epoch *epoch, fsw_raw_report *report) {
    float change[FSW_RAW_STATES] = {0};
    double axes[3][3];
    float shift_m[3];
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
        fsw_raw_find_shift(&epoch->place, gain, shift_m);
        fsw_raw_note_evidence(raw, sighting, row, gain, miss_m, variance_m2);
        fsw_raw_note_pull(raw, axes, shift_m, miss_m, variance_m2);
        squares_m2 +=
            sighting->test * sighting->test * sighting->redundancy * sighting->variance_m2;
        report->used++;
        report->with_carrier += fsw_raw_has_carrier(sighting->combination);
    }
    for (int32_t j = 0; j < FSW_RAW_STATES; j++) {
        raw->state[j] += change[j];
    }
    fsw_raw_find_shift(&epoch->place, change, shift_m);
    fsw_raw_note_carriers(raw, epoch, shift_m);
    return squares_m2;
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
    fsw_raw_allow_burn(raw, epoch, (float)misses_m[epoch->count / 2], epoch->unseen_s);
    if (++raw->refusals >= MOST_REFUSALS) {
        fsw_raw_init(raw, &raw->orientation);
        report->lost = true;
    }
    return FSW_AMBIGUOUS;
}

/* A wrong start looks like a burn, or like a fault of any of its satellites. */
static bool impugns_start(const fsw_raw *raw, const fsw_raw_epoch *epoch,
                          const fsw_raw_verdict *verdict) {
    const bool is_blame_doubtful =
        verdict->rejected > 0 && epoch->count - verdict->rejected < FSW_RAW_ENOUGH_TO_CHECK;
    return raw->is_unchecked && raw->suspect_count > 0 &&
           (verdict->moved_m > 0.0F || is_blame_doubtful);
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
    fsw_raw_note_pause(raw, &epoch);
    fsw_raw_follow_channels(raw, &epoch, report);
    fsw_raw_compare(raw, config, &epoch);
    fsw_raw_check_tag(raw, config, store, observations, &epoch);
    fsw_raw_verdict verdict = fsw_raw_screen(raw, &epoch, true);
    if (impugns_start(raw, &epoch, &verdict)) {
        fsw_raw_admit_suspects(raw);
        verdict = fsw_raw_screen(raw, &epoch, true);
    }
    if (verdict.moved_m > 0.0F) {
        fsw_raw_allow_for_move(raw, config, &epoch, verdict.moved_m, report);
        verdict = fsw_raw_screen(raw, &epoch, false);
    }
    raw->last_update_time = epoch.time;
    if (verdict.rejected == epoch.count) {
        return refuse(raw, observations->tag, &epoch, report);
    }
    fsw_raw_fade_pull(raw, epoch.elapsed_s);
    const float squares_m2 = fuse(raw, &epoch, report);
    if (!(fsw_dotf(raw->state, raw->state) < LARGEST_DEVIATION_M2)) {
        fsw_raw_init(raw, &raw->orientation);
        report->lost = true;
        return FSW_AMBIGUOUS;
    }
    report->residual_m = fsw_sqrtf(squares_m2 / (float)report->used);
    fsw_raw_learn_noise(raw, &epoch);
    fsw_raw_check_suspects(raw, &epoch, report);
    fsw_raw_check_drift(raw, &epoch, report);
    fsw_raw_restart_faulty(raw, &epoch, report);
    fsw_raw_check_pull(raw, &epoch, report);
    fsw_raw_follow_clock(
        raw, observations->tag,
        fsw_time_plus(epoch.time, (double)-raw->state[FSW_RAW_CLOCK] / FSW_LIGHT_MPS), report);
    fsw_raw_check_reading(raw);
    raw->pause_s = report->used < FSW_RAW_ENOUGH_TO_CHECK ? raw->pause_s : 0.0F;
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
