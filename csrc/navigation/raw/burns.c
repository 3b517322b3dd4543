/* Burns that nobody announced. */
#include "navigation/filter_internal.h"
#include "navigation/raw/raw_internal.h"
#include "numerics/cholesky.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/vector.h"

/* A few cycles. */
#define LARGEST_FALSE_MOVE_M 1.0F
/* The mean motion of a low orbit: a burn changes the velocity by about its move times this. */
#define ORBIT_RATE_PS 1.1e-3F
/* Corrections that keep pulling one way for this long show a force that the model lacks. */
#define PULL_TIME_S 300.0F
#define PULL_GATE 20.0F
/* Of a chi-square with three degrees of freedom. */
#define DRIFT_GATE 25.0F
/* Keeps the test defined in a direction that no satellite shows. */
#define LEAST_DRIFT_PM2 0.01

static void scale_sums(fsw_raw *raw, float kept) {
    for (int32_t axis = 0; axis < 3; axis++) {
        raw->pulled_m[axis] *= kept;
        raw->pulled_m2[axis] *= kept * kept;
        raw->drift_pm[axis] *= kept;
        for (int32_t k = 0; k < FSW_RAW_CHANNELS; k++) {
            raw->channels[k].drift_pm[axis] *= kept;
        }
    }
    for (int32_t pair = 0; pair < 6; pair++) {
        raw->drift_pm2[pair] *= kept * kept;
    }
}

/* Two or three satellites can miss a move, which then shows when the next one rises. It is no
 * sudden leap for that, and no fault of the newcomer's. */
void fsw_raw_note_pause(fsw_raw *raw, fsw_raw_epoch *epoch) {
    const bool is_recent = fsw_span_s(epoch->time - raw->resumed_time) < FSW_RAW_PAUSE_S;
    epoch->unseen_s = epoch->elapsed_s + (is_recent ? raw->pause_s : 0.0F);
    if (epoch->elapsed_s > FSW_RAW_PAUSE_S) {
        raw->pause_s = epoch->elapsed_s;
        raw->resumed_time = epoch->time;
    }
}

/* The burn came at some time within `within_s`. */
void fsw_raw_allow_burn(fsw_raw *raw, const fsw_raw_epoch *epoch, float moved_m, float within_s) {
    const float size_mps = moved_m * (2.0F / (within_s + 1.0F) + ORBIT_RATE_PS);
    fsw_filter_add_kick(raw->factors, epoch->place.seconds, size_mps * size_mps, moved_m * moved_m);
    scale_sums(raw, 0.0F);
    if (!raw->is_unchecked) {
        fsw_raw_admit_suspects(raw);
    }
}

/* Among few satellites, a burn that one of them sees best looks just like a fault of that one. */
void fsw_raw_doubt_blame(fsw_raw *raw, const fsw_raw_epoch *epoch, const fsw_raw_sighting *blamed) {
    int32_t trusted = 0;
    for (int32_t i = 0; i < epoch->count; i++) {
        trusted += raw->channels[epoch->sightings[i].channel].faults < 2;
    }
    const float moved_m = fsw_absf(blamed->excess_m) + fsw_absf((float)blamed->code_miss_m);
    if (trusted < FSW_RAW_ENOUGH_TO_CHECK && moved_m < FSW_RAW_FASTEST_MOVE_MPS * epoch->unseen_s) {
        fsw_raw_allow_burn(raw, epoch, moved_m, epoch->unseen_s);
    }
}

/* Slips on many channels can look the same as a burn, so the ambiguities begin again too. While the
 * receiver owns to some slips, a small move is only more of them. */
void fsw_raw_allow_for_move(fsw_raw *raw, const fsw_raw_config *config, fsw_raw_epoch *epoch,
                            float moved_m, fsw_raw_report *report) {
    if (report->slipped != 0 && moved_m < LARGEST_FALSE_MOVE_M &&
        epoch->elapsed_s < FSW_RAW_PAUSE_S) {
        for (int32_t i = 0; i < epoch->count; i++) {
            fsw_raw_add_variance(raw, FSW_RAW_BIASES + epoch->sightings[i].channel,
                                 4.0F * moved_m * moved_m);
        }
        return;
    }
    report->manoeuvre_m = moved_m;
    fsw_raw_allow_burn(raw, epoch, 2.0F * moved_m, epoch->unseen_s);
    fsw_raw_add_variance(raw, FSW_RAW_CLOCK, 4.0F * moved_m * moved_m);
    for (int32_t i = 0; i < epoch->count; i++) {
        fsw_raw_begin_bias(raw, epoch, i);
    }
    fsw_raw_compare(raw, config, epoch);
}

