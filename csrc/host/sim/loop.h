/* The flight program in the world, for many ticks in one call. */
#ifndef SIM_LOOP_H
#define SIM_LOOP_H

#include "executive/flight.h"
#include "executive/inbox.h"
#include "host/sim/hardships.h"
#include "host/sim/world.h"

typedef struct {
    fsw_flight flight;
    fsw_inbox inbox;
    fsw_outputs outputs;
    sim_hardships *hardships; /* the caller's; NULL for none, and no storage */
} sim_computer;

/* One instant of the log. */
typedef struct {
    int64_t time_s; /* the tick's number */
    fsw_time_ns real_time;
    sim_state truth_now; /* Earth-fixed, at the real instant */
    sim_state truth;     /* at the solution's time, if it has a source */
    fsw_solution solution;
    double on_time_s[FSW_RECEIVERS]; /* so far */
    double delta_v_mps;              /* commanded so far */
} sim_row;

/* The caller owns the buffers and sees that they have room. */
typedef struct {
    int32_t step_s; /* between rows */
    sim_row *rows;
    int64_t row_count;
    uint8_t *telemetry;
    int64_t telemetry_bytes;
} sim_log;

void sim_computer_init(sim_computer *computer);

/* One tick, fed as the board's main loop feeds it. The answer is left in `outputs`. */
void sim_computer_step(sim_computer *computer, const sim_stimulus *stimulus,
                       const uint8_t *commands, uint32_t command_bytes);

/* Adds a row if one is due. Call it between sensing and acting. */
void sim_log_tick(sim_log *log, const sim_world *world, const fsw_solution *solution);

/* Delivers the commands at the first tick. Returns the ticks flown, fewer on re-entry. */
int64_t sim_fly(sim_world *world, sim_computer *computer, const uint8_t *commands,
                uint32_t command_bytes, int64_t ticks, sim_log *log);

#endif
