/* Finds what best explains an epoch, before any of it is believed: nothing amiss, some satellites
 * at fault, or a burn. Each is a change to the innovations' covariance S, and costs v' inverse(S) v
 * + log det S, with a charge for being rare. */
#include "navigation/raw/raw_internal.h"
#include "numerics/cholesky.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/ud.h"

enum { PAIRS = FSW_RAW_CHANNELS * (FSW_RAW_CHANNELS + 1) / 2, BURN_SIZES = 7 };

/* Four sigmas, squared. */
#define GATE 16.0
/* Scintillation can slip two carriers at once, so a burn is rarer than that. One that is passed
 * over has grown by the next epoch, unless that is long in coming. */
#define FAULT_CHARGE 10.0F
#define BURN_CHARGE 26.0F
#define PAUSE_DISCOUNT 3.5F
#define USUAL_PAUSE_S 30.0F
#define SMALLEST_BURN_M 0.5F
#define BURN_SIZE_RATIO 6.0F
#define IMPOSSIBLE 1e30F

static int32_t pair(int32_t row, int32_t column) {
    return row * (row + 1) / 2 + column;
}

/* H U D U' H' + R, a column of U at a time. The clock's variance would swamp the rest in a float,
 * and is added later. */
OWN_FRAME static void find_covariance(const fsw_raw *raw, const fsw_raw_epoch *epoch,
                                      float covariance[PAIRS]) {
    for (int32_t i = 0; i < epoch->count; i++) {
        float spread[FSW_RAW_STATES];
        float row[FSW_RAW_STATES];
        fsw_raw_partials(epoch, i, row);
        row[FSW_RAW_CLOCK] = 0.0F;
        fsw_ud_multiply(raw->factors, FSW_RAW_STATES, row, spread);
        for (int32_t k = 0; k <= i; k++) {
            float sum = k == i ? epoch->sightings[i].variance_m2 : 0.0F;
            fsw_raw_partials(epoch, k, row);
            for (int32_t j = 0; j < FSW_RAW_STATES; j++) {
                sum += row[j] * spread[j];
            }
            /* What rounding can have taken away. */
            covariance[pair(i, k)] = k == i ? sum * (1.0F + 4e-6F) : sum;
        }
    }
}

static bool factorise(const fsw_raw *raw, const fsw_raw_epoch *epoch, const float covariance[PAIRS],
                      float moved_m, double factor[PAIRS]) {
    const float clock_m2 = raw->factors[fsw_raw_factor_index(FSW_RAW_CLOCK, FSW_RAW_CLOCK)];
    for (int32_t i = 0; i < epoch->count; i++) {
        const fsw_raw_sighting *one = &epoch->sightings[i];
        for (int32_t k = 0; k <= i; k++) {
            const float *other = epoch->sightings[k].towards;
            double shared = 1.0; /* the clock was found with the position's error in it */
            for (int32_t axis = 0; moved_m > 0.0F && axis < 3; axis++) {
                shared += (double)one->towards[axis] * (double)other[axis];
            }
            factor[pair(i, k)] = (double)covariance[pair(i, k)] + (double)clock_m2 +
                                 (double)(moved_m * moved_m) * shared;
        }
        factor[pair(i, i)] += (double)one->excess_m * (double)one->excess_m;
    }
    return fsw_cholesky_factor(factor, epoch->count) == FSW_OK;
}

