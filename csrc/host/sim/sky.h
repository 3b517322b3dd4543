/* The GPS signals at a spacecraft's antenna, before any receiver adds its errors. */
#ifndef SIM_SKY_H
#define SIM_SKY_H

#include "host/sim/antenna.h"
#include "host/sim/constellation.h"
#include "host/sim/ionosphere.h"

enum { SIM_BANDS = 2 };

/* From `start_s` on, a satellite's range is too long by `range_m`, which grows at `rate_mps`. */
typedef struct {
    int32_t prn;
    double start_s;
    double end_s; /* excluded */
    double range_m;
    double rate_mps;
    bool code_only;
    bool is_unhealthy; /* it says so in its message */
} sim_satellite_fault;

typedef struct {
    sim_constellation constellation;
    sim_ionosphere ionosphere;
    const sim_environment *environment; /* borrowed */
    const sim_satellite_fault *faults;  /* borrowed */
    int32_t fault_count;
} sim_sky;

/* An antenna at one instant, in seconds from the start. */
typedef struct {
    double time_s;
    sim_antenna_pose pose;
    double sun[3]; /* a unit vector */
} sim_viewpoint;

typedef struct {
    double sent_s;
    double satellite_m[3]; /* when it sent, in the Earth-fixed axes of then */
    double towards[3];
    double distance_m;
    double code_m[SIM_BANDS];
    double carrier_m[SIM_BANDS]; /* with no ambiguity or wind-up */
    double rate_mps;
    double roughness; /* of the ionosphere */
} sim_signal;

sim_signal sim_sky_signal(const sim_sky *sky, const sim_viewpoint *view, int32_t prn);

/* What a satellite sends in the frame that is under way at `gps_s`. */
sim_broadcast sim_sky_broadcast(const sim_sky *sky, int32_t prn, int64_t gps_s);

#endif
