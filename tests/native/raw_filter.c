/* Drives the raw filter over a made-up sky, and spoils its epochs and ephemerides at random. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "navigation/raw.h"
#include "numerics/vector.h"

enum { WEEK = 2300, TOE = 225, EPOCHS = 700, STEP_S = 10 };
#define START_NS (WEEK * INT64_C(604800) * FSW_NS_PER_S)

static void require(bool condition, const char *what) {
    if (!condition) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

static uint32_t draw(uint64_t *seed, uint32_t range) {
    *seed = *seed * UINT64_C(6364136223846793005) + 1U;
    return (uint32_t)(*seed >> 33) % range;
}

static fsw_ephemeris ephemeris_of(int prn) {
    return (fsw_ephemeris){.m0 = (int32_t)((uint32_t)prn * 830000000U),
                           .omega0 = (int32_t)((uint32_t)(prn % 6) * 715827882U),
                           .i0 = 656000000,
                           .sqrt_a = 2702000000U,
                           .toe = TOE,
                           .toc = TOE,
                           .week = WEEK % 1024,
                           .prn = (uint8_t)prn};
}

static void observe(fsw_time_ns time, const double position_m[3], fsw_observations *epoch) {
    *epoch = (fsw_observations){.tag = time};
    for (int prn = 1; prn <= FSW_GPS_SATELLITES && epoch->count < FSW_RAW_CHANNELS; prn++) {
        const fsw_ephemeris ephemeris = ephemeris_of(prn);
        fsw_gps_satellite sender;
        double line_m[3];
        double range_m = 2e7;
        for (int round = 0; round < 3; round++) {
            const double travel_s = range_m / FSW_LIGHT_MPS;
            const fsw_earth_rotation turn = {sin(7.292115e-5 * travel_s),
                                             cos(7.292115e-5 * travel_s), 0, 0};
            fsw_ephemeris_state(&ephemeris, fsw_time_plus(time, -travel_s), &sender);
            fsw_vector_to_itrf(&turn, sender.itrf.position_m, line_m);
            fsw_add_scaled(line_m, -1.0, position_m, line_m);
            range_m = fsw_norm(line_m);
        }
        if (fsw_dot(line_m, position_m) > 0.0) {
            epoch->satellites[epoch->count++] =
                (fsw_observation){{range_m, range_m}, {range_m + prn, range_m - prn},
                                  {65535, 65535},     0,
                                  (uint8_t)prn,       45};
        }
    }
}

static void flip_bits(uint64_t *seed, void *object, size_t size) {
    for (uint32_t flips = 1U << draw(seed, 8); flips > 0; flips--) {
        ((unsigned char *)object)[draw(seed, (uint32_t)size)] ^=
            (unsigned char)(1U << draw(seed, 8));
    }
}

static void spoil(uint64_t *seed, fsw_raw *raw, fsw_ephemerides *store, fsw_observations *epoch) {
    static const double ODD[] = {NAN, INFINITY, -1e300, 1e-300, -2e7, 8e8, 9e10};
    fsw_ephemeris ephemeris = ephemeris_of(epoch->satellites[0].prn);
    fsw_observation *victim = &epoch->satellites[draw(seed, epoch->count)];
    switch (draw(seed, 4)) {
    case 0:
        flip_bits(seed, epoch, sizeof *epoch);
        break;
    case 1:
        flip_bits(seed, &ephemeris, sizeof ephemeris);
        fsw_raw_offer_ephemeris(raw, store, &ephemeris);
        fsw_raw_offer_ephemeris(raw, store, &ephemeris);
        break;
    case 2:
        victim->code_m[draw(seed, 2)] = ODD[draw(seed, 7)];
        break;
    default:
        victim->carrier_m[draw(seed, 2)] = ODD[draw(seed, 7)];
        victim->range_rate_mps = (float)ODD[draw(seed, 2)];
        epoch->count = (uint8_t)draw(seed, 14);
    }
}

/* The first half is spoiled, and the end must be right again. */
static void fly(uint64_t seed) {
    static fsw_raw raw;
    fsw_ephemerides store = {0};
    fsw_point_memory memory = {0};
    fsw_raw_config config = fsw_raw_defaults();
    config.gravity_degree = 4;
    config.combination = (int32_t)(seed % 4);
    config.update_interval_s = seed % 3 ? 0.0F : 30.0F;
    const fsw_force_model model = {fsw_nominal_orientation(START_NS), 4, false, true, 0.01F, {0}};
    fsw_state truth = {{6.9e6, 0.0, 0.0}, {0.0, -1000.0, 7530.0}};
    fsw_estimate estimate = {.sigma_m = INFINITY};
    fsw_raw_init(&raw, &model.orientation);
    for (int step = 1; step <= EPOCHS; step++) {
        const fsw_time_ns time = START_NS + step * STEP_S * FSW_NS_PER_S;
        const fsw_earth_rotation rotation = fsw_earth_rotation_at(&model.orientation, time);
        fsw_segment segment;
        fsw_observations epoch;
        fsw_raw_report report;
        fsw_point point;
        double position_m[3];
        fsw_propagate_segment(&model, time - STEP_S * FSW_NS_PER_S, &truth, STEP_S, &segment);
        fsw_segment_state(&segment, STEP_S, &truth);
        fsw_vector_to_itrf(&rotation, truth.position_m, position_m);
        observe(time, position_m, &epoch);
        const fsw_ephemeris sound = ephemeris_of(1 + step % FSW_GPS_SATELLITES);
        fsw_raw_offer_ephemeris(&raw, &store, &sound);
        if (step < EPOCHS / 2 && draw(&seed, 3) == 0) {
            spoil(&seed, &raw, &store, &epoch);
        }
        fsw_point_solve(&memory, &store, &epoch, &point);
        require(!point.fix.valid ||
                    isfinite(fsw_norm(point.fix.itrf.velocity_mps) + (double)point.sigma_m),
                "a fix is a number");
        fsw_raw_advance(&raw, &config, time);
        fsw_raw_update(&raw, &config, &store, &epoch, &report);
        if (fsw_raw_covers(&raw, time)) {
            fsw_raw_estimate(&raw, time, &estimate);
            require(fsw_norm(estimate.teme.position_m) < 1e8, "the estimate is near the Earth");
            require(isfinite(fsw_norm(estimate.teme.position_m) + (double)estimate.sigma_m),
                    "the estimate is a number");
        }
    }
    require(estimate.sigma_m < 20.0F, "the filter recovers");
    require(fsw_distance(estimate.teme.position_m, truth.position_m) <
                4.0 * (double)estimate.sigma_m,
            "and is right");
}

int main(int count, char **arguments) {
    const uint64_t flights = count > 1 ? strtoul(arguments[1], NULL, 10) : 8;
    for (uint64_t seed = 0; seed < flights; seed++) {
        fly(seed);
    }
    return 0;
}
