/* A true orbit is a set of elements that holds for the whole run, plus what no such set can
 * follow. Each issue is that set at a new epoch, with the errors of the day's upload and of its
 * own fit. The shares follow Montenbruck, Steigenberger and Hauschild (2015): about 0.2 m
 * radially, 1 m along the track and 0.5 m across it, and most of the range error in the clock. */
#include "host/sim/constellation.h"

#include <math.h>

#include "host/sim/gps_internal.h"
#include "host/sim/noise.h"

#define DAY_S 86400.0
#define RADIUS_M 26559.8e3
#define USUAL_RANGE_ERROR_M 0.75 /* what the sizes below come to */
#define CLOCK_SWING_S 5e-4       /* a clock is kept within a millisecond of GPS time */
#define CLOCK_SWING_TIME_S 5e7

enum { PLANES = 6, ISSUE_S = 7200, ISSUES = 240, CLOCK_OCTAVES = 5 };
enum { KEY_ELEMENTS, KEY_UPLOAD, KEY_FIT, KEY_PHASE, KEY_ORBIT, KEY_CLOCK = KEY_ORBIT + 3 };

/* Independent draws from one key. */
typedef struct {
    uint64_t key;
    int64_t count;
} draws;

static double normal(draws *from) {
    return sim_noise_normal(from->key, from->count++);
}

static double uniform(draws *from) {
    return sim_noise_uniform(from->key, from->count++);
}

static double error_scale(const sim_constellation *constellation) {
    return constellation->range_error_m / USUAL_RANGE_ERROR_M;
}

static void draw_orbit(draws *from, double node_rad, double latitude_rad, sim_gps_elements *orbit) {
    orbit->sqrt_a = sqrt(RADIUS_M + 500.0 * normal(from));
    orbit->e = 0.001 + 0.02 * pow(uniform(from), 2.0);
    orbit->inclination_rad = 0.96 + 0.015 * normal(from);
    orbit->node_rad = node_rad + 0.03 * normal(from);
    orbit->perigee_rad = 2.0 * GPS_PI * uniform(from);
    orbit->anomaly_rad = latitude_rad + 0.15 * normal(from) - orbit->perigee_rad;
    orbit->inclination_radps = 2e-10 * normal(from);
    orbit->node_radps = -8.1e-9 + 2e-10 * normal(from);
    orbit->extra_motion_radps = 4.6e-9 + 4e-10 * normal(from);
    orbit->cuc_rad = 3e-6 * normal(from);
    orbit->cus_rad = 7e-6 + 2e-6 * normal(from);
    orbit->cic_rad = 1e-7 * normal(from);
    orbit->cis_rad = 1e-7 * normal(from);
    orbit->crc_m = 240.0 + 50.0 * normal(from);
    orbit->crs_m = 60.0 * normal(from);
    orbit->group_delay_s = -5e-9 + 7e-9 * normal(from);
}

void sim_constellation_start(sim_constellation *constellation, uint64_t seed) {
    const uint64_t key = sim_noise_key(sim_noise_key(seed, 0), SIM_GPS_SATELLITES);
    const double first_node_rad = 2.0 * GPS_PI * sim_noise_uniform(key, -1);
    for (int32_t k = 0; k < constellation->count; k++) {
        sim_gps_satellite *satellite = &constellation->satellites[k];
        *satellite = (sim_gps_satellite){.key = sim_noise_key(key, k)};
        draws from = {sim_noise_key(satellite->key, KEY_ELEMENTS), 0};
        const int32_t plane = k % PLANES;
        const int32_t slot = k / PLANES;
        const int32_t slots = (constellation->count - plane + PLANES - 1) / PLANES;
        draw_orbit(&from, first_node_rad + 2.0 * GPS_PI * plane / PLANES,
                   2.0 * GPS_PI * (slot + plane / (double)PLANES) / slots, &satellite->elements);
        /* A few run on caesium, or on an old rubidium clock. */
        satellite->clock_quality = k % 8 == 7 ? 2.2 : 0.8;
        satellite->upload_s = DAY_S * uniform(&from);
        satellite->code_bias_m = 0.35 * error_scale(constellation) * normal(&from);
    }
}

