#include "host/sim/sky.h"

#include "host/sim/gps_internal.h"
#include "host/sim/vector_internal.h"

#define USUAL_TRAVEL_S 0.075
#define STEP_S 0.03125

/* Into the Earth-fixed axes of `elapsed_s` later. */
static void turn_with_earth(const double vector[3], double elapsed_s, double turned[3]) {
    const double angle_rad = GPS_EARTH_RADPS * elapsed_s;
    const double cosine = 1.0 - 0.5 * angle_rad * angle_rad;
    turned[0] = cosine * vector[0] + angle_rad * vector[1];
    turned[1] = cosine * vector[1] - angle_rad * vector[0];
    turned[2] = vector[2];
}

/* Solves for the light's time. Returns the satellite's clock. */
static double trace(const sim_constellation *constellation, const sim_viewpoint *view, int32_t prn,
                    sim_signal *signal) {
    const sim_state *antenna = &view->pose.centre;
    sim_gps_place rough = sim_gps_place_of(&constellation->satellites[prn - 1].elements,
                                           view->time_s - USUAL_TRAVEL_S);
    add_scaled(rough.position_m, -1.0, antenna->position_m);
    double travel_s = norm(rough.position_m) / GPS_LIGHT_MPS;
    const double early_ago_s = travel_s + 0.5 * STEP_S;
    const double early_s = view->time_s - early_ago_s;
    const sim_gps_place early = sim_constellation_truth(constellation, prn, early_s);
    const sim_gps_place late = sim_constellation_truth(constellation, prn, early_s + STEP_S);
    double velocity_mps[3];
    scale(1.0 / STEP_S, late.position_m, velocity_mps);
    add_scaled(velocity_mps, -1.0 / STEP_S, early.position_m);
    double after_s = 0.0;
    for (int round = 0; round < 2; round++) {
        after_s = early_ago_s - travel_s;
        scale(1.0, early.position_m, signal->satellite_m);
        add_scaled(signal->satellite_m, after_s, velocity_mps);
        turn_with_earth(signal->satellite_m, travel_s, signal->towards);
        add_scaled(signal->towards, -1.0, antenna->position_m);
        signal->distance_m = norm(signal->towards);
        travel_s = signal->distance_m / GPS_LIGHT_MPS;
    }
    scale(1.0 / signal->distance_m, signal->towards, signal->towards);
    signal->sent_s = early_s + after_s;

    double turned_mps[3];
    turn_with_earth(velocity_mps, travel_s, turned_mps);
    const double receding_mps = dot(signal->towards, turned_mps);
    const double carried_mps = GPS_EARTH_RADPS * (signal->towards[1] * signal->satellite_m[0] -
                                                  signal->towards[0] * signal->satellite_m[1]);
    const double clock_rate = (late.clock_s - early.clock_s) / STEP_S;
    signal->rate_mps = (receding_mps - dot(signal->towards, antenna->velocity_mps)) /
                           (1.0 + (receding_mps + carried_mps) / GPS_LIGHT_MPS) -
                       GPS_LIGHT_MPS * clock_rate;
    return early.clock_s + clock_rate * after_s;
}

/* The Earth's gravity lengthens the path by one or two centimetres. */
static double shapiro_m(const sim_viewpoint *view, const sim_signal *signal) {
    const double radii_m = norm(view->pose.centre.position_m) + norm(signal->satellite_m);
    return 2.0 * GPS_GM_M3PS2 / (GPS_LIGHT_MPS * GPS_LIGHT_MPS) *
           log((radii_m + signal->distance_m) / (radii_m - signal->distance_m));
}

typedef struct {
    double code_m;
    double carrier_m;
    double rate_mps;
    bool is_unhealthy;
} satellite_symptoms;

static satellite_symptoms symptoms_of(const sim_sky *sky, int32_t prn, double time_s) {
    satellite_symptoms symptoms = {.is_unhealthy = false};
    for (int32_t k = 0; k < sky->fault_count; k++) {
        const sim_satellite_fault *fault = &sky->faults[k];
        if (fault->prn == prn && time_s >= fault->start_s && time_s < fault->end_s) {
            const double error_m = fault->range_m + fault->rate_mps * (time_s - fault->start_s);
            symptoms.code_m += error_m;
            symptoms.carrier_m += fault->code_only ? 0.0 : error_m;
            symptoms.rate_mps += fault->code_only ? 0.0 : fault->rate_mps;
            symptoms.is_unhealthy |= fault->is_unhealthy;
        }
    }
    return symptoms;
}

sim_signal sim_sky_signal(const sim_sky *sky, const sim_viewpoint *view, int32_t prn) {
    const sim_gps_satellite *satellite = &sky->constellation.satellites[prn - 1];
    sim_signal signal;
    const double clock_s = trace(&sky->constellation, view, prn, &signal);
    const satellite_symptoms fault = symptoms_of(sky, prn, view->time_s);
    const sim_ionosphere_path path = sim_ionosphere_along(
        &sky->ionosphere, view->sun, view->pose.centre.position_m, signal.towards, view->time_s);
    const double range_m = signal.distance_m + shapiro_m(view, &signal) - GPS_LIGHT_MPS * clock_s;
    const double group_delay_m = GPS_LIGHT_MPS * satellite->elements.group_delay_s;
    for (int band = 0; band < SIM_BANDS; band++) {
        const double ratio = gps_delay_ratio(band);
        signal.code_m[band] = range_m + fault.code_m + ratio * (path.delay_m + group_delay_m);
        signal.carrier_m[band] = range_m + fault.carrier_m - ratio * path.delay_m;
    }
    signal.code_m[0] += satellite->code_bias_m;
    signal.rate_mps += fault.rate_mps;
    signal.roughness = path.roughness;
    return signal;
}

sim_broadcast sim_sky_broadcast(const sim_sky *sky, int32_t prn, int64_t gps_s) {
    const int64_t frame_s = gps_s - gps_s % ((int64_t)GPS_SUBFRAMES * GPS_SUBFRAME_S);
    const double time_s = (double)(frame_s - sky->constellation.start_gps_s);
    const bool is_healthy = !symptoms_of(sky, prn, time_s).is_unhealthy;
    return sim_constellation_broadcast(&sky->constellation, prn, time_s, is_healthy);
}