void fsw_raw_note_pull(fsw_raw *raw, double axes[3][3], const float shift[3], float miss_m,
                       float variance_m2) {
    for (int32_t k = 0; k < 3; k++) {
        const float axis[3] = {(float)axes[k][0], (float)axes[k][1], (float)axes[k][2]};
        const float along = fsw_dotf(axis, shift);
        raw->pulled_m[k] += along * miss_m;
        raw->pulled_m2[k] += along * along * variance_m2;
    }
}

void fsw_raw_fade_pull(fsw_raw *raw, float elapsed_s) {
    scale_sums(raw, PULL_TIME_S / (PULL_TIME_S + fsw_absf(elapsed_s)));
}

/* The filter has followed only the part of the move that it would accept. */
static void declare_burn(fsw_raw *raw, fsw_raw_epoch *epoch, float moved_m2,
                         fsw_raw_report *report) {
    report->manoeuvre_m = fsw_sqrtf(moved_m2);
    fsw_raw_allow_burn(raw, epoch, report->manoeuvre_m, PULL_TIME_S);
    for (int32_t i = 0; i < epoch->count; i++) {
        fsw_raw_begin_bias(raw, epoch, i);
    }
}

/* The inverse of the variance with which the prediction and the other satellites check this one. */
static float weight_pm2(const fsw_raw_sighting *sighting) {
    return sighting->excess_m == 0.0F ? sighting->redundancy / sighting->variance_m2 : 0.0F;
}

/* What the lines of sight have in common goes into the clock, and shows nothing. */
static void note_drift(fsw_raw *raw, const fsw_raw_epoch *epoch) {
    float common[3] = {0};
    float total_pm2 = 0.0F;
    for (int32_t i = 0; i < epoch->count; i++) {
        const float weight = weight_pm2(&epoch->sightings[i]);
        total_pm2 += weight;
        for (int32_t axis = 0; axis < 3; axis++) {
            common[axis] += weight * epoch->sightings[i].towards[axis];
        }
    }
    /* Each weight has already lost the clock's share once. */
    const float regained = (float)epoch->count / (float)(epoch->count - 1);
    for (int32_t i = 0; i < epoch->count && total_pm2 > 0.0F; i++) {
        const fsw_raw_sighting *sighting = &epoch->sightings[i];
        const float root_pm = fsw_sqrtf(weight_pm2(sighting));
        float line_pm[3];
        for (int32_t axis = 0; axis < 3; axis++) {
            line_pm[axis] = root_pm * (sighting->towards[axis] - common[axis] / total_pm2);
            raw->drift_pm[axis] += sighting->test * line_pm[axis];
            raw->channels[sighting->channel].drift_pm[axis] += sighting->test * line_pm[axis];
            for (int32_t other = 0; other <= axis; other++) {
                raw->drift_pm2[fsw_raw_factor_index(other, axis)] +=
                    regained * line_pm[axis] * line_pm[other];
            }
        }
    }
}

/* After a small burn each range drifts by the change of velocity along its line of sight. The
 * biases take that up within minutes, and leave the orbit wrong with residuals that look sound. */
OWN_FRAME void fsw_raw_check_drift(fsw_raw *raw, fsw_raw_epoch *epoch, fsw_raw_report *report) {
    note_drift(raw, epoch);
    double factor[6];
    double drift_pm[3];
    for (int32_t pair = 0; pair < 6; pair++) {
        factor[pair] = (double)raw->drift_pm2[pair];
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        factor[fsw_raw_factor_index(axis, axis)] += LEAST_DRIFT_PM2;
        drift_pm[axis] = (double)raw->drift_pm[axis];
    }
    if (fsw_cholesky_factor(factor, 3) != FSW_OK) {
        return;
    }
    const float square = (float)fsw_cholesky_whiten(factor, 3, drift_pm);
    if (square > DRIFT_GATE) {
        declare_burn(raw, epoch, square * fsw_raw_variance(raw, &epoch->place), report);
    }
}

/* Where passes are too short to show a drift, each new satellite's code still pulls at the orbit.
 */
void fsw_raw_check_pull(fsw_raw *raw, fsw_raw_epoch *epoch, fsw_raw_report *report) {
    for (int32_t axis = 0; axis < 3; axis++) {
        const float square = raw->pulled_m[axis] * raw->pulled_m[axis];
        if (square > PULL_GATE * raw->pulled_m2[axis]) {
            declare_burn(raw, epoch,
                         square / raw->pulled_m2[axis] * fsw_raw_variance(raw, &epoch->place),
                         report);
        }
    }
}

void fsw_raw_check_suspects(fsw_raw *raw, fsw_raw_epoch *epoch, fsw_raw_report *report) {
    if (raw->is_unchecked) {
        fsw_raw_weigh_satellites(raw, &epoch->place);
        return;
    }
    const float moved_m2 = fsw_raw_weigh_burns(raw, &epoch->place);
    if (moved_m2 > 0.0F) {
        declare_burn(raw, epoch, moved_m2, report);
    }
}
