/* The measurement model. With C the code, D the code less the carrier and D0 its value when the
 * ambiguity began, each satellite gives
 *
 *   C - w (D - D0) = range + clock + bias + noise     (+ obliquity * ionosphere, for one code
 * alone)
 *
 * where w is 1/2 for GRAPHIC, 1 for the ionosphere-free carrier, and 0 without a carrier. At first
 * that is the code itself, so a bias begins as the code's error, whose size is known. */
#include "navigation/raw/raw_internal.h"
#include "numerics/elementary.h"
#include "numerics/ud.h"
#include "numerics/vector.h"

/* The broadcast clock misses the satellite's own noise, and the line of sight sweeps through the
 * broadcast orbit's error: in ten minutes, by a quarter of the whole. This is that share's square
 * in a second. */
#define BROADCAST_WANDER_PS 1e-4F
/* The ionosphere-free carrier's noise and multipath, with the antenna's uneven phase. */
#define CARRIER_M2 9e-4F
/* The delay from the zenith changes by about as much as its mean, which is taken over an orbit. */
#define DELAY_FRACTION 1.0F
#define LEAST_DELAY_M 0.5F
#define USUAL_DELAY_TIME_S 5400.0F
/* One line of sight differs from the mapped delay by this share. */
#define UNEVEN_FRACTION 0.3F
/* Where the carriers show the delay changing, it has been doing so for about this long. Such a zone
 * is entered suddenly, and may be met again. */
#define UNREST_S 80.0F
#define UNREST_RISE_S 30.0F
#define UNREST_FALL_S 300.0F
/* A tumbling antenna moves the carriers by this much. */
#define CALM_STEP_M 0.07F
/* The broadcast clock is for the P code. The C/A code differs by 0.5 m, and the ionosphere-free
 * combination makes that 2.5 times as much. */
#define CIVIL_BIAS_M2 1.6F
/* The receiver delays its two bands unequally. */
#define BAND_BIAS_M2 100.0F
/* No ionosphere or multipath parts code from carrier this fast. */
#define LARGEST_DIVERGENCE_M 100.0
/* A carrier may have slipped if it steps by this much, and this many times the others' median, more
 * than they do. GRAPHIC then moves by half the step; the bias gets twice the square of that. */
#define LEAST_SLIP_M 1.0F
#define SLIP_RATIO 6.0F
#define SLIP_SHARE 0.5F
/* Above this many of the code's variances a slip is plain in GRAPHIC itself. */
#define PLAIN_SLIP_RATIO 64.0F
/* In sigmas, and the same squared. */
#define TREND_GATE 4.5F
#define SOUND_CODE_GATE 25.0F
/* A faulty code says nothing of the bias, and a failing clock may run off at some dm/s. */
#define DOUBT_RATIO 3.0F
#define LEAST_DOUBT_M 10.0F
#define FAULTY_WANDER_M2PS 1.0F
/* After this long a channel belongs to another pass. */
#define LONGEST_PAUSE_S 600.0F
/* Far wider than what the median of the codes leaves. */
#define CLOCK_M2 1e4F
/* A faulty satellite of the start moves that median too, which must not pass for a check. */
#define UNCHECKED_CLOCK_M2 (100.0F * FSW_RAW_UNCHECKED_M2)

static float carrier_share(uint8_t combination) {
    return combination == FSW_RAW_GRAPHIC ? 0.5F : (float)(combination == FSW_RAW_TWO_FREQUENCIES);
}

static float delay_scale_m(const fsw_raw *raw) {
    const float now_m = fsw_absf(raw->state[FSW_RAW_IONOSPHERE]);
    return LEAST_DELAY_M + (now_m > raw->usual_delay_m ? now_m : raw->usual_delay_m);
}

static float uneven_m2(const fsw_raw *raw, const fsw_raw_sighting *sighting) {
    const float uneven_m = (UNEVEN_FRACTION * delay_scale_m(raw) + UNREST_S * raw->unrest_mps) *
                           fsw_obliquity(sighting->sine_of_elevation);
    return sighting->combination < FSW_RAW_TWO_CODES ? uneven_m * uneven_m : 0.0F;
}

float fsw_raw_code_m2(const fsw_raw *raw, const fsw_raw_sighting *sighting) {
    return raw->code_noise_m * raw->code_noise_m * sighting->noise_ratio;
}

