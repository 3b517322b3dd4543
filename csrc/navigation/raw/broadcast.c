#include "navigation/raw/broadcast.h"

#include <stddef.h>

#include "numerics/elementary.h"
#include "numerics/vector.h"

/* The ephemerides are fitted with these values, so no better ones will do. */
#define GPS_MU_M3PS2 3.986005e14
#define GPS_EARTH_RATE_RADPS 7.2921151467e-5
#define RELATIVITY_SPSQRTM (-4.442807633e-10)
#define ANGLE_RAD (FSW_PI * 0x1p-31)
#define RATE_RADPS (FSW_PI * 0x1p-43)
/* Two sound ephemerides agree to some metres, and to tens of metres an hour beyond their fits. */
#define LARGEST_DISAGREEMENT_M 150.0

enum {
    WEEK_S = 604800,
    TIME_UNIT_S = 16,
    ROLLOVER_WEEKS = 1024,
    HALF_LONG_FIT_S = 3 * 3600,
    /* A new ephemeris is first sent as its fit begins, and the light time reaches back before. */
    FIT_MARGIN_S = 60,
    COMPARABLE_S = 6 * 3600,
    /* From this index on, the satellite promises no better than 48 m. */
    USELESS_URA_INDEX = 7,
    /* Each of Newton's steps squares an error that starts below 0.03. */
    KEPLER_STEPS = 3
};

/* To within half a period of zero. */
static int64_t centred(int64_t value, int64_t period) {
    const int64_t rest = (value + period / 2) % period;
    return (rest < 0 ? rest + period : rest) - period / 2;
}

fsw_time_ns fsw_ephemeris_time(const fsw_ephemeris *ephemeris, fsw_time_ns near) {
    const int64_t week_ns = WEEK_S * FSW_NS_PER_S;
    const int64_t of_week_ns = (int64_t)ephemeris->toe * TIME_UNIT_S * FSW_NS_PER_S;
    const int64_t ahead_ns = centred(
        (ephemeris->week % ROLLOVER_WEEKS) * week_ns + of_week_ns - near, ROLLOVER_WEEKS * week_ns);
    /* One that is sent late on Saturday for early on Sunday bears the old week's number. */
    const bool of_next_week =
        ephemeris->toe * TIME_UNIT_S <= HALF_LONG_FIT_S && ahead_ns < -week_ns / 2;
    return near + ahead_ns + (of_next_week ? week_ns : 0);
}

static double seconds_since(uint16_t reference, fsw_time_ns time) {
    return 1e-9 * (double)centred(time - (int64_t)reference * TIME_UNIT_S * FSW_NS_PER_S,
                                  WEEK_S * FSW_NS_PER_S);
}

static double harmonic(int16_t of_cosine, int16_t of_sine, double cosine, double sine) {
    return of_cosine * cosine + of_sine * sine;
}

