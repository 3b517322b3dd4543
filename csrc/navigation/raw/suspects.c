/* Causes of error that the measurements cannot yet rule out. The filter is linear, so a cause of
 * size f leaves it wrong by f e, and adds f h'e to the miss v of a measurement with partials h. The
 * effect e goes through each step of the filter. With s the variance of v, the sums
 *
 *   evidence = sum of (h'e) v / s        information = sum of (h'e)^2 / s
 *
 * give f = evidence / information, with a variance of 1 / information (Willsky and Jones, 1976).
 * The information begins as that of the size which is expected. */
#include "navigation/raw/raw_internal.h"
#include "numerics/elementary.h"
#include "numerics/ud.h"
#include "numerics/vector.h"

/* Four sigmas, squared. */
#define FAULT_GATE 16.0F
/* The start is checked once no fault could more than double the sigma. */
#define CHECKED_RATIO 3.0F
/* With an orbit this good, the screening of one epoch can tell which satellite is at fault. */
#define FIRM_SIGMA_M 10.0F
/* Twice the size that was found, squared. */
#define MARGIN_RATIO 4.0F
/* A much larger burn is plain at once. */
#define BURN_MPS 0.02F
/* Burns that are closer than this look alike. */
#define BURN_SPACING_S 240.0F
/* Of a burn within that time, which makes a few a day. */
#define BURN_ODDS 0.01F
/* Six sigmas, squared. The test is made at every epoch, and a strong ionosphere can reach five. */
#define BURN_GATE 36.0F
/* A burn that is older by over an orbit is one with the drag. */
#define OLDEST_BURN_S 7200.0F
/* The burns that are kept lie evenly up to this age, and ever further apart beyond it. */
#define EVEN_AGE_S 600.0F

static float doubt_of_m2(const fsw_raw_suspect *suspect, const fsw_raw_place *place) {
    if (suspect->square == 0.0F) {
        return 0.0F;
    }
    float shift_m[3];
    fsw_raw_find_shift(place, suspect->effect, shift_m);
    return suspect->square * fsw_dotf(shift_m, shift_m);
}

float fsw_raw_doubt_m2(const fsw_raw *raw, const fsw_raw_place *place) {
    float largest_m2 = doubt_of_m2(&raw->timing, place);
    for (int32_t k = 0; k < raw->suspect_count; k++) {
        largest_m2 = fsw_maxf(doubt_of_m2(&raw->suspects[k], place), largest_m2);
    }
    return largest_m2;
}

void fsw_raw_copy_effects(fsw_raw *raw, int32_t to, float ratio, int32_t from) {
    raw->timing.effect[to] = ratio * raw->timing.effect[from];
    for (int32_t k = 0; k < raw->suspect_count; k++) {
        raw->suspects[k].effect[to] = ratio * raw->suspects[k].effect[from];
    }
}

/* `direct_m` is what the cause adds to the measurement itself. */
static void note(fsw_raw_suspect *suspect, float direct_m, const float row[FSW_RAW_STATES],
                 const float gain[FSW_RAW_STATES], float miss_m, float variance_m2) {
    float shown = direct_m;
    for (int32_t j = 0; j < FSW_RAW_STATES; j++) {
        shown += row[j] * suspect->effect[j];
    }
    for (int32_t j = 0; j < FSW_RAW_STATES; j++) {
        suspect->effect[j] -= gain[j] * shown;
    }
    suspect->evidence += shown * miss_m / variance_m2;
    suspect->information += shown * shown / variance_m2;
}

void fsw_raw_note_evidence(fsw_raw *raw, const fsw_raw_sighting *sighting,
                           const float row[FSW_RAW_STATES], const float gain[FSW_RAW_STATES],
                           float miss_m, float variance_m2) {
    note(&raw->timing, sighting->mistimed_m, row, gain, miss_m, variance_m2);
    for (int32_t k = 0; k < raw->suspect_count; k++) {
        note(&raw->suspects[k], 0.0F, row, gain, miss_m, variance_m2);
    }
}

void fsw_raw_admit_suspects(fsw_raw *raw) {
    for (int32_t k = 0; k < raw->suspect_count; k++) {
        fsw_raw_suspect *suspect = &raw->suspects[k];
        const bool is_satellite = suspect->prn != 0;
        raw->distrusted |= is_satellite ? fsw_prn_bit(suspect->prn) : 0U;
        suspect->effect[FSW_RAW_CLOCK] = 0.0F;
        fsw_ud_add(raw->factors, FSW_RAW_STATES,
                   MARGIN_RATIO * suspect->square + (is_satellite ? FSW_RAW_FAULT_M2 : 0.0F),
                   suspect->effect);
    }
    raw->suspect_count = 0;
}

void fsw_raw_suspect_satellite(fsw_raw *raw, const fsw_raw_sighting *sighting) {
    int32_t k = 0;
    while (k < raw->suspect_count && raw->suspects[k].prn != sighting->prn) {
        k++;
    }
    if (!raw->is_unchecked || raw->distrusted != 0U || k == FSW_RAW_SUSPECTS) {
        return;
    }
    if (k == raw->suspect_count) {
        raw->suspects[raw->suspect_count++] =
            (fsw_raw_suspect){.information = 1.0F / FSW_RAW_FAULT_M2, .prn = sighting->prn};
    }
    raw->suspects[k].effect[FSW_RAW_BIASES + sighting->channel] += 1.0F;
}