/* Baarda's test of satellite i is g_i / sqrt(inverse(S)_ii), with g = inverse(S) v. */
OWN_FRAME static bool rejects_one(const double factor[PAIRS], fsw_raw_epoch *epoch,
                                  fsw_raw_verdict *verdict) {
    double weighted[FSW_RAW_CHANNELS];
    for (int32_t i = 0; i < epoch->count; i++) {
        weighted[i] = (double)epoch->sightings[i].miss_m;
    }
    fsw_cholesky_solve(factor, epoch->count, weighted);
    double squares = 0.0;
    double root_determinant = 1.0;
    double worst = GATE;
    double excess_m = 0.0;
    int32_t culprit = 0;
    for (int32_t i = 0; i < epoch->count; i++) {
        fsw_raw_sighting *sighting = &epoch->sightings[i];
        double pick[FSW_RAW_CHANNELS] = {0};
        pick[i] = 1.0;
        const double information = fsw_cholesky_whiten(factor, epoch->count, pick);
        const double square = weighted[i] * weighted[i] / information;
        sighting->test = (float)weighted[i] / fsw_sqrtf((float)information);
        sighting->redundancy = sighting->variance_m2 * (float)information;
        squares += weighted[i] * (double)sighting->miss_m;
        root_determinant *= factor[pair(i, i)];
        if (square > worst && sighting->excess_m == 0.0F) {
            worst = square;
            excess_m = weighted[i] / information;
            culprit = i;
        }
    }
    if (worst > GATE) {
        /* Wide enough to leave it no say. */
        epoch->sightings[culprit].excess_m = 3.0F * (float)excess_m;
    }
    verdict->squares = (float)squares;
    verdict->cost = (float)(squares + 2.0 * fsw_log(root_determinant));
    return worst > GATE;
}

OWN_FRAME static fsw_raw_verdict judge(const fsw_raw *raw, fsw_raw_epoch *epoch,
                                       const float covariance[PAIRS], float moved_m,
                                       int32_t most_rejected) {
    fsw_raw_verdict verdict = {.moved_m = moved_m};
    for (int32_t i = 0; i < epoch->count; i++) {
        epoch->sightings[i].excess_m = 0.0F;
    }
    for (; verdict.rejected <= most_rejected; verdict.rejected++) {
        double factor[PAIRS];
        if (!factorise(raw, epoch, covariance, moved_m, factor)) {
            break;
        }
        if (!rejects_one(factor, epoch, &verdict)) {
            verdict.cost += FAULT_CHARGE * (float)verdict.rejected;
            return verdict;
        }
    }
    return (fsw_raw_verdict){.cost = IMPOSSIBLE, .rejected = epoch->count};
}

fsw_raw_verdict fsw_raw_screen(const fsw_raw *raw, fsw_raw_epoch *epoch, bool may_have_moved) {
    float covariance[PAIRS];
    find_covariance(raw, epoch, covariance);
    const int32_t most_rejected = epoch->count / 2;
    fsw_raw_verdict best = judge(raw, epoch, covariance, 0.0F, most_rejected);
    /* The longer the pause, the likelier a burn within it. */
    const float pauses = epoch->unseen_s / USUAL_PAUSE_S;
    const float charge =
        BURN_CHARGE - PAUSE_DISCOUNT * (float)fsw_log(fsw_clamp((double)pauses, 1.0, 100.0));
    if (!may_have_moved || (best.rejected == 0 && best.squares < charge)) {
        return best;
    }
    /* It takes enough satellites to vouch for a move that no thruster could make. */
    const bool are_few = epoch->count < FSW_RAW_ENOUGH_TO_CHECK;
    const float largest_m = are_few ? FSW_RAW_FASTEST_MOVE_MPS * epoch->unseen_s : IMPOSSIBLE;
    float moved_m = SMALLEST_BURN_M;
    for (int32_t size = 0; size < BURN_SIZES && moved_m < largest_m; size++) {
        fsw_raw_verdict verdict = judge(raw, epoch, covariance, moved_m, best.rejected > 1);
        verdict.cost += charge;
        best = verdict.cost < best.cost ? verdict : best;
        moved_m *= BURN_SIZE_RATIO;
    }
    const bool blames_most = best.rejected == epoch->count && are_few;
    return judge(raw, epoch, covariance, best.moved_m,
                 blames_most ? epoch->count - 1 : most_rejected);
}
