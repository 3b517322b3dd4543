#include "executive/self_test.h"

#include <float.h>
#include <stddef.h>

#include "executive/self_test_hashes_internal.h"
#include "magnetics/igrf.h"
#include "numerics/bits_internal.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/vector.h"
#include "orbit/earth.h"

/* 2025-03-01, in a 500 km orbit. */
#define START_NS (16491 * FSW_NS_PER_DAY)
static const fsw_state START = {{4.1e6, 3.2e6, 4.5e6}, {-5520.0, 4990.0, 1480.0}};

/* FNV-1a, a word at a time, with a shift that brings the high bits down. */
static void mix(uint32_t *hash, double value) {
    const uint64_t bits = fsw_double_bits(value);
    for (uint32_t shift = 0; shift < 64U; shift += 32U) {
        *hash = (*hash ^ (uint32_t)(bits >> shift)) * 16777619U;
        *hash ^= *hash >> 15U;
    }
}

static void mix_state(uint32_t *hash, const fsw_state *state) {
    for (int32_t axis = 0; axis < 3; axis++) {
        mix(hash, state->position_m[axis]);
        mix(hash, state->velocity_mps[axis]);
    }
}

/* From -1 to 1. The hash so far is the generator, so that no compiler can work the case out. */
static double noise(uint32_t *hash) {
    mix(hash, 1.0);
    return (double)*hash * 0x1p-31 - 1.0;
}

/* Finds a wrong rounding mode, a fused multiply and add, and subnormals flushed to zero. */
static void try_arithmetic(uint32_t *hash) {
    for (int32_t i = 0; i < 100; i++) {
        const double x = noise(hash);
        const double y = 2.0 + noise(hash) / 3.0;
        const float single_x = (float)x;
        const float single_y = (float)y;
        mix(hash, x * y + x / y);
        mix(hash, (double)(single_x * single_y + single_x / single_y));
        mix(hash, 1.0 - y * 0x1p-34); /* see numerics/libgcc_internal.h */
        mix(hash, x * DBL_MIN);
        mix(hash, (double)(single_x * FLT_MIN));
        mix(hash, fsw_sqrt(y) + (double)fsw_sqrtf(single_y));
        mix(hash, fsw_atan2(fsw_sin(x), fsw_pow(y, x)));
    }
}

#if FSW_WITH_GPS
OWN_FRAME static void make_fix(uint32_t *hash, fsw_time_ns time, double error_m, fsw_state *truth,
                               fsw_fix *fix) {
    const fsw_force_model model = {.orientation = fsw_nominal_orientation(time),
                                   .gravity_degree = 8};
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(&model.orientation, time);
    *fix = (fsw_fix){.time = time, .valid = true, .has_velocity = true};
    fsw_state_to_itrf(&rotation, truth, &fix->itrf);
    for (int32_t axis = 0; axis < 3; axis++) {
        fix->itrf.position_m[axis] += error_m * noise(hash);
        fix->itrf.velocity_mps[axis] += 0.05 * noise(hash);
    }
    fsw_segment segment;
    fsw_propagate_segment(&model, time, truth, 1.0, &segment);
    fsw_segment_state(&segment, 1.0, truth);
}

/* A minute of fixes, and then a coast. It ends before any other feature can affect the solution. */
OWN_FRAME static void try_gps(uint32_t *hash, fsw_flight *flight) {
    fsw_flight_init(flight);
    fsw_state truth = START;
    fsw_inputs inputs = {.has_field = false};
    fsw_outputs outputs;
    for (int32_t second = 0; second < 240; second++) {
        inputs.fix_count[0] = second < 60 ? 1U : 0U;
        if (inputs.fix_count[0] > 0U) {
            make_fix(hash, START_NS + second * FSW_NS_PER_S, 5.0, &truth, &inputs.fixes[0][0]);
        }
        fsw_flight_step(flight, &inputs, &outputs);
        mix_state(hash, &outputs.solution.itrf);
        mix(hash, outputs.solution.geodetic.latitude_rad);
        mix(hash, (double)outputs.solution.sigma_m);
    }
}
#endif

#if FSW_WITH_RAW
enum { PLANES = 6, SATELLITES = 24 };

static fsw_ephemeris ephemeris_of(int32_t index) {
    const int64_t week_ns = 7 * FSW_NS_PER_DAY;
    const uint16_t toe = (uint16_t)(START_NS % week_ns / (16 * FSW_NS_PER_S));
    return (fsw_ephemeris){.m0 = (index / PLANES - 2) * 0x40000000 + index % PLANES * 0x0A000000,
                           .omega0 = (index % PLANES - 3) * (INT32_MAX / 3),
                           .i0 = 656000000,
                           .e = 50000000U,
                           .sqrt_a = 2702000000U,
                           .omega_dot = -22000,
                           .af0 = 1000 * index,
                           .toe = toe,
                           .toc = toe,
                           .week = (uint16_t)(START_NS / week_ns % 1024),
                           .prn = (uint8_t)(index + 1)};
}

/* False if the satellite is below the horizon. */
static bool observe(uint32_t *hash, const fsw_fix *truth, int32_t index, fsw_observation *seen) {
    const fsw_ephemeris ephemeris = ephemeris_of(index);
    const double *own_m = truth->itrf.position_m;
    fsw_gps_satellite satellite = {0};
    const double *its_m = satellite.itrf.position_m;
    double range_m = 0.0;
    for (int32_t round = 0; round < 3; round++) {
        fsw_ephemeris_state(&ephemeris, fsw_time_plus(truth->time, -range_m / FSW_LIGHT_MPS),
                            &satellite);
        /* The Earth turns while the signal travels. */
        range_m = fsw_distance(its_m, own_m) + FSW_EARTH_RATE_RADPS / FSW_LIGHT_MPS *
                                                   (its_m[0] * own_m[1] - its_m[1] * own_m[0]);
    }
    range_m -= satellite.clock_m;
    *seen = (fsw_observation){.code_m = {range_m + noise(hash)},
                              .carrier_m = {range_m + 100.0},
                              .lock_ds = {UINT16_MAX},
                              .prn = ephemeris.prn};
    return fsw_dot(its_m, own_m) > fsw_dot(own_m, own_m);
}

