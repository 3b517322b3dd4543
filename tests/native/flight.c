/* Flies the executive on fixes, fields and commands that are sound, faulty and absurd by turns. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "executive/flight.h"
#include "link/apid.h"
#include "orbit/propagator.h"

enum { FLIGHTS = 12, TICKS = 9000 };

static uint64_t random_bits(uint64_t *seed) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    return *seed ^ (*seed >> 32U);
}

static uint32_t below(uint64_t *seed, uint32_t limit) {
    return (uint32_t)(random_bits(seed) >> 33U) % limit;
}

static double any_double(uint64_t *seed) {
    const uint64_t bits = random_bits(seed);
    double value;
    memcpy(&value, &bits, sizeof value);
    return below(seed, 2) ? value : pow(10.0, below(seed, 12) - 3.0);
}

static void spoil(fsw_fix *fix, uint32_t fault, uint64_t *seed) {
    if (fault == 1) {
        fix->itrf.position_m[below(seed, 3)] += any_double(seed);
    } else if (fault == 2) {
        fix->itrf.velocity_mps[below(seed, 3)] += any_double(seed);
    } else if (fault == 3) {
        fix->time = (fsw_time_ns)random_bits(seed);
    } else if (fault == 4) {
        fix->time += 3 * FSW_NS_PER_S;
    } else if (fault == 5) {
        fix->itrf.position_m[0] += 900.0;
    }
    fix->has_velocity = fault != 6;
    fix->valid = fault != 7;
}

static void write_command(fsw_inputs *inputs, uint64_t *seed) {
    static const uint8_t LENGTHS[] = {0, 8, 10, 12, 0, 64, 2, 12, 69, 0, 0};
    fsw_writer writer = {.bytes = inputs->commands, .capacity = sizeof inputs->commands};
    const uint32_t opcode = below(seed, 2) ? 2U : below(seed, sizeof LENGTHS);
    fsw_begin_command(&writer, FSW_APID_FLIGHT_COMMAND, 0);
    fsw_put_integer(&writer, opcode, 1);
    if (opcode == 2) {
        fsw_put_integer(&writer, below(seed, 100), 2);
        fsw_put_double(&writer, below(seed, 3) ? any_double(seed) : 0.0);
    }
    for (uint32_t i = 0; opcode != 2 && i < LENGTHS[opcode]; i++) {
        fsw_put_integer(&writer, below(seed, 2) ? below(seed, 3) : below(seed, 256), 1);
    }
    (void)fsw_end_packet(&writer);
    inputs->command_bytes = (uint16_t)writer.length;
}

static bool is_sound(const fsw_solution *solution) {
    const double *r = solution->itrf.position_m;
    return solution->source == FSW_SOURCE_NONE ||
           (isfinite(r[0] + r[1] + r[2] + solution->geodetic.height_m) &&
            isfinite(solution->sigma_m) && solution->sigma_m > 0.0F);
}

/* Returns the ticks with a solution, or -1 after one that is not a number. */
static int32_t fly(uint64_t seed, bool commanded) {
    static fsw_flight flight;
    fsw_time_ns time = 1400000000 * FSW_NS_PER_S;
    const fsw_force_model model = {.orientation = fsw_nominal_orientation(time),
                                   .gravity_degree = 4};
    fsw_state truth = {{6.9e6, 0, 0}, {0, 4200, 6350}};
    uint32_t faults[FSW_RECEIVERS] = {0};
    int32_t solved = 0;
    fsw_flight_init(&flight);
    flight.durable.parameters.gps.filter.gravity_degree = 4;
    flight.durable.parameters.power.period_s = 400;
    for (int32_t tick = 0; tick < TICKS; tick++, time += FSW_NS_PER_S) {
        fsw_inputs inputs = {.has_field = true, .field_nT = {2e4F, 1e4F, 3e4F}};
        fsw_outputs outputs;
        const fsw_earth_rotation rotation = fsw_earth_rotation_at(&model.orientation, time);
        for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
            fsw_fix *fix = inputs.fixes[receiver];
            fix->time = time;
            fsw_state_to_itrf(&rotation, &truth, &fix->itrf);
            faults[receiver] = below(&seed, 200) ? faults[receiver] : below(&seed, 14);
            spoil(fix, faults[receiver], &seed);
            inputs.fix_count[receiver] = flight.durable.power.on[receiver];
        }
        if (below(&seed, 50) == 0) {
            inputs.field_nT[0] = (float)fmin(fabs(any_double(&seed)), 1e38);
        }
        if (commanded && below(&seed, 40) == 0) {
            write_command(&inputs, &seed);
        }
        fsw_flight_step(&flight, &inputs, &outputs);
        if (!is_sound(&outputs.solution)) {
            return -1;
        }
        solved += outputs.solution.source != FSW_SOURCE_NONE;
        fsw_segment segment;
        fsw_propagate_segment(&model, time, &truth, 1.0, &segment);
        fsw_segment_state(&segment, 1.0, &truth);
    }
    return solved;
}

int main(void) {
    for (uint64_t seed = 1; seed <= FLIGHTS; seed++) {
        const bool commanded = seed % 2U == 0U;
        const int32_t solved = fly(seed, commanded);
        if (solved < (commanded ? 0 : TICKS / 2)) {
            (void)fprintf(stderr, "seed %d: %d ticks with a solution\n", (int)seed, (int)solved);
            return EXIT_FAILURE;
        }
    }
    return EXIT_SUCCESS;
}
