#include "services/passes.h"

#include <stddef.h>

#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "services/sky.h"

/* These leave a sixteenth of a second in a minute, which a straight line then divides. */
enum { HALVINGS = 10 };
#define LOW_ORBIT_MPS2 8.0F

typedef struct {
    const fsw_station *station;
    const fsw_earth_orientation *orientation;
    const fsw_segment *segment;
    double site_m[3];
    double up[3];
    double mask_sine;
    double mask_cosine;
} search;

/* A smooth measure of how far inside the satellite is: positive in view, or in shadow. */
typedef struct {
    double seconds; /* into the segment */
    double depth;
    double rate_ps;
    double metres_per_depth; /* at the boundary */
    double sight[3];         /* the unit vector from the station, in ITRF */
} sample;

void fsw_station_position(const fsw_station *station, double itrf_m[3]) {
    const fsw_geodetic place = {(double)station->latitude_deg * FSW_RAD_PER_DEG,
                                (double)station->longitude_deg * FSW_RAD_PER_DEG,
                                (double)station->height_m};
    fsw_geodetic_to_itrf(&place, itrf_m);
}

void fsw_segment_joining(const fsw_estimate *from, const fsw_estimate *to, fsw_segment *segment) {
    const double h = fsw_seconds_between(from->time, to->time);
    *segment = (fsw_segment){.start_time = from->time, .duration_s = h};
    for (int32_t axis = 0; axis < 3; axis++) {
        const double mean_mps = (to->teme.position_m[axis] - from->teme.position_m[axis]) / h;
        const double first_mps = from->teme.velocity_mps[axis];
        const double bend_mps = first_mps + to->teme.velocity_mps[axis] - 2.0 * mean_mps;
        segment->coefficients[0][axis] = from->teme.position_m[axis];
        segment->coefficients[1][axis] = first_mps;
        segment->coefficients[2][axis] = (mean_mps - first_mps - bend_mps) / h;
        segment->coefficients[3][axis] = bend_mps / (h * h);
    }
}

static void place_station(search *where) {
    if (where->station == NULL) {
        return;
    }
    fsw_station above = *where->station;
    above.height_m += 1000.0F;
    fsw_station_position(where->station, where->site_m);
    fsw_station_position(&above, where->up);
    fsw_add_scaled(where->up, -1.0, where->site_m, where->up);
    (void)fsw_unit(where->up, where->up);
    fsw_sincos((double)above.mask_deg * FSW_RAD_PER_DEG, &where->mask_sine, &where->mask_cosine);
}

/* The Sun's centre is on the limb when the satellite is as far behind the Earth's centre as it is
 * from its horizon. */
static void measure_shadow(fsw_time_ns time, const fsw_state *teme, sample *found) {
    double sun[3];
    (void)fsw_sun_direction(time, teme->position_m, sun);
    const double square_m2 =
        fsw_dot(teme->position_m, teme->position_m) - FSW_WGS84_RADIUS_M * FSW_WGS84_RADIUS_M;
    const double horizon_m = fsw_sqrt(square_m2 > 1.0 ? square_m2 : 1.0);
    found->depth = -fsw_dot(teme->position_m, sun) - horizon_m;
    found->rate_ps = -fsw_dot(teme->velocity_mps, sun) -
                     fsw_dot(teme->position_m, teme->velocity_mps) / horizon_m;
    found->metres_per_depth = horizon_m * (1.0 / FSW_WGS84_RADIUS_M);
}

static void measure(const search *where, fsw_time_ns time, const fsw_state *teme, sample *found) {
    if (where->station == NULL) {
        measure_shadow(time, teme, found);
        return;
    }
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(where->orientation, time);
    fsw_state itrf;
    fsw_state_to_itrf(&rotation, teme, &itrf);
    fsw_add_scaled(itrf.position_m, -1.0, where->site_m, found->sight);
    const double range_m = fsw_unit(found->sight, found->sight);
    const double sine = fsw_dot(found->sight, where->up);
    found->depth = sine - where->mask_sine;
    found->rate_ps =
        (fsw_dot(itrf.velocity_mps, where->up) - sine * fsw_dot(itrf.velocity_mps, found->sight)) /
        range_m;
    found->metres_per_depth = range_m / where->mask_cosine;
}

static void sample_at(const search *where, double seconds, sample *found) {
    fsw_state teme;
    fsw_segment_state(where->segment, seconds, &teme);
    found->seconds = seconds;
    measure(where, fsw_time_plus(where->segment->start_time, seconds), &teme, found);
}