/* Raw measurements alone: single-point fixes set the clock, and then the raw filter starts. */
OWN_FRAME static void try_raw(uint32_t *hash, fsw_flight *flight) {
    fsw_flight_init(flight);
    fsw_state truth = START;
    fsw_inputs inputs = {.options = FSW_OPTIONS_FILLED};
    fsw_observations *epoch = &inputs.observations[0];
    fsw_outputs outputs;
    for (int32_t second = 0; second < 80; second++) {
        fsw_fix fix;
        make_fix(hash, START_NS + second * FSW_NS_PER_S, 0.0, &truth, &fix);
        inputs.ephemeris_count = second < SATELLITES ? 1U : 0U;
        inputs.ephemerides[0] = ephemeris_of(second % SATELLITES);
        epoch->tag = fix.time;
        epoch->count = 0;
        for (int32_t i = 0; second % 10 == 5 && i < SATELLITES; i++) {
            if (epoch->count < FSW_RAW_CHANNELS &&
                observe(hash, &fix, i, &epoch->satellites[epoch->count])) {
                epoch->count++;
            }
        }
        fsw_flight_step(flight, &inputs, &outputs);
        mix_state(hash, &outputs.solution.itrf);
        mix(hash, (double)outputs.solution.sigma_m);
    }
}
#endif

#if FSW_WITH_TLE
OWN_FRAME static void try_tle(uint32_t *hash) {
    const fsw_tle tle = {START_NS, 1.1e-3, 0.007, 0.98, 0.58, 2.3, 5.2, 3e-4};
    fsw_sgp4 model;
    const fsw_status status = fsw_sgp4_init(&model, &tle);
    for (int32_t day = 0; day < 10 && status == FSW_OK; day++) {
        fsw_state state;
        (void)fsw_sgp4_state(&model, 86400.0 * (day + noise(hash)), &state);
        mix_state(hash, &state);
    }
}
#endif

#if FSW_WITH_MAGNETICS
OWN_FRAME static void try_magnetics(uint32_t *hash) {
    fsw_igrf model;
    (void)fsw_igrf_at(START_NS, &model);
    for (int32_t i = 0; i < 10; i++) {
        float position_m[3];
        float field_nT[3];
        for (int32_t axis = 0; axis < 3; axis++) {
            position_m[axis] = (float)(START.position_m[axis] + 1e5 * noise(hash));
        }
        fsw_igrf_field(&model, FSW_IGRF_DEGREE, position_m, field_nT);
        for (int32_t axis = 0; axis < 3; axis++) {
            mix(hash, (double)field_nT[axis]);
        }
    }
}
#endif

#if FSW_WITH_ELEMENTS
OWN_FRAME static void try_elements(uint32_t *hash) {
    const fsw_mean_config config = {.method = FSW_MEAN_DEFAULT, .degree = FSW_MEAN_BOARD_DEGREE};
    const fsw_earth_orientation orientation = fsw_nominal_orientation(START_NS);
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(&orientation, START_NS);
    fsw_ustinov mean;
    fsw_state state;
    if (fsw_mean_from_state(&config, &rotation, &START, &mean) == FSW_OK) {
        fsw_ustinov_to_state(&mean, &state);
        mix_state(hash, &state);
    }
}
#endif

uint32_t fsw_self_test_hash_of(fsw_flight *scratch, fsw_self_test_part part) {
    (void)scratch;
    /* Volatile, so that the arithmetic is done here and not by the compiler. */
    const volatile uint32_t seed = 2166136261U;
    uint32_t hash = seed;
    switch (part) {
    case FSW_SELF_TEST_ARITHMETIC:
        try_arithmetic(&hash);
        return hash;
#if FSW_WITH_GPS
    case FSW_SELF_TEST_GPS:
        try_gps(&hash, scratch);
        return hash;
#endif
#if FSW_WITH_TLE
    case FSW_SELF_TEST_TLE:
        try_tle(&hash);
        return hash;
#endif
#if FSW_WITH_MAGNETICS
    case FSW_SELF_TEST_MAGNETICS:
        try_magnetics(&hash);
        return hash;
#endif
#if FSW_WITH_ELEMENTS
    case FSW_SELF_TEST_ELEMENTS:
        try_elements(&hash);
        return hash;
#endif
#if FSW_WITH_RAW
    case FSW_SELF_TEST_RAW:
        try_raw(&hash, scratch);
        return hash;
#endif
    default:
        return 0;
    }
}

bool fsw_self_test(fsw_flight *scratch, uint32_t *hash) {
    uint32_t sum = 0;
    for (int32_t part = 0; part < FSW_SELF_TEST_PARTS; part++) {
        sum += fsw_self_test_hash_of(scratch, (fsw_self_test_part)part);
    }
    if (hash != NULL) {
        *hash = sum;
    }
    return sum ==
           (uint32_t)(FSW_HASH_OF_ARITHMETIC + FSW_WITH_GPS * FSW_HASH_OF_GPS +
                      FSW_WITH_TLE * FSW_HASH_OF_TLE + FSW_WITH_MAGNETICS * FSW_HASH_OF_MAGNETICS +
                      FSW_WITH_ELEMENTS * FSW_HASH_OF_ELEMENTS + FSW_WITH_RAW * FSW_HASH_OF_RAW);
}
