/* Flies the executive on fixes, fields and commands that are sound, faulty and absurd by turns,
 * with flipped bits and losses of power. Navigation must come back once all that has ended. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "executive/flight.h"
#include "executive/wire/commands.h"
#include "host/sim/flash.h"
#include "link/apid.h"
#include "numerics/vector.h"
#include "orbit/propagator.h"

/* The calm is longer than a default window's period and a cold start together. */
enum { FLIGHTS = 12, STORM_TICKS = 6000, CALM_TICKS = 3000, WITHDRAWAL_TICKS = 200, OPCODES = 20 };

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

static fsw_writer begin_command(fsw_inputs *inputs, uint32_t opcode, uint16_t sequence) {
    fsw_writer writer = {.bytes = inputs->commands,
                         .capacity = sizeof inputs->commands,
                         .length = inputs->command_bytes};
    fsw_begin_command(&writer, FSW_APID_FLIGHT_COMMAND, sequence);
    fsw_put_integer(&writer, opcode, 1);
    return writer;
}

static void end_command(fsw_inputs *inputs, fsw_writer *writer) {
    (void)fsw_end_packet(writer);
    inputs->command_bytes = (uint16_t)writer->length;
}

static void put_any_parameter(fsw_writer *writer, uint64_t *seed) {
    const fsw_parameter *row = NULL;
    while (row == NULL) {
        row = fsw_parameter_at(below(seed, 256));
    }
    const double values[] = {(double)row->least, (double)row->most, any_double(seed)};
    fsw_put_integer(writer, row->id, 2);
    fsw_put_double(writer, values[below(seed, 3)]);
}

static void write_any_command(fsw_inputs *inputs, fsw_time_ns now, uint64_t *seed) {
    static const uint8_t LENGTHS[] = {0, 0, 1, 2, 2, 12, 12, 64, 69};
    const uint32_t opcode = below(seed, 3) ? below(seed, OPCODES) : FSW_COMMAND_SET_PARAMETERS;
    fsw_writer writer = begin_command(inputs, opcode, (uint16_t)below(seed, 3));
    if (opcode == FSW_COMMAND_SET_PARAMETERS) {
        put_any_parameter(&writer, seed);
    } else if (opcode == FSW_COMMAND_SET_TIME || opcode == FSW_COMMAND_KEEP_OUT) {
        const double away_s = pow(10.0, below(seed, 10) - 1.0) * (below(seed, 2) ? 1 : -1);
        fsw_put_integer(&writer, (uint64_t)fsw_time_plus(now, away_s), 8);
        fsw_put_integer(&writer, below(seed, 90000), opcode == FSW_COMMAND_KEEP_OUT ? 4U : 0U);
    } else {
        for (uint32_t i = LENGTHS[below(seed, sizeof LENGTHS)]; i > 0U; i--) {
            fsw_put_integer(&writer, below(seed, 4) ? below(seed, 3) : below(seed, 256), 1);
        }
    }
    end_command(inputs, &writer);
}

/* The ground withdraws what it has set, a step a tick. It sets no time and restarts nothing. */
static void withdraw(fsw_inputs *inputs, uint32_t step) {
    const fsw_parameter *row = fsw_parameter_at(step);
    if (row == NULL) {
        return;
    }
    fsw_parameters defaults;
    fsw_parameters_init(&defaults);
    defaults.gps.filter.gravity_degree = 4;
    fsw_writer writer = begin_command(inputs, FSW_COMMAND_SET_PARAMETERS, 0);
    fsw_put_integer(&writer, row->id, 2);
    fsw_put_double(&writer, fsw_parameter_get(&defaults, row));
    end_command(inputs, &writer);
    writer = begin_command(inputs, FSW_COMMAND_CLEAR_KEEP_OUTS, 0);
    end_command(inputs, &writer);
    writer = begin_command(inputs, FSW_COMMAND_SET_RECEIVER, 0);
    fsw_put_integer(&writer, step % FSW_RECEIVERS, 1);
    fsw_put_integer(&writer, FSW_RECEIVER_AUTOMATIC, 1);
    end_command(inputs, &writer);
}

static void strike(fsw_flight *flight, sim_flash *flash, uint64_t *seed) {
    for (uint32_t flips = below(seed, 100) ? 0U : 1U + below(seed, 20); flips > 0U; flips--) {
        ((uint8_t *)flight)[below(seed, sizeof *flight)] ^= (uint8_t)(1U << below(seed, 8));
    }
    if (below(seed, 2000) == 0U) {
        fsw_flight_init(flight);
        fsw_flight_use_storage(flight, &flash->storage);
    }
}

