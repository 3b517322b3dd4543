/* The inertial frame is TEME (true equator, mean equinox); the Earth-fixed one is ITRF.
 * An output may be the input. */
#ifndef FSW_ORBIT_FRAMES_H
#define FSW_ORBIT_FRAMES_H

#include "orbit/state.h"

#ifdef __cplusplus
extern "C" {
#endif

/* UT1 is held against GPS time, so a leap second does not turn the frame. */
typedef struct {
    double ut1_minus_gps_s;
    float pole_x_rad;
    float pole_y_rad;
} fsw_earth_orientation;

/* The rotation between the two frames at one instant. */
typedef struct {
    double sine;
    double cosine;
    float pole_x_rad;
    float pole_y_rad;
} fsw_earth_rotation;

typedef struct {
    double latitude_rad;
    double longitude_rad;
    double height_m; /* above the WGS 84 ellipsoid */
} fsw_geodetic;

/* What to use when nothing better is known: UT1 equal to UTC at `time`, and no polar motion. */
fsw_earth_orientation fsw_nominal_orientation(fsw_time_ns time);
/* Greenwich mean sidereal time (IAU 1982), from 0 to 2 pi. */
double fsw_sidereal_angle_rad(const fsw_earth_orientation *orientation, fsw_time_ns time);
fsw_earth_rotation fsw_earth_rotation_at(const fsw_earth_orientation *orientation,
                                         fsw_time_ns time);

void fsw_vector_to_itrf(const fsw_earth_rotation *rotation, const double teme[3], double itrf[3]);
void fsw_vector_to_teme(const fsw_earth_rotation *rotation, const double itrf[3], double teme[3]);
/* An ITRF velocity is relative to the turning Earth. */
void fsw_state_to_itrf(const fsw_earth_rotation *rotation, const fsw_state *teme, fsw_state *itrf);
void fsw_state_to_teme(const fsw_earth_rotation *rotation, const fsw_state *itrf, fsw_state *teme);

/* Good to 0.1 mm from the ground to beyond geostationary height. */
fsw_geodetic fsw_geodetic_from_itrf(const double position_m[3]);
void fsw_geodetic_to_itrf(const fsw_geodetic *geodetic, double position_m[3]);

/* Rows: the radial, along-track and orbit-normal unit vectors of an inertial state. */
void fsw_rtn_axes(const fsw_state *state, double axes[3][3]);

#ifdef __cplusplus
}
#endif

#endif
