/* The table of tasks. They run in its order. */
#ifndef FSW_EXECUTIVE_TASKS_SCHEDULE_H
#define FSW_EXECUTIVE_TASKS_SCHEDULE_H

#include "executive/flight.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Work is counted in units of 1000 Cortex-M0+ cycles, from each operation's known cost. The core
 * reads no clock, so every target does the same work in the same tick. */
enum { FSW_TICK_UNITS = 18000, FSW_JOB_UNITS = 10000, FSW_CATCH_UP_UNITS = 10000 };
enum { FSW_FORECAST_UNITS = 10000 };

/* What a task is given. */
typedef struct {
    fsw_flight *flight;
    const fsw_inputs *inputs;
    fsw_outputs *outputs;
    bool output_unread; /* the caller will not look at the solution */
    fsw_writer telemetry;
    fsw_gps_context gps; /* also holds the time, the event log and the work done so far */
} fsw_tick;

typedef struct {
    const char *name;
    void (*run)(fsw_tick *tick);
    uint16_t period_ticks;
    uint16_t phase_ticks;
    uint32_t budget_units;
} fsw_task;

/* The table's row number `index`, or NULL beyond its end. */
const fsw_task *fsw_task_at(uint32_t index);

#ifdef __cplusplus
}
#endif

#endif