sim_gps_place sim_gps_place_of(const sim_gps_elements *elements, double time_s) {
    const double age_s = time_s - elements->epoch_s;
    const double a_m = elements->sqrt_a * elements->sqrt_a;
    const double e = elements->e;
    const double motion_radps = sqrt(GPS_GM_M3PS2 / (a_m * a_m * a_m));
    const double mean_rad =
        elements->anomaly_rad + (motion_radps + elements->extra_motion_radps) * age_s;
    double eccentric_rad = mean_rad;
    for (int step = 0; step < 3; step++) {
        eccentric_rad +=
            (mean_rad - eccentric_rad + e * sin(eccentric_rad)) / (1.0 - e * cos(eccentric_rad));
    }
    const double sine = sin(eccentric_rad);
    const double cosine = cos(eccentric_rad);
    const double mean_latitude_rad =
        atan2(sqrt(1.0 - e * e) * sine, cosine - e) + elements->perigee_rad;
    const double sine2 = sin(2.0 * mean_latitude_rad);
    const double cosine2 = cos(2.0 * mean_latitude_rad);
    const double latitude_rad =
        mean_latitude_rad + elements->cus_rad * sine2 + elements->cuc_rad * cosine2;
    const double radius_m =
        a_m * (1.0 - e * cosine) + elements->crs_m * sine2 + elements->crc_m * cosine2;
    const double tilt_rad = elements->inclination_rad + elements->inclination_radps * age_s +
                            elements->cis_rad * sine2 + elements->cic_rad * cosine2;
    const double node_rad = elements->node_rad + (elements->node_radps - GPS_EARTH_RADPS) * age_s;
    const double x_m = radius_m * cos(latitude_rad);
    const double y_m = radius_m * sin(latitude_rad);
    return (sim_gps_place){{x_m * cos(node_rad) - y_m * cos(tilt_rad) * sin(node_rad),
                            x_m * sin(node_rad) + y_m * cos(tilt_rad) * cos(node_rad),
                            y_m * sin(tilt_rad)},
                           elements->clock_s + elements->clock_rate * age_s +
                               GPS_RELATIVITY * e * elements->sqrt_a * sine};
}

static double clock_phase_rad(const sim_gps_satellite *satellite, double time_s) {
    return 2.0 * GPS_PI * sim_noise_uniform(satellite->key, KEY_PHASE) +
           time_s / CLOCK_SWING_TIME_S;
}

sim_gps_place sim_constellation_truth(const sim_constellation *constellation, int32_t prn,
                                      double time_s) {
    const sim_gps_satellite *satellite = &constellation->satellites[prn - 1];
    const double scale = error_scale(constellation);
    sim_gps_place place = sim_gps_place_of(&satellite->elements, time_s);
    for (int axis = 0; axis < 3; axis++) {
        const uint64_t key = sim_noise_key(satellite->key, KEY_ORBIT + axis);
        place.position_m[axis] += 0.1 * scale * sim_noise_curve(key, time_s / 3000.0);
    }
    /* White frequency noise, of an Allan deviation near 1e-11 at a second. */
    double wander_m = 0.0;
    double span_s = 4.0;
    for (int octave = 0; octave < CLOCK_OCTAVES; octave++) {
        const uint64_t key = sim_noise_key(satellite->key, KEY_CLOCK + octave);
        wander_m += 0.0025 * sqrt(span_s) * sim_noise_curve(key, time_s / span_s);
        span_s *= 8.0;
    }
    place.clock_s += CLOCK_SWING_S * sin(clock_phase_rad(satellite, time_s)) +
                     scale * satellite->clock_quality * wander_m / GPS_LIGHT_MPS;
    return place;
}

static sim_gps_elements at_epoch(const sim_gps_satellite *satellite, double epoch_s) {
    sim_gps_elements moved = satellite->elements;
    moved.epoch_s = epoch_s;
    moved.anomaly_rad +=
        (sqrt(GPS_GM_M3PS2) / pow(moved.sqrt_a, 3.0) + moved.extra_motion_radps) * epoch_s;
    moved.inclination_rad += moved.inclination_radps * epoch_s;
    moved.node_rad += (moved.node_radps - GPS_EARTH_RADPS) * epoch_s;
    moved.clock_s = CLOCK_SWING_S * sin(clock_phase_rad(satellite, epoch_s));
    moved.clock_rate =
        CLOCK_SWING_S / CLOCK_SWING_TIME_S * cos(clock_phase_rad(satellite, epoch_s));
    return moved;
}