/* A Gauss-Markov process about its mean. It is the last state, so scaling it touches one column. */
static void age_ionosphere(fsw_raw *raw, float elapsed_s) {
    float *delay_m = &raw->state[FSW_RAW_IONOSPHERE];
    const float share = elapsed_s / (elapsed_s + USUAL_DELAY_TIME_S);
    raw->usual_delay_m += share * ((*delay_m > 0.0F ? *delay_m : 0.0F) - raw->usual_delay_m);
    const float sigma_m = DELAY_FRACTION * delay_scale_m(raw);
    const float x = elapsed_s / FSW_DELAY_TIME_S;
    const float kept = 1.0F / (1.0F + x * (1.0F + 0.5F * x));
    float *column = &raw->factors[fsw_raw_factor_index(0, FSW_RAW_IONOSPHERE)];
    for (int32_t i = 0; i < FSW_RAW_IONOSPHERE; i++) {
        column[i] /= kept;
    }
    column[FSW_RAW_IONOSPHERE] *= kept * kept;
    fsw_raw_copy_effects(raw, FSW_RAW_IONOSPHERE, kept, FSW_RAW_IONOSPHERE);
    *delay_m = raw->usual_delay_m + kept * (*delay_m - raw->usual_delay_m);
    fsw_raw_add_variance(raw, FSW_RAW_IONOSPHERE, sigma_m * sigma_m * (1.0F - kept * kept));
}

static void reset(fsw_raw *raw, int32_t index, float variance) {
    raw->state[index] = 0.0F;
    fsw_raw_copy_effects(raw, index, 0.0F, index);
    fsw_ud_reset(raw->factors, FSW_RAW_STATES, index, variance);
}

static bool is_outnumbered(const fsw_raw_epoch *epoch, const fsw_raw_sighting *sighting) {
    bool any_has_two = false;
    for (int32_t i = 0; i < epoch->count; i++) {
        any_has_two = any_has_two || epoch->sightings[i].combination >= FSW_RAW_TWO_CODES;
    }
    return any_has_two && sighting->combination < FSW_RAW_TWO_CODES;
}

static float first_bias_m2(const fsw_raw *raw, const fsw_raw_epoch *epoch,
                           const fsw_raw_sighting *sighting) {
    /* The part of this code's noise that later epochs will not average out. */
    const float share = carrier_share(sighting->combination);
    return sighting->broadcast_m2 +
           (sighting->combination >= FSW_RAW_TWO_CODES ? CIVIL_BIAS_M2 : 0.0F) +
           uneven_m2(raw, sighting) + share * (2.0F - share) * fsw_raw_code_m2(raw, sighting) +
           (is_outnumbered(epoch, sighting) ? BAND_BIAS_M2 : 0.0F);
}

void fsw_raw_begin_bias(fsw_raw *raw, fsw_raw_epoch *epoch, int32_t index) {
    fsw_raw_sighting *sighting = &epoch->sightings[index];
    fsw_raw_channel *channel = &raw->channels[sighting->channel];
    const int32_t state = FSW_RAW_BIASES + sighting->channel;
    sighting->is_new = true;
    *channel = (fsw_raw_channel){.divergence_m = sighting->divergence_m,
                                 .carrier_miss_m = (float)sighting->code_miss_m,
                                 .prn = sighting->prn,
                                 .combination = sighting->combination,
                                 .faults = channel->faults};
    const float doubt_m = channel->faults > 0
                              ? DOUBT_RATIO * fsw_absf((float)sighting->code_miss_m) + LEAST_DOUBT_M
                              : 0.0F;
    const float fault_m2 =
        (raw->distrusted & fsw_prn_bit(sighting->prn)) != 0U ? FSW_RAW_FAULT_M2 : 0.0F;
    reset(raw, state, first_bias_m2(raw, epoch, sighting) + doubt_m * doubt_m + fault_m2);
    if (sighting->combination == FSW_RAW_GRAPHIC) {
        /* The delay at this instant stays in the bias. */
        const float obliquity = fsw_obliquity(sighting->sine_of_elevation);
        raw->state[state] = obliquity * raw->state[FSW_RAW_IONOSPHERE];
        raw->factors[fsw_raw_factor_index(state, FSW_RAW_IONOSPHERE)] = obliquity;
        fsw_raw_copy_effects(raw, state, obliquity, FSW_RAW_IONOSPHERE);
    }
    fsw_raw_suspect_satellite(raw, sighting);
}

