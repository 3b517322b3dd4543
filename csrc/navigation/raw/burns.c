/* Burns that nobody announced. */
#include "navigation/filter_internal.h"
#include "navigation/raw/raw_internal.h"
#include "numerics/elementary.h"

/* A few cycles. */
#define LARGEST_FALSE_MOVE_M 1.0F
/* The mean motion of a low orbit: a burn changes the velocity by about its move times this. */
#define ORBIT_RATE_PS 1.1e-3F
/* Corrections that keep pulling one way for this long show a force that the model lacks. */
#define PULL_TIME_S 300.0F
#define PULL_GATE 16.0F

static void forget_pull(fsw_raw *raw) {
    for (int32_t axis = 0; axis < 3; axis++) {
        raw->pulled_m[axis] = raw->pulled_m2[axis] = 0.0F;
    }
}

/* The burn came at some time within `within_s`. */
void fsw_raw_allow_burn(fsw_raw *raw, const fsw_raw_epoch *epoch, float moved_m, float within_s) {
    const float size_mps = moved_m * (2.0F / (within_s + 1.0F) + ORBIT_RATE_PS);
    fsw_filter_add_kick(raw->factors, epoch->place.seconds, size_mps * size_mps, moved_m * moved_m);
    forget_pull(raw);
}

/* Among few satellites, a burn that one of them sees best looks just like a fault of that one. */
void fsw_raw_doubt_blame(fsw_raw *raw, const fsw_raw_epoch *epoch, const fsw_raw_sighting *blamed) {
    int32_t trusted = 0;
    for (int32_t i = 0; i < epoch->count; i++) {
        trusted += raw->channels[epoch->sightings[i].channel].faults < 2;
    }
    const float moved_m = fsw_absf(blamed->excess_m) + fsw_absf((float)blamed->code_miss_m);
    if (trusted <= 4 && moved_m < FSW_RAW_FASTEST_MOVE_MPS * epoch->elapsed_s) {
        fsw_raw_allow_burn(raw, epoch, moved_m, epoch->elapsed_s);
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
    fsw_raw_allow_burn(raw, epoch, 2.0F * moved_m, epoch->elapsed_s);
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
    const float kept = PULL_TIME_S / (PULL_TIME_S + fsw_absf(elapsed_s));
    for (int32_t axis = 0; axis < 3; axis++) {
        raw->pulled_m[axis] *= kept;
        raw->pulled_m2[axis] *= kept * kept;
    }
}

/* A burn too small for any one epoch to show would leave the filter sure of the old velocity. */
void fsw_raw_check_pull(fsw_raw *raw, fsw_raw_epoch *epoch, fsw_raw_report *report) {
    for (int32_t axis = 0; axis < 3; axis++) {
        const float square = raw->pulled_m[axis] * raw->pulled_m[axis];
        if (square > PULL_GATE * raw->pulled_m2[axis]) {
            /* The corrections are only the part of the move that the filter would accept. */
            report->manoeuvre_m =
                fsw_raw_sigma_m(raw, epoch->time) * fsw_sqrtf(square / raw->pulled_m2[axis]);
            fsw_raw_allow_burn(raw, epoch, report->manoeuvre_m, PULL_TIME_S);
            for (int32_t i = 0; i < epoch->count; i++) {
                fsw_raw_begin_bias(raw, epoch, i);
            }
        }
    }
}
