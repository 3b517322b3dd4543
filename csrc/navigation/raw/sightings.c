/* From an epoch's codes to their misses, and to the true time at which they were received. */
#include "navigation/raw/raw_internal.h"
#include "numerics/elementary.h"
#include "numerics/vector.h"

enum { MOST_ROUNDS = 4 };
/* The satellite flies 4 mm in this time. */
#define SETTLED_S 5e-7
/* The clock's drift is trusted for this long, to give the first guess. */
#define LONGEST_FORECAST_S 120.0
/* A receiver's own tracking noise is half of the code's variance at this signal strength. It
 * doubles with each 3 dB less. The rest is multipath. */
enum { USUAL_SIGNAL_DBHZ = 42, WEAKEST_SIGNAL_DBHZ = 30 };
#define NEPERS_PER_DECIBEL 0.2303

double fsw_raw_median(double *values, int32_t count) {
    for (int32_t i = 1; i < count; i++) {
        const double value = values[i];
        int32_t k = i;
        for (; k > 0 && values[k - 1] > value; k--) {
            values[k] = values[k - 1];
        }
        values[k] = value;
    }
    const double lower = values[(count - 1) / 2];
    const double upper = values[count / 2];
    return fsw_abs(lower) < fsw_abs(upper) ? lower : upper;
}

uint8_t fsw_best_combination(const fsw_observation *observation, int32_t allowed) {
    const bool carrier =
        fsw_raw_has_carrier((uint8_t)allowed) && fsw_has_carrier(observation, FSW_L1);
    const bool two_codes = allowed >= FSW_RAW_TWO_CODES && fsw_has_code(observation, FSW_L2);
    if (carrier) {
        return two_codes && fsw_has_carrier(observation, FSW_L2) ? FSW_RAW_TWO_FREQUENCIES
                                                                 : FSW_RAW_GRAPHIC;
    }
    return two_codes ? FSW_RAW_TWO_CODES : FSW_RAW_CODE;
}

float fsw_code_noise_ratio(uint8_t signal_dBHz) {
    if (signal_dBHz == 0) {
        return 1.0F;
    }
    const int32_t signal = signal_dBHz > WEAKEST_SIGNAL_DBHZ ? signal_dBHz : WEAKEST_SIGNAL_DBHZ;
    return 0.5F + 0.5F * (float)fsw_exp(NEPERS_PER_DECIBEL * (USUAL_SIGNAL_DBHZ - signal));
}

static void sight_one(const fsw_observation *observation, const fsw_sender *sender,
                      const fsw_raw_config *config, fsw_raw_epoch *epoch) {
    const double *position_m = epoch->place.itrf.position_m;
    fsw_raw_sighting *sighting = &epoch->sightings[epoch->count++];
    *sighting =
        (fsw_raw_sighting){.prn = observation->prn,
                           .combination = fsw_best_combination(observation, config->combination),
                           .broadcast_m2 = sender->error_m2,
                           .noise_ratio = fsw_code_noise_ratio(observation->signal_dBHz)};
    const bool two_bands = sighting->combination >= FSW_RAW_TWO_CODES;
    const double code_m =
        two_bands ? fsw_ionosphere_free(observation->code_m) : observation->code_m[FSW_L1];
    const double range_m = fsw_signal_range_m(sender, position_m, sighting->towards);
    sighting->sine_of_elevation = fsw_sine_of_elevation(position_m, sighting->towards);
    sighting->code_miss_m = code_m - range_m +
                            (double)(config->antenna_up_m * sighting->sine_of_elevation -
                                     (two_bands ? 0.0F : sender->group_delay_m));
    sighting->noise_ratio *= two_bands ? FSW_TWO_BAND_VARIANCE_RATIO : 1.0F;
    sighting->is_locked = true;
    if (fsw_raw_has_carrier(sighting->combination)) {
        sighting->divergence_m = code_m - (two_bands ? fsw_ionosphere_free(observation->carrier_m)
                                                     : observation->carrier_m[FSW_L1]);
        for (int32_t band = FSW_L1; band <= (two_bands ? FSW_L2 : FSW_L1); band++) {
            /* A lock time is rounded down to its unit. */
            sighting->is_locked = sighting->is_locked && (float)observation->lock_ds[band] + 1.0F >
                                                             10.0F * epoch->elapsed_s;
        }
    }
}

/* The ranges are modelled for the tag less the clock's error, which is `early_s` before the tag. If
 * the tag is the true time itself, each has changed meanwhile. */
static void allow_for_tag(const fsw_raw *raw, const fsw_sender *sender, float early_s,
                          fsw_raw_epoch *epoch) {
    fsw_raw_sighting *sighting = &epoch->sightings[epoch->count - 1];
    float change_m = 0.0F;
    for (int32_t axis = 0; axis < 3; axis++) {
        change_m += early_s * sighting->towards[axis] *
                    (sender->velocity_mps[axis] - (float)epoch->place.itrf.velocity_mps[axis]);
    }
    sighting->code_miss_m -= raw->tags_are_true ? (double)change_m : 0.0;
    sighting->mistimed_m = raw->tags_are_true ? -change_m : change_m;
}

/* Takes the receiver's clock out of the misses, and returns it. */
static double remove_clock_m(fsw_raw_epoch *epoch) {
    double misses_m[FSW_RAW_CHANNELS];
    for (int32_t i = 0; i < epoch->count; i++) {
        misses_m[i] = epoch->sightings[i].code_miss_m;
    }
    const double clock_m = fsw_raw_median(misses_m, epoch->count);
    for (int32_t i = 0; i < epoch->count; i++) {
        epoch->sightings[i].code_miss_m -= clock_m;
    }
    return clock_m;
}

bool fsw_raw_sight(const fsw_raw *raw, const fsw_raw_config *config, const fsw_ephemerides *store,
                   const fsw_observations *observations, int32_t tag_error_ms,
                   fsw_raw_epoch *epoch) {
    const fsw_time_ns tag = observations->tag - tag_error_ms * (FSW_NS_PER_S / 1000);
    const double since_s = fsw_seconds_between(raw->last_tag, observations->tag);
    double clock_s = raw->clock_offset_s - 1e-3 * raw->tag_error_ms +
                     (since_s < LONGEST_FORECAST_S ? (double)raw->clock_drift * since_s : 0.0);
    for (int32_t round = 0; round < MOST_ROUNDS; round++) {
        epoch->time = fsw_time_plus(tag, -clock_s);
        epoch->elapsed_s = fsw_span_s(epoch->time - raw->last_update_time);
        epoch->count = 0;
        if (!fsw_raw_covers(raw, epoch->time)) {
            return false;
        }
        fsw_raw_locate(raw, epoch->time, &epoch->place);
        for (int32_t i = 0; i < fsw_epoch_count(observations); i++) {
            fsw_sender sender;
            if (fsw_find_sender(store, observations, i, tag, &sender)) {
                sight_one(&observations->satellites[i], &sender, config, epoch);
                allow_for_tag(raw, &sender, fsw_span_s(observations->tag - epoch->time), epoch);
            }
        }
        const double guess_s = clock_s;
        clock_s = epoch->count > 0 ? remove_clock_m(epoch) * (1.0 / FSW_LIGHT_MPS) : clock_s;
        if (fsw_abs(clock_s - guess_s) < SETTLED_S) {
            break;
        }
    }
    epoch->time = fsw_time_plus(tag, -clock_s);
    return true;
}