static bool is_sound(const fsw_solution *solution) {
    const double *r = solution->itrf.position_m;
    return solution->source == FSW_SOURCE_NONE ||
           (isfinite(r[0] + r[1] + r[2] + solution->geodetic.height_m) &&
            isfinite(solution->sigma_m) && solution->sigma_m > 0.0F);
}

/* At the solution's own time, which may differ from the tick's by a second. */
static double distance_from_truth_m(const fsw_solution *solution, const fsw_force_model *model,
                                    fsw_time_ns time, const fsw_state *truth) {
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(&model->orientation, solution->time);
    fsw_segment segment;
    fsw_state state;
    fsw_propagate_segment(model, time, truth, 2.0, &segment);
    fsw_segment_state(&segment, fsw_seconds_between(time, solution->time), &state);
    fsw_state_to_itrf(&rotation, &state, &state);
    return fsw_distance(solution->itrf.position_m, state.position_m);
}

/* Gives what went wrong, or NULL. */
static const char *fly(uint64_t seed, bool commanded) {
    static sim_flash flash;
    static fsw_flight flight;
    fsw_time_ns time = 1500000000 * FSW_NS_PER_S;
    const fsw_force_model model = {.orientation = fsw_nominal_orientation(time),
                                   .gravity_degree = 4};
    fsw_state truth = {{6.9e6, 0, 0}, {0, 4200, 6350}};
    uint32_t faults[FSW_RECEIVERS] = {0};
    int32_t solved = 0;
    double miss_m = INFINITY;
    sim_flash_init(&flash, 64, 1024);
    fsw_flight_init(&flight);
    flight.durable.parameters.gps.filter.gravity_degree = 4;
    flight.durable.parameters.power.period_s = 400;
    fsw_flight_use_storage(&flight, &flash.storage);
    for (uint32_t tick = 0; tick < STORM_TICKS + CALM_TICKS; tick++, time += FSW_NS_PER_S) {
        const bool storm = tick < STORM_TICKS;
        fsw_inputs inputs = {
            .has_field = true, .field_nT = {2e4F, 1e4F, 3e4F}, .options = FSW_OPTIONS_FILLED};
        fsw_outputs outputs;
        const fsw_earth_rotation rotation = fsw_earth_rotation_at(&model.orientation, time);
        for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
            fsw_fix *fix = inputs.fixes[receiver];
            fix->time = time;
            fsw_state_to_itrf(&rotation, &truth, &fix->itrf);
            faults[receiver] = below(&seed, 200) ? faults[receiver] : below(&seed, 14);
            spoil(fix, storm ? faults[receiver] : 0U, &seed);
            inputs.fix_count[receiver] = flight.durable.power.on[receiver];
        }
        if (below(&seed, 50) == 0) {
            inputs.field_nT[0] = (float)fmin(fabs(any_double(&seed)), 1e38);
        }
        if (!storm) {
            withdraw(&inputs, tick - STORM_TICKS);
        } else if (commanded) {
            strike(&flight, &flash, &seed);
            if (below(&seed, 20) == 0) {
                write_any_command(&inputs, time, &seed);
            }
        }
        fsw_flight_step(&flight, &inputs, &outputs);
        fsw_flight_use_storage(&flight, &flash.storage);
        if (!is_sound(&outputs.solution)) {
            return "a solution is not a number";
        }
        solved += storm && outputs.solution.source != FSW_SOURCE_NONE;
        if (tick > STORM_TICKS + WITHDRAWAL_TICKS &&
            outputs.solution.time - flight.durable.gps.filter.last_fix_time < 5 * FSW_NS_PER_S) {
            miss_m = distance_from_truth_m(&outputs.solution, &model, time, &truth);
        }
        fsw_segment segment;
        fsw_propagate_segment(&model, time, &truth, 1.0, &segment);
        fsw_segment_state(&segment, 1.0, &truth);
    }
    if (!commanded && solved < STORM_TICKS / 2) {
        return "faulty receivers stopped the navigation";
    }
    return miss_m < 100.0 ? NULL : "navigation did not come back";
}

int main(int argc, char **argv) {
    const uint64_t flights = argc > 1 ? strtoull(argv[1], NULL, 10) : FLIGHTS;
    int result = EXIT_SUCCESS;
    for (uint64_t seed = 1; seed <= flights; seed++) {
        const char *failure = fly(seed, seed % 3U != 0U);
        if (failure != NULL) {
            (void)fprintf(stderr, "seed %d: %s\n", (int)seed, failure);
            result = EXIT_FAILURE;
        }
    }
    return result;
}
