/* The GPS satellites: where they are, and where they say they are. Positions are Earth-fixed,
 * time counts seconds from the start of the run, and a PRN counts from 1. */
#ifndef SIM_CONSTELLATION_H
#define SIM_CONSTELLATION_H

#include <stdbool.h>
#include <stdint.h>

enum { SIM_GPS_SATELLITES = 32 };

/* An orbit and a clock in the form of IS-GPS-200, table 20-IV, in SI units. */
typedef struct {
    double epoch_s;
    double sqrt_a, e;
    double inclination_rad, perigee_rad, anomaly_rad;
    double node_rad; /* its longitude at the epoch */
    double inclination_radps, node_radps, extra_motion_radps;
    double cuc_rad, cus_rad, cic_rad, cis_rad, crc_m, crs_m;
    double clock_s, clock_rate, group_delay_s;
} sim_gps_elements;

/* One issue of a satellite's data. Each number is a whole count of the message's unit. */
typedef struct {
    sim_gps_elements elements;
    double week_node_rad; /* the node's longitude, carried back to the start of the week */
    int64_t epoch_gps_s;
    int32_t issue;
    int32_t accuracy_index;
    int32_t health;
} sim_broadcast;

typedef struct {
    uint64_t key;
    double clock_quality; /* a factor on the errors of its clock */
    double upload_s;      /* when in each day it is given a new prediction */
    double code_bias_m;   /* of the C/A code against the P code, which is not broadcast */
    sim_gps_elements elements;
} sim_gps_satellite;

/* Set the members down to `start_gps_s`, then start it. */
typedef struct {
    int32_t count;
    double range_error_m; /* the rms over all satellites, on the C/A code */
    int64_t start_gps_s;
    sim_gps_satellite satellites[SIM_GPS_SATELLITES];
} sim_constellation;

/* The antenna's phase centre, and how far the clock is ahead, with relativity. */
typedef struct {
    double position_m[3];
    double clock_s;
} sim_gps_place;

void sim_constellation_start(sim_constellation *constellation, uint64_t seed);

sim_gps_place sim_gps_place_of(const sim_gps_elements *elements, double time_s);

sim_gps_place sim_constellation_truth(const sim_constellation *constellation, int32_t prn,
                                      double time_s);

/* What a satellite sends in the frame that begins at `time_s`. */
sim_broadcast sim_constellation_broadcast(const sim_constellation *constellation, int32_t prn,
                                          double time_s, bool is_healthy);

#endif
