/* The parts of formation control. */
#ifndef FSW_NAVIGATION_FORMATION_FORMATION_INTERNAL_H
#define FSW_NAVIGATION_FORMATION_FORMATION_INTERNAL_H

#include "navigation/formation.h"

enum { RADIAL, ALONG, NORMAL };

/* The time constant of the along-track approach. A shorter one chases the navigation's noise. */
#define FSW_APPROACH_ORBITS 2.0F

/* The linear model of relative motion near a circular orbit, at one instant. */
typedef struct {
    float motion_radps;
    float period_s;
    float latitude_rad; /* the deputy's mean argument of latitude */
    /* J2's part: how fast the e vector turns, and how dix moves dlambda and diy. */
    float perigee_radps;
    float lambda_by_ix_ps;
    float iy_by_ix_ps;
} fsw_formation_model;

fsw_formation_model fsw_formation_model_at(const fsw_elements_report *own, fsw_time_ns time);

/* The rates of the relative elements without thrust or drag. */
void fsw_formation_drift(const fsw_formation_model *model, const float relative_m[6],
                         float rate_mps[6]);

/* The change of the relative elements for each m/s on each axis. */
void fsw_formation_response(const fsw_formation_model *model, float response_s[3][6]);

/* The estimate, carried to `time`. */
void fsw_formation_predict(const fsw_formation *formation, const fsw_formation_model *model,
                           fsw_time_ns time, float relative_m[6]);

/* Takes in the relative elements of the latest pair of reports. */
void fsw_formation_estimate(fsw_formation *formation, const float measured_m[6]);

/* Enters one second of thrust in the estimate. */
void fsw_formation_account(fsw_formation *formation, const fsw_formation_model *model,
                           fsw_time_ns time, const float thrust_mps2[3]);

/* Widens the estimate for the error of an along-track burn that is about to start. */
void fsw_formation_doubt_burn(fsw_formation *formation, const fsw_formation_model *model,
                              fsw_time_ns time, float burn_mps);

float fsw_formation_left_mps(const fsw_formation *formation, const fsw_formation_limits *limits);

/* Judges a new target, and the way to it after each measurement. `flown` comes as the
 * configuration, and leaves with the target and the thrust that its limits allow. */
void fsw_formation_limit(fsw_formation *formation, const fsw_formation_limits *limits,
                         const fsw_formation_model *model, bool has_measured,
                         fsw_formation_config *flown);

void fsw_formation_feedback(const fsw_formation *formation, const fsw_formation_config *config,
                            const fsw_formation_model *model, float thrust_mps2[3]);

void fsw_formation_burns(fsw_formation *formation, const fsw_formation_config *config,
                         const fsw_formation_model *model, fsw_time_ns time, float thrust_mps2[3]);

#endif