void fsw_ephemeris_state(const fsw_ephemeris *ephemeris, fsw_time_ns time,
                         fsw_gps_satellite *satellite) {
    const double age_s = seconds_since(ephemeris->toe, time);
    const double root_a = ephemeris->sqrt_a * 0x1p-19;
    const double a_m = root_a * root_a;
    const double e = ephemeris->e * 0x1p-33;
    const double motion_radps =
        fsw_sqrt(GPS_MU_M3PS2) / (a_m * root_a) + ephemeris->delta_n * RATE_RADPS;
    const double mean_rad = ephemeris->m0 * ANGLE_RAD + motion_radps * age_s;
    double eccentric_rad = mean_rad;
    double sin_e;
    double cos_e;
    fsw_sincos(eccentric_rad, &sin_e, &cos_e);
    for (int32_t step = 0; step < KEPLER_STEPS; step++) {
        eccentric_rad += (mean_rad - eccentric_rad + e * sin_e) / (1.0 - e * cos_e);
        fsw_sincos(eccentric_rad, &sin_e, &cos_e);
    }
    const double nearness = 1.0 / (1.0 - e * cos_e);
    const double minor = fsw_sqrt(1.0 - e * e);
    const double latitude_rad = fsw_atan2(minor * sin_e, cos_e - e) + ephemeris->omega * ANGLE_RAD;
    const double eccentric_radps = motion_radps * nearness;
    const double latitude_radps = eccentric_radps * minor * nearness;

    double sine;
    double cosine;
    fsw_sincos(2.0 * latitude_rad, &sine, &cosine);
    const double sine_ps = 2.0 * latitude_radps * cosine;
    const double cosine_ps = -2.0 * latitude_radps * sine;
    const double u_rad =
        latitude_rad + 0x1p-29 * harmonic(ephemeris->cuc, ephemeris->cus, cosine, sine);
    const double u_radps =
        latitude_radps + 0x1p-29 * harmonic(ephemeris->cuc, ephemeris->cus, cosine_ps, sine_ps);
    const double r_m =
        a_m * (1.0 - e * cos_e) + 0x1p-5 * harmonic(ephemeris->crc, ephemeris->crs, cosine, sine);
    const double r_mps = a_m * e * sin_e * eccentric_radps +
                         0x1p-5 * harmonic(ephemeris->crc, ephemeris->crs, cosine_ps, sine_ps);
    const double i_rad = ephemeris->i0 * ANGLE_RAD + ephemeris->i_dot * RATE_RADPS * age_s +
                         0x1p-29 * harmonic(ephemeris->cic, ephemeris->cis, cosine, sine);
    const double i_radps = ephemeris->i_dot * RATE_RADPS +
                           0x1p-29 * harmonic(ephemeris->cic, ephemeris->cis, cosine_ps, sine_ps);
    const double node_radps = ephemeris->omega_dot * RATE_RADPS - GPS_EARTH_RATE_RADPS;
    const double node_rad = ephemeris->omega0 * ANGLE_RAD + node_radps * age_s -
                            GPS_EARTH_RATE_RADPS * TIME_UNIT_S * ephemeris->toe;

    fsw_sincos(u_rad, &sine, &cosine);
    const double x_m = r_m * cosine;
    const double y_m = r_m * sine;
    const double x_mps = r_mps * cosine - y_m * u_radps;
    const double y_mps = r_mps * sine + x_m * u_radps;
    double *position_m = satellite->itrf.position_m;
    double *velocity_mps = satellite->itrf.velocity_mps;
    fsw_sincos(i_rad, &sine, &cosine);
    const double level_m = y_m * cosine;
    position_m[2] = y_m * sine;
    const double level_mps = y_mps * cosine - position_m[2] * i_radps;
    velocity_mps[2] = y_mps * sine + level_m * i_radps;
    fsw_sincos(node_rad, &sine, &cosine);
    position_m[0] = x_m * cosine - level_m * sine;
    position_m[1] = x_m * sine + level_m * cosine;
    velocity_mps[0] = x_mps * cosine - level_mps * sine - position_m[1] * node_radps;
    velocity_mps[1] = x_mps * sine + level_mps * cosine + position_m[0] * node_radps;

    const double clock_age_s = seconds_since(ephemeris->toc, time);
    const double curve = ephemeris->af2 * 0x1p-55 * clock_age_s;
    const double drift = ephemeris->af1 * 0x1p-43 + curve;
    const double relativity_s = RELATIVITY_SPSQRTM * e * root_a;
    satellite->clock_m =
        FSW_LIGHT_MPS * (ephemeris->af0 * 0x1p-31 + drift * clock_age_s + relativity_s * sin_e);
    satellite->clock_rate_mps =
        (float)(FSW_LIGHT_MPS * (drift + curve + relativity_s * cos_e * eccentric_radps));
}