static void spoil(draws *from, double orbit_m, double clock_m, sim_gps_elements *elements) {
    const double angle_rad = orbit_m / RADIUS_M;
    elements->sqrt_a += 0.08 * orbit_m * normal(from) / (2.0 * elements->sqrt_a);
    elements->e += 0.2 * angle_rad * normal(from);
    elements->anomaly_rad += 0.9 * angle_rad * normal(from);
    elements->inclination_rad += 0.5 * angle_rad * normal(from);
    elements->node_rad += 0.5 * angle_rad * normal(from);
    elements->clock_s += clock_m * normal(from) / GPS_LIGHT_MPS;
}

static void round_to(double *value, double unit) {
    *value = unit * round(*value / unit);
}

static void round_angle(double *angle_rad) {
    *angle_rad = remainder(*angle_rad, 2.0 * GPS_PI);
    round_to(angle_rad, GPS_PI * 0x1p-31);
}

/* To the units of IS-GPS-200, tables 20-I and 20-III. */
static void round_elements(sim_broadcast *broadcast) {
    sim_gps_elements *elements = &broadcast->elements;
    const double turned_rad = GPS_EARTH_RADPS * (double)(broadcast->epoch_gps_s % GPS_WEEK_S);
    broadcast->week_node_rad = elements->node_rad + turned_rad;
    round_angle(&broadcast->week_node_rad);
    elements->node_rad = broadcast->week_node_rad - turned_rad;
    round_angle(&elements->inclination_rad);
    round_angle(&elements->perigee_rad);
    round_angle(&elements->anomaly_rad);
    round_to(&elements->sqrt_a, 0x1p-19);
    round_to(&elements->e, 0x1p-33);
    round_to(&elements->inclination_radps, GPS_PI * 0x1p-43);
    round_to(&elements->node_radps, GPS_PI * 0x1p-43);
    round_to(&elements->extra_motion_radps, GPS_PI * 0x1p-43);
    round_to(&elements->cuc_rad, 0x1p-29);
    round_to(&elements->cus_rad, 0x1p-29);
    round_to(&elements->cic_rad, 0x1p-29);
    round_to(&elements->cis_rad, 0x1p-29);
    round_to(&elements->crc_m, 0x1p-5);
    round_to(&elements->crs_m, 0x1p-5);
    round_to(&elements->clock_s, 0x1p-31);
    round_to(&elements->clock_rate, 0x1p-43);
    round_to(&elements->group_delay_s, 0x1p-31);
}

/* An issue begins on an even hour, two hours before its epoch. An upload begins one at any time,
 * whose epoch is a little before the hour (IS-GPS-200, 20.3.4.5). */
sim_broadcast sim_constellation_broadcast(const sim_constellation *constellation, int32_t prn,
                                          double time_s, bool is_healthy) {
    const sim_gps_satellite *satellite = &constellation->satellites[prn - 1];
    const int64_t slot = (constellation->start_gps_s + (int64_t)floor(time_s)) / ISSUE_S;
    const int64_t upload = (int64_t)floor((time_s - satellite->upload_s) / DAY_S);
    const double uploaded_s = satellite->upload_s + DAY_S * (double)upload;
    const bool is_fresh = uploaded_s > (double)(slot * ISSUE_S - constellation->start_gps_s);
    sim_broadcast broadcast = {
        .epoch_gps_s = (slot + 1) * ISSUE_S - (is_fresh ? 16 : 0),
        .issue = (int32_t)((slot + upload + 7 * (int64_t)prn + (is_healthy ? 0 : 120)) % ISSUES),
        .accuracy_index = satellite->clock_quality > 1.0 ? 1 : 0,
        .health = is_healthy ? 0 : 63};
    sim_gps_elements *elements = &broadcast.elements;
    *elements = at_epoch(satellite, (double)(broadcast.epoch_gps_s - constellation->start_gps_s));

    const double scale = error_scale(constellation);
    const double clock_scale = scale * satellite->clock_quality;
    draws daily = {sim_noise_key(sim_noise_key(satellite->key, KEY_UPLOAD), upload), 0};
    spoil(&daily, scale, 0.3 * clock_scale, elements);
    const double drift = 0.6 * clock_scale * normal(&daily) / (DAY_S * GPS_LIGHT_MPS);
    elements->clock_s += drift * (elements->epoch_s - uploaded_s);
    elements->clock_rate += drift;
    draws fitted = {sim_noise_key(sim_noise_key(satellite->key, KEY_FIT), slot + upload), 0};
    spoil(&fitted, 0.3 * scale, 0.1 * clock_scale, elements);
    round_elements(&broadcast);
    return broadcast;
}
