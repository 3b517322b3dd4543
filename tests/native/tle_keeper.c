/* Drives the element-set keeper through ten days, then with absurd elements and solutions. */
#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "navigation/tle_keeper.h"
#include "numerics/vector.h"

#define START_NS INT64_C(1400000000123456789)

static const fsw_tle TRUTH = {START_NS, 1.1e-3, 0.002, 1.7, 1.0, 2.0, 3.0, 2e-4};

static void require(bool condition, const char *what) {
    if (!condition) {
        fprintf(stderr, "failed: %s\n", what);
        exit(1);
    }
}

static fsw_estimate truth_at(fsw_time_ns time) {
    fsw_sgp4 model;
    fsw_estimate truth = {.time = time, .sigma_m = 10.0F};
    fsw_sgp4_init(&model, &TRUTH);
    fsw_sgp4_state(&model, fsw_seconds_between(START_NS, time), &truth.teme);
    return truth;
}

static void offer(fsw_tle_keeper *keeper, const fsw_estimate *estimate) {
    fsw_event_log log = {.count = 0};
    fsw_tle_keeper_observe(keeper, estimate, &log);
    if (fsw_tle_keeper_wants_job(keeper)) {
        fsw_tle_fit job;
        fsw_tle_keeper_start(keeper, &job);
        int ticks = 0;
        while (fsw_tle_keeper_advance(keeper, &job, 10000, &log) == FSW_BUSY) {
            require(++ticks < 10000, "the job ends");
        }
    }
}

static void follow_an_orbit(void) {
    fsw_tle_keeper keeper;
    fsw_tle_keeper_init(&keeper);
    for (int minute = 0; minute < 14400; minute++) {
        const fsw_estimate truth = truth_at(START_NS + 60 * FSW_NS_PER_S * minute);
        fsw_estimate held;
        if (minute >= 120) {
            require(fsw_tle_keeper_estimate(&keeper, truth.time, &held) == FSW_OK, "has elements");
            require(fsw_distance(held.teme.position_m, truth.teme.position_m) <
                        4.0 * (double)held.sigma_m,
                    "is within its sigma");
        }
        offer(&keeper, &truth);
    }
}

static double absurd(unsigned choice) {
    static const double VALUES[] = {0.0, -1.0, 1e-300, 1e300, 0.9999999,   1.2e-3,
                                    0.5, 99.0, 7e6,    7e3,   (double)NAN, (double)INFINITY};
    return VALUES[choice % (sizeof VALUES / sizeof VALUES[0])];
}

static void survive_nonsense(void) {
    fsw_tle_keeper keeper;
    fsw_tle_keeper_init(&keeper);
    unsigned seed = 1;
    fsw_time_ns time = START_NS;
    for (int round = 0; round < 4000; round++) {
        seed = seed * 1664525U + 1013904223U;
        const double value = absurd(seed >> 20);
        const unsigned field = (seed >> 12) % 7;
        time += (round % 500 == 499 ? 2000000 : round % 333 == 332 ? -90000 : 700) * FSW_NS_PER_S;

        fsw_tle tle = TRUTH;
        double *const elements[] = {&tle.mean_motion_radps, &tle.eccentricity, &tle.inclination_rad,
                                    &tle.raan_rad,          &tle.argp_rad,     &tle.bstar,
                                    &tle.mean_anomaly_rad};
        *elements[field] = value;
        fsw_event_log log = {.count = 0};
        fsw_tle_keeper_upload(&keeper, &tle, &log);
        if (round % 97 == 0) {
            fsw_tle_keeper_manoeuvre(&keeper, time, (float)value);
        }
        fsw_estimate estimate;
        const fsw_status status = fsw_tle_keeper_estimate(&keeper, time, &estimate);
        require(fsw_vector_is_finite(estimate.teme.position_m), "gives finite states");
        require((status == FSW_OK) == (estimate.sigma_m < FLT_MAX), "gives a sigma to match");

        estimate = truth_at(time);
        if (field < 3) {
            estimate.teme.position_m[field] += value;
        }
        offer(&keeper, &estimate);
    }
}

int main(void) {
    follow_an_orbit();
    survive_nonsense();
    return 0;
}
