/* What the raw filter's files share. */
#ifndef FSW_NAVIGATION_RAW_RAW_INTERNAL_H
#define FSW_NAVIGATION_RAW_RAW_INTERNAL_H

#include "navigation/raw.h"
#include "navigation/raw/signal_internal.h"

/* The states on which the Earth-fixed position depends come first. */
enum { FSW_RAW_PLACE_STATES = FSW_RAW_ANTENNA, FSW_RAW_NO_COMBINATION = 255 };

/* A longer time between updates is a pause, over which neither clock nor carriers are followed. */
#define FSW_RAW_PAUSE_S 130.0F

/* Any move fits four satellites. */
enum { FSW_RAW_ENOUGH_TO_CHECK = 5 };

/* No CubeSat's thruster gives more between two updates. */
#define FSW_RAW_FASTEST_MOVE_MPS 5.0F

/* The square of the fault that a satellite may have while nothing can check it. */
#define FSW_RAW_FAULT_M2 1e6F
/* What it does to a fix in a poor geometry, and to the velocity as the lines of sight turn. */
#define FSW_RAW_UNCHECKED_M2 (100.0F * FSW_RAW_FAULT_M2)
#define FSW_RAW_UNCHECKED_M2PS2 (1e-6F * FSW_RAW_UNCHECKED_M2)

/* The centre of mass at one instant. */
typedef struct {
    fsw_state itrf;
    float partials[3][FSW_RAW_PLACE_STATES]; /* of its position */
    float seconds;                           /* into the segment */
} fsw_raw_place;

/* One satellite's part in an update. */
typedef struct {
    double divergence_m; /* code less carrier */
    double code_miss_m;  /* the code less the range, and in the end less the clock too */
    float miss_m;        /* the combination less all that the states predict */
    float towards[3];
    float sine_of_elevation;
    float mistimed_m; /* what the miss would hold if the tags were read wrongly */
    float broadcast_m2;
    float noise_ratio; /* of its code's variance to the learned one */
    float variance_m2; /* of the combination's noise */
    float test;        /* its residual over that residual's sigma */
    float redundancy;  /* the share of its noise that shows in that residual */
    float excess_m;    /* if not 0, it is rejected for being this far from the others */
    uint8_t prn;
    uint8_t combination;
    uint8_t channel;
    bool is_locked; /* since the last update, by the receiver's word */
    bool is_new;    /* its bias begins with this update */
} fsw_raw_sighting;

typedef struct {
    fsw_raw_place place;
    fsw_raw_sighting sightings[FSW_RAW_CHANNELS];
    fsw_time_ns time;  /* of reception */
    float elapsed_s;   /* since the last update */
    float unseen_s;    /* how long ago a burn may have come without showing */
    float trend_sigma; /* of a channel's trend, at this pace of updates */
    int32_t count;
} fsw_raw_epoch;

/* What best explains an epoch. */
typedef struct {
    float cost;    /* minus twice the logarithm of its likelihood */
    float squares; /* the part of that which averages the number of satellites less one */
    float moved_m; /* on each axis, by a burn; 0 for none */
    int32_t rejected;
} fsw_raw_verdict;

static inline bool fsw_raw_has_carrier(uint8_t combination) {
    return combination == FSW_RAW_GRAPHIC || combination == FSW_RAW_TWO_FREQUENCIES;
}

static inline int32_t fsw_raw_factor_index(int32_t row, int32_t column) {
    return column * (column + 1) / 2 + row;
}

/* raw.c */
void fsw_raw_locate(const fsw_raw *raw, fsw_time_ns time, fsw_raw_place *place);
/* How far a change of the states moves it. */
void fsw_raw_find_shift(const fsw_raw_place *place, const float change[FSW_RAW_STATES],
                        float shift_m[3]);
/* By the covariance alone, without what the suspects add. */
float fsw_raw_variance(const fsw_raw *raw, const fsw_raw_place *place);
/* The orientation that was given, with the pole as it is estimated. */
fsw_earth_orientation fsw_raw_own_orientation(const fsw_raw *raw);
void fsw_raw_add_variance(fsw_raw *raw, int32_t index, float variance);

/* predict.c: integrates a new segment from a TEME state, and clears the deviation. */
void fsw_raw_begin_segment(fsw_raw *raw, const fsw_raw_config *config, fsw_time_ns time,
                           const fsw_state *teme);

/* sightings.c: models each satellite's code, and finds the time of reception. False if the segment
 * does not cover that time. */
bool fsw_raw_sight(const fsw_raw *raw, const fsw_raw_config *config, const fsw_ephemerides *store,
                   const fsw_observations *observations, int32_t tag_error_ms,
                   fsw_raw_epoch *epoch);