/* One bad epoch costs a satellite nothing. After two, or a run of residuals of one sign, it has
 * slipped or its signal has a fault. A slip leaves the code sound, and seldom comes twice. */
void fsw_raw_restart_faulty(fsw_raw *raw, fsw_raw_epoch *epoch, fsw_raw_report *report) {
    for (int32_t i = 0; i < epoch->count; i++) {
        const fsw_raw_sighting *sighting = &epoch->sightings[i];
        fsw_raw_channel *channel = &raw->channels[sighting->channel];
        const bool is_rejected = sighting->excess_m != 0.0F;
        const bool is_drifting = fsw_absf(channel->trend) > TREND_GATE * epoch->trend_sigma;
        channel->strikes = is_rejected ? channel->strikes + 1 : 0;
        report->rejected |= is_rejected || is_drifting ? fsw_prn_bit(sighting->prn) : 0U;
        if (channel->strikes > 1 || is_drifting) {
            const float miss_m = (float)sighting->code_miss_m;
            const bool is_sound =
                miss_m * miss_m < SOUND_CODE_GATE * (first_bias_m2(raw, epoch, sighting) +
                                                     fsw_raw_code_m2(raw, sighting));
            channel->faults = is_sound && channel->faults == 0 ? 1 : 2;
            /* Its drift is then no sign of a burn. */
            for (int32_t axis = 0; axis < 3; axis++) {
                raw->drift_pm[axis] -= channel->drift_pm[axis];
            }
            if (channel->faults > 1) {
                fsw_raw_doubt_blame(raw, epoch, sighting);
            }
            if (is_sound && fsw_raw_has_carrier(sighting->combination)) {
                report->slipped |= fsw_prn_bit(sighting->prn);
            }
            fsw_raw_begin_bias(raw, epoch, i);
        }
    }
}

static int32_t find_channel(const fsw_raw *raw, uint8_t prn) {
    int32_t k = 0;
    while (k < FSW_RAW_CHANNELS && raw->channels[k].prn != prn) {
        k++;
    }
    return k;
}

static void free_channels(fsw_raw *raw, const fsw_raw_epoch *epoch) {
    uint32_t seen = 0;
    for (int32_t i = 0; i < epoch->count && epoch->elapsed_s < LONGEST_PAUSE_S; i++) {
        seen |= fsw_prn_bit(epoch->sightings[i].prn);
    }
    for (int32_t k = 0; k < FSW_RAW_CHANNELS; k++) {
        if (raw->channels[k].prn != 0 && (seen & fsw_prn_bit(raw->channels[k].prn)) == 0) {
            raw->channels[k].prn = 0;
            reset(raw, FSW_RAW_BIASES + k, 0.0F);
        }
    }
}

static double divergence_step_m(const fsw_raw *raw, const fsw_raw_sighting *sighting) {
    const fsw_raw_channel *channel = &raw->channels[sighting->channel];
    return sighting->divergence_m - channel->divergence_m - (double)channel->diverged_m;
}

/* A receiver that steps its clock may step its codes and not its carriers, or the reverse. */
static double common_step_m(const fsw_raw *raw, const fsw_raw_epoch *epoch) {
    double steps_m[FSW_RAW_CHANNELS];
    int32_t count = 0;
    for (int32_t i = 0; i < epoch->count; i++) {
        const fsw_raw_sighting *sighting = &epoch->sightings[i];
        if (!sighting->is_new && fsw_raw_has_carrier(sighting->combination)) {
            steps_m[count++] = divergence_step_m(raw, sighting);
        }
    }
    const double step_m = count > 0 ? fsw_raw_median(steps_m, count) : 0.0;
    const double whole_m = FSW_MILLISECOND_M * fsw_floor(step_m / FSW_MILLISECOND_M + 0.5);
    return fsw_abs(step_m - whole_m) < LARGEST_DIVERGENCE_M ? whole_m : step_m;
}