/* Samples where the depth, or its rate, changes sign. */
static void find_zero(const search *where, bool of_rate, bool starts_positive, double from_s,
                      double to_s, sample *found) {
    double ends_s[2] = {from_s, to_s};
    double sizes[2] = {0.0, 0.0};
    for (int32_t k = 0; k < HALVINGS; k++) {
        sample_at(where, 0.5 * (ends_s[0] + ends_s[1]), found);
        const double value = of_rate ? found->rate_ps : found->depth;
        const int32_t end = (value > 0.0) == starts_positive ? 0 : 1;
        ends_s[end] = found->seconds;
        sizes[end] = fsw_abs(value);
    }
    const double share = sizes[0] > 0.0 && sizes[1] > 0.0 ? sizes[0] / (sizes[0] + sizes[1]) : 0.5;
    sample_at(where, ends_s[0] + share * (ends_s[1] - ends_s[0]), found);
}

static void describe(const search *where, const sample *at, fsw_crossing_kind kind,
                     fsw_crossing *crossing) {
    *crossing = (fsw_crossing){.time = fsw_time_plus(where->segment->start_time, at->seconds),
                               .speed_mps = (float)fsw_abs(at->rate_ps * at->metres_per_depth),
                               .kind = (uint8_t)kind};
    if (where->station != NULL) {
        const double sine = at->depth + where->mask_sine;
        /* Both have the same factor, the cosine of the latitude. At a pole it is under the rounding
         * error of 1, so no term may be without it. */
        const double *up = where->up;
        const double east = up[0] * at->sight[1] - up[1] * at->sight[0];
        const double west[3] = {up[1], -up[0], 0.0};
        double northward[3];
        fsw_cross(west, up, northward);
        const double north = fsw_dot(northward, at->sight);
        crossing->elevation_deg = (float)(fsw_asin(sine) / FSW_RAD_PER_DEG);
        crossing->azimuth_deg = (float)(fsw_wrap_two_pi(fsw_atan2(east, north)) / FSW_RAD_PER_DEG);
    }
}

/* Between `from_s` and `end` the depth only rises or only falls. Returns the crossings found. */
static int32_t cross(const search *where, fsw_watch *watch, double from_s, const sample *end,
                     fsw_crossing *crossing) {
    if ((end->depth > 0.0) == watch->inside) {
        return 0;
    }
    sample zero;
    find_zero(where, false, watch->inside, from_s, end->seconds, &zero);
    describe(where, &zero, watch->inside ? FSW_CROSSING_EXIT : FSW_CROSSING_ENTRY, crossing);
    watch->inside = !watch->inside;
    return 1;
}

fsw_watch fsw_watch_start(const fsw_station *station, const fsw_earth_orientation *orientation,
                          fsw_time_ns time, const fsw_state *state) {
    search where = {.station = station, .orientation = orientation};
    sample now;
    place_station(&where);
    measure(&where, time, state, &now);
    return (fsw_watch){.inside = now.depth > 0.0, .deepening = now.rate_ps > 0.0};
}

int32_t fsw_watch_segment(fsw_watch *watch, const fsw_station *station,
                          const fsw_earth_orientation *orientation, const fsw_segment *segment,
                          fsw_crossing crossings[FSW_CROSSINGS_PER_SEGMENT]) {
    search where = {.station = station, .orientation = orientation, .segment = segment};
    sample end;
    place_station(&where);
    sample_at(&where, segment->duration_s, &end);
    const bool deepening = end.rate_ps > 0.0;
    int32_t count = 0;
    double from_s = 0.0;
    /* A peak can hide a short pass, and a trough a short break in one. */
    if (deepening != watch->deepening && (watch->deepening || watch->inside)) {
        sample turn;
        find_zero(&where, true, watch->deepening, 0.0, end.seconds, &turn);
        count = cross(&where, watch, 0.0, &turn, crossings);
        if (watch->deepening && watch->inside) {
            describe(&where, &turn, FSW_CROSSING_PEAK, &crossings[count++]);
        }
        from_s = turn.seconds;
    }
    watch->deepening = deepening;
    return count + cross(&where, watch, from_s, &end, &crossings[count]);
}

float fsw_crossing_sigma_s(const fsw_crossing *crossing, float along_sigma_s,
                           float across_sigma_m) {
    if (crossing->kind == FSW_CROSSING_PEAK || across_sigma_m <= 0.0F) {
        return along_sigma_s;
    }
    /* Even a grazing orbit curves away from the boundary, by about its own acceleration. */
    const float square_m2ps2 =
        crossing->speed_mps * crossing->speed_mps + 0.5F * LOW_ORBIT_MPS2 * across_sigma_m;
    return fsw_sqrtf(along_sigma_s * along_sigma_s +
                     across_sigma_m * across_sigma_m / square_m2ps2);
}