/* Sorts them. Of an even number it takes the middle one that is nearer to zero. */
double fsw_raw_median(double *values, int32_t count);

/* channels.c: gives each sighting a channel, and brings the biases and the ionosphere up to date.
 */
void fsw_raw_follow_channels(fsw_raw *raw, fsw_raw_epoch *epoch, fsw_raw_report *report);
/* Begins a sighting's bias from its code. */
void fsw_raw_begin_bias(fsw_raw *raw, fsw_raw_epoch *epoch, int32_t index);
void fsw_raw_restart_faulty(fsw_raw *raw, fsw_raw_epoch *epoch, fsw_raw_report *report);
/* Call after an update that moved the position by `shift_m`. */
void fsw_raw_note_carriers(fsw_raw *raw, const fsw_raw_epoch *epoch, const float shift_m[3]);
float fsw_raw_code_m2(const fsw_raw *raw, const fsw_raw_sighting *sighting);
/* Sets each sighting's miss and variance. */
void fsw_raw_compare(const fsw_raw *raw, const fsw_raw_config *config, fsw_raw_epoch *epoch);
void fsw_raw_partials(const fsw_raw_epoch *epoch, int32_t index, float row[FSW_RAW_STATES]);

/* screen.c: sets each sighting's test, redundancy and excess. */
fsw_raw_verdict fsw_raw_screen(const fsw_raw *raw, fsw_raw_epoch *epoch, bool may_have_moved);

/* timing.c */
void fsw_raw_follow_clock(fsw_raw *raw, fsw_time_ns tag, fsw_time_ns time, fsw_raw_report *report);
void fsw_raw_check_tag(fsw_raw *raw, const fsw_raw_config *config, const fsw_ephemerides *store,
                       const fsw_observations *observations, fsw_raw_epoch *epoch);
/* Call last in an update: it may move the orbit. */
void fsw_raw_check_reading(fsw_raw *raw);

/* burns.c */
void fsw_raw_note_pause(fsw_raw *raw, fsw_raw_epoch *epoch);
void fsw_raw_doubt_blame(fsw_raw *raw, const fsw_raw_epoch *epoch, const fsw_raw_sighting *blamed);
void fsw_raw_allow_burn(fsw_raw *raw, const fsw_raw_epoch *epoch, float moved_m, float within_s);
void fsw_raw_allow_for_move(fsw_raw *raw, const fsw_raw_config *config, fsw_raw_epoch *epoch,
                            float moved_m, fsw_raw_report *report);
void fsw_raw_note_pull(fsw_raw *raw, double axes[3][3], const float shift[3], float miss_m,
                       float variance_m2);
void fsw_raw_fade_pull(fsw_raw *raw, float elapsed_s);
void fsw_raw_check_drift(fsw_raw *raw, fsw_raw_epoch *epoch, fsw_raw_report *report);
void fsw_raw_check_pull(fsw_raw *raw, fsw_raw_epoch *epoch, fsw_raw_report *report);
void fsw_raw_check_suspects(fsw_raw *raw, fsw_raw_epoch *epoch, fsw_raw_report *report);

/* suspects.c: what the worst of them adds to the place's variance. */
float fsw_raw_doubt_m2(const fsw_raw *raw, const fsw_raw_place *place);
/* Call when a state becomes a multiple of another, or of itself. */
void fsw_raw_copy_effects(fsw_raw *raw, int32_t to, float ratio, int32_t from);
/* Call for each measurement that is fused, with the variance of its miss. */
void fsw_raw_note_evidence(fsw_raw *raw, const fsw_raw_sighting *sighting,
                           const float row[FSW_RAW_STATES], const float gain[FSW_RAW_STATES],
                           float miss_m, float variance_m2);
/* Moves them all into the covariance, so that the measurements can correct the true one. */
void fsw_raw_admit_suspects(fsw_raw *raw);
/* Call when its bias begins. */
void fsw_raw_suspect_satellite(fsw_raw *raw, const fsw_raw_sighting *sighting);
void fsw_raw_weigh_satellites(fsw_raw *raw, const fsw_raw_place *place);
/* Call when a segment begins. */
void fsw_raw_suspect_burn(fsw_raw *raw, const double velocity_mps[3]);
/* If one is certain, gives the square of the error that it has left, and otherwise 0. */
float fsw_raw_weigh_burns(fsw_raw *raw, const fsw_raw_place *place);

/* noise.c */
void fsw_raw_learn_noise(fsw_raw *raw, fsw_raw_epoch *epoch);

#endif