static void assign_channels(fsw_raw *raw, fsw_raw_epoch *epoch) {
    for (int32_t i = 0; i < epoch->count; i++) {
        fsw_raw_sighting *sighting = &epoch->sightings[i];
        int32_t k = find_channel(raw, sighting->prn);
        if (k == FSW_RAW_CHANNELS) {
            k = find_channel(raw, 0) % FSW_RAW_CHANNELS;
            raw->channels[k] =
                (fsw_raw_channel){.prn = sighting->prn, .combination = FSW_RAW_NO_COMBINATION};
        }
        sighting->channel = (uint8_t)k;
        sighting->is_new =
            !sighting->is_locked || raw->channels[k].combination != sighting->combination;
    }
}

static float carrier_miss_m(const fsw_raw *raw, const fsw_raw_sighting *sighting) {
    return (float)sighting->code_miss_m - raw->channels[sighting->channel].diverged_m;
}

static void note_unrest(fsw_raw *raw, float step_m, float elapsed_s) {
    const float rate_mps =
        step_m > CALM_STEP_M && elapsed_s > 0.0F ? (step_m - CALM_STEP_M) / elapsed_s : 0.0F;
    const float memory_s = rate_mps > raw->unrest_mps ? UNREST_RISE_S : UNREST_FALL_S;
    raw->unrest_mps += (rate_mps - raw->unrest_mps) * elapsed_s / (elapsed_s + memory_s);
}

/* A noisy code hides a slip in GRAPHIC, but the carriers alone show it. So does a patch of the
 * ionosphere, which GRAPHIC does not feel, so the bias is only loosened. */
static void loosen_slipped(fsw_raw *raw, const fsw_raw_epoch *epoch, fsw_raw_report *report) {
    double steps_m[FSW_RAW_CHANNELS];
    double sorted_m[FSW_RAW_CHANNELS];
    const fsw_raw_sighting *followed[FSW_RAW_CHANNELS];
    int32_t count = 0;
    for (int32_t i = 0; i < epoch->count; i++) {
        const fsw_raw_sighting *sighting = &epoch->sightings[i];
        if (!sighting->is_new && sighting->combination == FSW_RAW_GRAPHIC) {
            followed[count] = sighting;
            sorted_m[count] = steps_m[count] =
                (double)(carrier_miss_m(raw, sighting) -
                         raw->channels[sighting->channel].carrier_miss_m);
            count++;
        }
    }
    if (count < 3) {
        return;
    }
    const double common_m = fsw_raw_median(sorted_m, count);
    for (int32_t i = 0; i < count; i++) {
        steps_m[i] -= common_m;
        sorted_m[i] = fsw_abs(steps_m[i]);
    }
    const float limit_m = LEAST_SLIP_M + SLIP_RATIO * (float)fsw_raw_median(sorted_m, count);
    for (int32_t i = 0; i < count; i++) {
        sorted_m[i] = fsw_abs(steps_m[i]) / (double)fsw_obliquity(followed[i]->sine_of_elevation);
    }
    (void)fsw_raw_median(sorted_m, count);
    /* The upper quartile is clear of a slip or two. */
    note_unrest(raw, (float)sorted_m[(3 * count - 2) / 4], epoch->elapsed_s);
    for (int32_t i = 0; i < count; i++) {
        const float step_m = (float)steps_m[i];
        if (fsw_absf(step_m) > limit_m &&
            step_m * step_m < PLAIN_SLIP_RATIO * fsw_raw_code_m2(raw, followed[i])) {
            fsw_raw_add_variance(raw, FSW_RAW_BIASES + followed[i]->channel,
                                 SLIP_SHARE * step_m * step_m);
            report->slipped |= fsw_prn_bit(followed[i]->prn);
        }
    }
}

void fsw_raw_note_carriers(fsw_raw *raw, const fsw_raw_epoch *epoch, const float shift_m[3]) {
    for (int32_t i = 0; i < epoch->count; i++) {
        const fsw_raw_sighting *sighting = &epoch->sightings[i];
        raw->channels[sighting->channel].carrier_miss_m =
            carrier_miss_m(raw, sighting) + fsw_dotf(sighting->towards, shift_m);
    }
}

