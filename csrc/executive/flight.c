#include "executive/flight.h"

#include <stddef.h>

#include "executive/integrity_internal.h"
#include "executive/storage_internal.h"
#include "executive/stretch_internal.h"
#include "executive/tasks/tasks_internal.h"

static const fsw_task SCHEDULE[] = {
    /* name, function, period, phase, budget */
    {"clock", fsw_task_clock, 1, 0, 200},
    {"commands", fsw_task_commands, 1, 0, 2000},
#if FSW_WITH_GPS
    {"catch_up", fsw_task_catch_up, 1, 0, FSW_CATCH_UP_UNITS},
    {"gnss", fsw_task_gnss, 1, 0, 16000},
#endif
#if FSW_WITH_RAW
    {"raw", fsw_task_raw, 1, 0, FSW_TICK_UNITS},
#endif
#if FSW_WITH_MAGNETICS
    {"magnetometer", fsw_task_magnetometer, 1, 0, 100},
#endif
    {"solution", fsw_task_solution, 1, 0, 600},
#if FSW_WITH_MAGNETICS
    {"field_navigation", fsw_task_field_navigation, FSW_MAG_UPDATE_S, 12, 3500},
#endif
#if FSW_WITH_TLE && FSW_WITH_GPS
    {"tle", fsw_task_tle, 20, 7, 600},
#endif
#if FSW_WITH_ELEMENTS
    {"elements", fsw_task_elements, 1, 0, 4000},
#endif
#if FSW_WITH_FORMATION
    {"formation", fsw_task_formation, 1, 0, 600},
#endif
#if FSW_WITH_GPS
    {"gps_power", fsw_task_gps_power, 1, 0, 50},
#endif
#if FSW_WITH_TLE || FSW_WITH_MAGNETICS
    {"jobs", fsw_task_jobs, 1, 0, FSW_JOB_UNITS},
#endif
#if FSW_WITH_SERVICES
    {"forecasts", fsw_task_forecasts, 1, 0, FSW_FORECAST_UNITS},
#endif
    {"health", fsw_task_health, 60, 1, 50},
    {"status", fsw_task_status, 60, 3, 50},
    {"telemetry", fsw_task_telemetry, 1, 0, 100},
    {"replies", fsw_task_replies, 1, 0, 100},
#if FSW_WITH_RAW
    {"raw_report", fsw_task_raw_report, 1, 0, 100},
#endif
#if FSW_WITH_SERVICES
    {"services", fsw_task_services, 1, 0, 1000},
#endif
};

#define TASKS (sizeof SCHEDULE / sizeof SCHEDULE[0])

const fsw_task *fsw_task_at(uint32_t index) {
    return index < TASKS ? &SCHEDULE[index] : NULL;
}

/* A compound literal this large could be built on the stack first. */
static void clear(void *memory, size_t size) {
    for (size_t i = 0; i < size; i++) {
        ((uint8_t *)memory)[i] = 0;
    }
}

void fsw_flight_init(fsw_flight *flight) {
    clear(flight, sizeof *flight);
    fsw_parameters_init(&flight->durable.parameters);
#if FSW_WITH_MAGNETICS
    fsw_restart_navigator(&flight->durable);
#endif
    fsw_storage_want(&flight->durable, FSW_ALL_PARTS, FSW_RESTART_FROM_RECORD);
}

/* The tick must have been zeroed. It is filled in place, since a copy would stall a desktop. */
static void attach(fsw_tick *tick, fsw_flight *flight) {
    fsw_durable *durable = &flight->durable;
    tick->flight = flight;
    tick->gps.config = &durable->parameters.gps;
    tick->gps.log = &flight->transient.events;
    tick->gps.now = durable->clock.time;
#if FSW_WITH_GPS
    tick->gps.gps = &durable->gps;
    tick->gps.trial = &flight->transient.trial;
#endif
}

void fsw_flight_follow_parameters(fsw_flight *flight) {
    fsw_tick tick = {0};
    attach(&tick, flight);
    fsw_tick_reconfigure(&tick);
#if FSW_WITH_MAGNETICS
    const fsw_mag_navigator *navigator = &flight->durable.navigator;
    if (!navigator->tracking && navigator->residuals.count == 0U) {
        fsw_restart_navigator(&flight->durable);
    }
#endif
}

static void run_tasks(fsw_flight *flight, const fsw_inputs *inputs, bool output_unread,
                      fsw_outputs *outputs) {
    fsw_durable *durable = &flight->durable;
    fsw_tick tick = {
        .inputs = inputs,
        .outputs = outputs,
        .output_unread = output_unread,
        .telemetry = {.bytes = outputs->telemetry, .capacity = sizeof outputs->telemetry}};
    attach(&tick, flight);
    outputs->actuators = (fsw_actuators){0};
#ifdef FSW_DESKTOP
    /* Each period then is a constant, and each call direct. */
#pragma GCC unroll 32
#endif
    for (const fsw_task *task = SCHEDULE; task < SCHEDULE + TASKS; task++) {
        if (task->period_ticks == 1U || durable->ticks % task->period_ticks == task->phase_ticks) {
            const uint32_t before = tick.gps.work_units;
            task->run(&tick);
            if (tick.gps.work_units - before > task->budget_units) {
                durable->counters.overruns++;
            }
        }
    }
    outputs->telemetry_bytes = (uint16_t)tick.telemetry.length;
    durable->ticks++;
}

void fsw_flight_step(fsw_flight *flight, const fsw_inputs *inputs, fsw_outputs *outputs) {
    const uint32_t parts_in_use = fsw_guard_begin_tick(flight, inputs);
    run_tasks(flight, inputs, false, outputs);
    fsw_guard_end_tick(flight, parts_in_use, outputs);
}

void fsw_stretch_step(fsw_flight *flight, const fsw_inputs *inputs, bool solution_wanted,
                      fsw_outputs *outputs) {
    fsw_guard_report(flight);
    run_tasks(flight, inputs, !solution_wanted, outputs);
    (void)fsw_guard_settle(flight);
}

void fsw_flight_resume(fsw_flight *flight, uint32_t missed_ticks) {
    fsw_durable *durable = &flight->durable;
    clear(&flight->transient, sizeof flight->transient);
#if FSW_WITH_MAGNETICS
    (void)fsw_mag_store_repair(&flight->store);
#endif
    durable->ticks += missed_ticks;
    fsw_clock_skip(&durable->clock, &durable->parameters.clock, missed_ticks);
    /* The reset cut the receivers' power and the thrust. */
#if FSW_WITH_GPS
    fsw_power_interrupt(&durable->power);
    fsw_tags_reopen(&durable->tags);
#endif
    for (int32_t axis = 0; axis < 3; axis++) {
        durable->thrust_mps2[axis] = 0.0F;
    }
    fsw_log_event(&flight->transient.events, FSW_EVENT_RESUMED, 0, 0, (float)missed_ticks);
    fsw_flight_seal(flight);
}

fsw_time_ns fsw_stretch_time(const fsw_flight *flight) {
    return flight->durable.clock.is_set ? flight->durable.clock.time : FSW_TIME_UNKNOWN;
}

fsw_time_ns fsw_flight_time(const fsw_flight *flight) {
    const bool is_sound = fsw_parts_are_intact(flight, FSW_PART_BIT(FSW_PART_CLOCK));
    return is_sound ? fsw_stretch_time(flight) : FSW_TIME_UNKNOWN;
}