/* The constellation's orbits, with room for satellites on their way to another slot. */
static bool is_plausible(const fsw_ephemeris *ephemeris) {
    const double root_a = ephemeris->sqrt_a * 0x1p-19;
    const double inclination_deg = ephemeris->i0 * (180 * 0x1p-31);
    return root_a > 5100.0 && root_a < 5200.0 && ephemeris->e * 0x1p-33 < 0.05 &&
           inclination_deg > 45.0 && inclination_deg < 70.0 &&
           ephemeris->toe * TIME_UNIT_S < WEEK_S && ephemeris->toc * TIME_UNIT_S < WEEK_S;
}

static bool is_healthy(const fsw_ephemeris *ephemeris) {
    return ephemeris->prn != 0 && ephemeris->health == 0 &&
           ephemeris->ura_index < USELESS_URA_INDEX;
}

/* Half way between their reference times, where both should hold. */
static bool contradict(const fsw_ephemeris *held, const fsw_ephemeris *offered) {
    const fsw_time_ns held_time =
        (held->week * (int64_t)WEEK_S + held->toe * (int64_t)TIME_UNIT_S) * FSW_NS_PER_S;
    const int64_t apart_ns = fsw_ephemeris_time(offered, held_time) - held_time;
    /* A receiver may send one that it has kept for days. */
    if (held->prn != 0 && apart_ns < -COMPARABLE_S * FSW_NS_PER_S) {
        return true;
    }
    if (!is_healthy(held) || !is_healthy(offered) || apart_ns > COMPARABLE_S * FSW_NS_PER_S) {
        return false;
    }
    fsw_gps_satellite first;
    fsw_gps_satellite second;
    fsw_ephemeris_state(held, held_time + apart_ns / 2, &first);
    fsw_ephemeris_state(offered, held_time + apart_ns / 2, &second);
    return fsw_distance(first.itrf.position_m, second.itrf.position_m) +
               fsw_abs(first.clock_m - second.clock_m) >
           LARGEST_DISAGREEMENT_M;
}

fsw_status fsw_ephemerides_offer(fsw_ephemerides *store, const fsw_ephemeris *ephemeris) {
    if (ephemeris->prn < 1 || ephemeris->prn > FSW_GPS_SATELLITES || !is_plausible(ephemeris)) {
        return FSW_BAD_INPUT;
    }
    fsw_ephemeris *held = &store->satellites[ephemeris->prn - 1];
    const uint32_t bit = UINT32_C(1) << (ephemeris->prn - 1U);
    if ((store->disputed & bit) == 0 && contradict(held, ephemeris)) {
        store->disputed |= bit;
        return FSW_AMBIGUOUS;
    }
    store->disputed &= ~bit;
    *held = *ephemeris;
    held->week %= ROLLOVER_WEEKS;
    return FSW_OK;
}

const fsw_ephemeris *fsw_ephemerides_find(const fsw_ephemerides *store, int32_t prn,
                                          fsw_time_ns time) {
    if (prn < 1 || prn > FSW_GPS_SATELLITES || time < 0 || time > FSW_LATEST_TIME_NS) {
        return NULL;
    }
    const fsw_ephemeris *held = &store->satellites[prn - 1];
    const int64_t reach_ns =
        ((held->long_fit ? HALF_LONG_FIT_S : FSW_EPHEMERIS_HALF_FIT_S) + FIT_MARGIN_S) *
        FSW_NS_PER_S;
    const int64_t age_ns = time - fsw_ephemeris_time(held, time);
    return is_healthy(held) && age_ns >= -reach_ns && age_ns <= reach_ns ? held : NULL;
}

int32_t fsw_ephemerides_usable(const fsw_ephemerides *store, fsw_time_ns time) {
    int32_t count = 0;
    for (int32_t prn = 1; prn <= FSW_GPS_SATELLITES; prn++) {
        count += fsw_ephemerides_find(store, prn, time) != NULL;
    }
    return count;
}
