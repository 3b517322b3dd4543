/* A GPS patch antenna on a spacecraft that turns. */
#ifndef SIM_ANTENNA_H
#define SIM_ANTENNA_H

#include "host/sim/magnetometer.h"

/* Vectors are in the body's axes, which are the magnetometer's. */
typedef struct {
    double boresight[3]; /* a unit vector */
    double offset_m[3];  /* of the phase centre from the centre of mass */
    double half_angle_rad;
    sim_attitude attitude;
    double tumble_radps;
} sim_antenna;

/* Earth-fixed. The third axis is the boresight. */
typedef struct {
    sim_state centre;
    double axes[3][3];
} sim_antenna_pose;

/* The body's axes, as Earth-fixed rows. */
void sim_antenna_body_axes(const sim_antenna *antenna, const sim_instant *instant,
                           const sim_state *fixed, double time_s, double axes[3][3]);

sim_antenna_pose sim_antenna_pose_at(const sim_antenna *antenna, const sim_instant *instant,
                                     const sim_state *fixed, double time_s);

/* The carrier's strength on L1, or 0 where the antenna, the Earth or the satellite's own beam
 * hides it. */
double sim_antenna_signal_dBHz(const sim_antenna *antenna, const sim_antenna_pose *pose,
                               const double satellite_m[3]);

/* The carrier's wind-up, within half a cycle of `before`. `towards` and `sun` are unit vectors. */
double sim_antenna_wind_up_cycles(const sim_antenna_pose *pose, const double satellite_m[3],
                                  const double towards[3], const double sun[3], double before);

/* Reflections from the spacecraft: a pattern that is fixed in the body, has an rms near 1, and is
 * worst far from the boresight. The code's error and the carrier's are a quarter cycle apart. */
void sim_antenna_multipath(const sim_antenna_pose *pose, uint64_t key, const double towards[3],
                           double wavelength_m, double code_and_carrier[2]);

#endif
