/* The position and velocity of a receiver's report. */
#include "link/receivers/receiver_internal.h"
#include "numerics/elementary.h"

void fsw_velocity_from_local(const fsw_geodetic *place, double velocity_mps[3]) {
    const double north_mps = velocity_mps[0];
    const double east_mps = velocity_mps[1];
    const double down_mps = velocity_mps[2];
    double sine;
    double cosine;
    fsw_sincos(place->latitude_rad, &sine, &cosine);
    const double outward_mps = -north_mps * sine - down_mps * cosine;
    velocity_mps[2] = north_mps * cosine - down_mps * sine;
    fsw_sincos(place->longitude_rad, &sine, &cosine);
    velocity_mps[0] = outward_mps * cosine - east_mps * sine;
    velocity_mps[1] = outward_mps * sine + east_mps * cosine;
}

void fsw_report_state(const fsw_receiver_report *report, fsw_fix *fix) {
    fix->has_velocity = (report->facts & FACT_VELOCITY) != 0;
    for (int32_t axis = 0; axis < 3; axis++) {
        fix->itrf.position_m[axis] = report->itrf.position_m[axis];
        fix->itrf.velocity_mps[axis] = fix->has_velocity ? report->itrf.velocity_mps[axis] : 0.0;
    }
    if (FSW_WITH_NOVATEL && (report->facts & FACT_LOCAL_VELOCITY)) {
        const fsw_geodetic place = fsw_geodetic_from_itrf(fix->itrf.position_m);
        fsw_velocity_from_local(&place, fix->itrf.velocity_mps);
    }
}