/* The square of its size over that size's sigma. */
static float test_of(const fsw_raw_suspect *suspect) {
    return suspect->evidence * suspect->evidence / suspect->information;
}

static void keep_likely(fsw_raw *raw, float least_test) {
    uint8_t kept = 0;
    for (int32_t k = 0; k < raw->suspect_count; k++) {
        if (test_of(&raw->suspects[k]) > least_test) {
            raw->suspects[kept++] = raw->suspects[k];
        }
    }
    raw->suspect_count = kept;
}

/* Their biases begin again from their codes, which the orbit can now check. */
static void trust_again(fsw_raw *raw) {
    for (int32_t k = 0; k < FSW_RAW_CHANNELS; k++) {
        if ((raw->distrusted & fsw_prn_bit(raw->channels[k].prn)) != 0U) {
            raw->channels[k].combination = FSW_RAW_NO_COMBINATION;
        }
    }
    raw->distrusted = 0U;
    raw->is_unchecked = false;
}

void fsw_raw_weigh_satellites(fsw_raw *raw, const fsw_raw_place *place) {
    const float own_m2 = fsw_raw_variance(raw, place);
    if (raw->distrusted != 0U) {
        if (own_m2 < FIRM_SIGMA_M * FIRM_SIGMA_M) {
            trust_again(raw);
        }
        return;
    }
    float worst = 0.0F;
    for (int32_t k = 0; k < raw->suspect_count; k++) {
        fsw_raw_suspect *suspect = &raw->suspects[k];
        const float fault_m = suspect->evidence / suspect->information;
        suspect->square = fault_m * fault_m + 1.0F / suspect->information;
        worst = fsw_maxf(test_of(suspect), worst);
    }
    if (fsw_raw_doubt_m2(raw, place) < CHECKED_RATIO * own_m2) {
        raw->suspect_count = 0;
        raw->is_unchecked = false;
    } else if (worst > FAULT_GATE) {
        keep_likely(raw, worst - FAULT_GATE);
        fsw_raw_admit_suspects(raw);
    }
}

/* Of a full list, oldest first: the one whose neighbours are closest together for its age. */
static int32_t most_dispensable(const fsw_raw_suspect burns[FSW_RAW_SUSPECTS]) {
    int32_t chosen = 0;
    float least = OLDEST_BURN_S / EVEN_AGE_S;
    for (int32_t k = 1; k + 1 < FSW_RAW_SUSPECTS && burns[0].age_s <= OLDEST_BURN_S; k++) {
        const float gap = (burns[k - 1].age_s - burns[k + 1].age_s) / (burns[k].age_s + EVEN_AGE_S);
        chosen = gap < least ? k : chosen;
        least = fsw_minf(gap, least);
    }
    return chosen;
}

/* Only along the track: most burns are, and only those leave an error that keeps growing. */
void fsw_raw_suspect_burn(fsw_raw *raw, const double velocity_mps[3]) {
    fsw_raw_suspect *burns = raw->suspects;
    for (int32_t k = 0; k < raw->suspect_count; k++) {
        burns[k].age_s += (float)FSW_RAW_SEGMENT_S;
    }
    if (raw->is_unchecked ||
        (raw->suspect_count > 0 && burns[raw->suspect_count - 1].age_s < BURN_SPACING_S)) {
        return;
    }
    if (raw->suspect_count == FSW_RAW_SUSPECTS) {
        raw->suspect_count--;
        for (int32_t k = most_dispensable(burns); k < raw->suspect_count; k++) {
            burns[k] = burns[k + 1];
        }
    }
    fsw_raw_suspect *burn = &burns[raw->suspect_count++];
    *burn = (fsw_raw_suspect){.information = 1.0F / (BURN_MPS * BURN_MPS)};
    const float speed_mps = fsw_sqrtf((float)fsw_dot(velocity_mps, velocity_mps));
    for (int32_t axis = 0; axis < 3; axis++) {
        burn->effect[FSW_RAW_VELOCITY + axis] = (float)velocity_mps[axis] / speed_mps;
    }
}

/* Each burn counts by its probability, so one that nothing suggests adds nothing. */
float fsw_raw_weigh_burns(fsw_raw *raw, const fsw_raw_place *place) {
    bool is_found = false;
    for (int32_t k = 0; k < raw->suspect_count; k++) {
        fsw_raw_suspect *burn = &raw->suspects[k];
        const float size_mps = burn->evidence / burn->information;
        const float test = test_of(burn);
        const float odds_against = (BURN_MPS / BURN_ODDS) * fsw_sqrtf(burn->information) *
                                   (float)fsw_exp((double)(-0.5F * test));
        burn->square = size_mps * size_mps / (1.0F + odds_against);
        is_found = is_found || test > BURN_GATE;
    }
    return is_found ? fsw_raw_doubt_m2(raw, place) : 0.0F;
}