void fsw_raw_follow_channels(fsw_raw *raw, fsw_raw_epoch *epoch, fsw_raw_report *report) {
    const float elapsed_s = epoch->elapsed_s > 0.0F ? epoch->elapsed_s : 0.0F;
    free_channels(raw, epoch);
    assign_channels(raw, epoch);
    age_ionosphere(raw, elapsed_s);
    const double step_m = common_step_m(raw, epoch);
    report->clock_jump_ms = (int32_t)fsw_floor(step_m / FSW_MILLISECOND_M + 0.5);
    for (int32_t i = 0; i < epoch->count; i++) {
        const fsw_raw_sighting *sighting = &epoch->sightings[i];
        fsw_raw_channel *channel = &raw->channels[sighting->channel];
        const bool has_carrier = fsw_raw_has_carrier(sighting->combination);
        channel->divergence_m += has_carrier ? step_m : 0.0;
        if (sighting->is_new || fsw_abs(divergence_step_m(raw, sighting)) > LARGEST_DIVERGENCE_M) {
            if (has_carrier && channel->combination == sighting->combination) {
                report->slipped |= fsw_prn_bit(sighting->prn);
            }
            fsw_raw_begin_bias(raw, epoch, i);
        } else {
            channel->diverged_m = (float)(sighting->divergence_m - channel->divergence_m);
            const float uneven_m2ps =
                has_carrier ? 0.0F : uneven_m2(raw, sighting) / FSW_UNEVEN_DELAY_TIME_S;
            fsw_raw_add_variance(
                raw, FSW_RAW_BIASES + sighting->channel,
                ((channel->faults > 1 ? FAULTY_WANDER_M2PS
                                      : BROADCAST_WANDER_PS * sighting->broadcast_m2) +
                 uneven_m2ps) *
                    elapsed_s);
        }
    }
    loosen_slipped(raw, epoch, report);
    reset(raw, FSW_RAW_CLOCK, raw->is_unchecked ? UNCHECKED_CLOCK_M2 : CLOCK_M2);
}

void fsw_raw_partials(const fsw_raw_epoch *epoch, int32_t index, float row[FSW_RAW_STATES]) {
    const fsw_raw_sighting *sighting = &epoch->sightings[index];
    for (int32_t j = 0; j < FSW_RAW_STATES; j++) {
        row[j] = 0.0F;
        for (int32_t axis = 0; j < FSW_RAW_PLACE_STATES && axis < 3; axis++) {
            row[j] -= sighting->towards[axis] * epoch->place.partials[axis][j];
        }
    }
    row[FSW_RAW_ANTENNA] = -sighting->sine_of_elevation;
    row[FSW_RAW_CLOCK] = 1.0F;
    row[FSW_RAW_BIASES + sighting->channel] = 1.0F;
    if (sighting->combination == FSW_RAW_CODE) {
        row[FSW_RAW_IONOSPHERE] = fsw_obliquity(sighting->sine_of_elevation);
    }
}

void fsw_raw_compare(const fsw_raw *raw, const fsw_raw_config *config, fsw_raw_epoch *epoch) {
    /* A range is linear in the position only so far: it bends by d^2 / 2 r. An unchecked start is
     * loose, but lies where its own epoch will put it. */
    const bool is_at_fix = raw->is_unchecked && raw->updates == 0;
    const float bend_m = is_at_fix ? 0.0F : fsw_raw_variance(raw, &epoch->place) * (1.0F / 4e7F);
    const float floor_m2 =
        bend_m * bend_m + (1.0F / 3) * config->antenna_sigma_m * config->antenna_sigma_m;
    for (int32_t i = 0; i < epoch->count; i++) {
        fsw_raw_sighting *sighting = &epoch->sightings[i];
        const float share = carrier_share(sighting->combination);
        float row[FSW_RAW_STATES];
        fsw_raw_partials(epoch, i, row);
        sighting->miss_m =
            (float)sighting->code_miss_m - share * raw->channels[sighting->channel].diverged_m;
        for (int32_t j = FSW_RAW_PLACE_STATES; j < FSW_RAW_STATES; j++) {
            sighting->miss_m -= row[j] * raw->state[j];
        }
        sighting->variance_m2 = (1.0F - share) * (1.0F - share) * fsw_raw_code_m2(raw, sighting) +
                                CARRIER_M2 + floor_m2;
    }
}
