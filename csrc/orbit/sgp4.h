/* Near-Earth SGP4, after Spacetrack Report 3 (Hoots and Roehrich, 1980) with the corrections of
 * Vallado, Crawford, Hujsak and Kelso (2006). It uses WGS 72, as element sets do. */
#ifndef FSW_ORBIT_SGP4_H
#define FSW_ORBIT_SGP4_H

#include "numerics/status.h"
#include "orbit/state.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The mean elements of a two-line element set, in TEME. */
typedef struct {
    fsw_time_ns epoch;
    double mean_motion_radps; /* Kozai's, as printed */
    double eccentricity;
    double inclination_rad;
    double raan_rad;
    double argp_rad;
    double mean_anomaly_rad;
    double bstar; /* per Earth radius */
} fsw_tle;

/* What follows from the elements alone, in Earth radii and seconds. The fields are private. */
typedef struct {
    fsw_tle tle;
    double a;
    double mean_motion;
    double sin_i;
    double cos_i;
    double anomaly_rate;
    double argp_rate;
    double raan_rate;
    double raan_drag;
    double c2;
    double decay[4];   /* of the root of a, by powers of time from the first */
    double advance[4]; /* of the mean anomaly over the mean motion, from the second power */
    double circularising;
    /* Left zero when the perigee is below 220 km. */
    double argp_drag;
    double anomaly_drag;
    double eccentricity_swing;
    double eta;
    double density_at_epoch;
    double sin_anomaly_at_epoch;
} fsw_sgp4;

#define FSW_SGP4_DEEP_SPACE_PERIOD_S (225 * 60)

/* FSW_DEEP_SPACE for a period of 225 minutes or more; FSW_BAD_INPUT or FSW_OUT_OF_RANGE for
 * elements that describe no orbit. The model is usable only after FSW_OK. */
fsw_status fsw_sgp4_init(fsw_sgp4 *model, const fsw_tle *tle);

/* The TEME state `seconds` after the epoch. A failure leaves zeros: FSW_BELOW_SURFACE once the
 * orbit has decayed, FSW_OUT_OF_RANGE where the drag series no longer describe an orbit. */
fsw_status fsw_sgp4_state(const fsw_sgp4 *model, double seconds, fsw_state *teme);

/* How far drag moves the satellite along its track, over the square of the time from the epoch
 * and for a B* of one. */
double fsw_sgp4_drag_gain_mps2(const fsw_sgp4 *model);

#ifdef __cplusplus
}
#endif

#endif
