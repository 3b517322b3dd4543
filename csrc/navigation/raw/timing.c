/* The receiver's clock from epoch to epoch, and tags that part from it. */
#include "navigation/raw/raw_internal.h"
#include "numerics/elementary.h"

/* Receivers measure on a grid of this step. */
enum { TAG_GRID_MS = 50 };
/* The drift is a mean over about this long. */
#define DRIFT_TIME_S 60.0F
/* A tag that has parted from the codes must explain the epoch this much better. */
#define TAG_CHARGE 16.0F

/* Few receivers correct their tags for the clock's error and leave it in the codes. */
#define MISREAD_ODDS 1e-3F
/* The logarithm of the likelihood ratio at which the other reading is taken: over six sigmas. */
#define MISREAD_GATE 20.0F

static int32_t whole_ms(double seconds) {
    return (int32_t)fsw_floor(fsw_clamp(1e3 * seconds, -1e9, 1e9) + 0.5);
}

/* How far the clock is from where its drift would have taken it. */
static double clock_surprise_s(const fsw_raw *raw, fsw_time_ns tag, fsw_time_ns time) {
    return fsw_seconds_between(time, tag) - raw->clock_offset_s -
           (double)raw->clock_drift * fsw_seconds_between(raw->last_tag, tag);
}

void fsw_raw_follow_clock(fsw_raw *raw, fsw_time_ns tag, fsw_time_ns time, fsw_raw_report *report) {
    const float since_s = fsw_span_s(tag - raw->last_tag);
    if (raw->clock_updates > 0 && since_s < FSW_RAW_PAUSE_S) {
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
void fsw_raw_check_tag(fsw_raw *raw, const fsw_raw_config *config, const fsw_ephemerides *store,
                       const fsw_observations *observations, fsw_raw_epoch *epoch) {
    const int32_t code_jump_ms = whole_ms(clock_surprise_s(raw, observations->tag, epoch->time));
    const int32_t since_ms = whole_ms(fsw_seconds_between(raw->last_tag, observations->tag));
    const int32_t tag_jump_ms = (since_ms + TAG_GRID_MS / 2) % TAG_GRID_MS - TAG_GRID_MS / 2;
    /* Over a pause the orbit's own error would pass for a jump, and the receiver may start again.
     */
    const bool has_paused = epoch->elapsed_s > FSW_RAW_PAUSE_S;
    const int32_t change_ms = has_paused ? -raw->tag_error_ms : tag_jump_ms - code_jump_ms;
    if (raw->tags_are_true || raw->clock_updates == 0 || change_ms == 0 ||
        change_ms > TAG_GRID_MS || change_ms < -TAG_GRID_MS) {
        return;
    }
    const float cost = fsw_raw_screen(raw, epoch, false).cost;
    const int32_t other_ms = raw->tag_error_ms + change_ms;
    if (cost_with_tag(raw, config, store, observations, other_ms, epoch) +
            (other_ms != 0 ? TAG_CHARGE : 0.0F) <
        cost) {
        raw->tag_error_ms = other_ms;
    } else {
        (void)cost_with_tag(raw, config, store, observations, raw->tag_error_ms, epoch);
    }
}

/* The other reading is a suspect of known size, so its whole effect can be taken out. */
void fsw_raw_check_reading(fsw_raw *raw) {
    fsw_raw_suspect *timing = &raw->timing;
    const float log_ratio = timing->evidence - 0.5F * timing->information;
    timing->square = log_ratio < -MISREAD_GATE
                         ? 0.0F
                         : 1.0F / (1.0F + (float)fsw_exp((double)-log_ratio) / MISREAD_ODDS);
    if (log_ratio < MISREAD_GATE || raw->is_unchecked) {
        return;
    }
    for (int32_t j = 0; j < FSW_RAW_STATES; j++) {
        raw->state[j] += timing->effect[j];
        timing->effect[j] = -timing->effect[j];
    }
    timing->evidence = timing->information - timing->evidence;
    timing->square = 0.0F;
    raw->tags_are_true = !raw->tags_are_true;
    raw->tag_error_ms = 0;
    raw->suspect_count = 0;
    for (int32_t k = 0; k < FSW_RAW_CHANNELS; k++) {
        raw->channels[k].combination = FSW_RAW_NO_COMBINATION;
    }
}
