/* Checks the flight program's memory before each tick and after a reset, and seals it again. */
#include "executive/integrity_internal.h"
#include "executive/storage_internal.h"
#include "executive/stretch_internal.h"

#define STORE FSW_PART_BIT(FSW_PART_FIELD_STORE)
#define WORKSPACE FSW_PART_BIT(FSW_PART_WORKSPACE)
#define TRANSIENT FSW_PART_BIT(FSW_PART_TRANSIENT)
#define CLOCK FSW_PART_BIT(FSW_PART_CLOCK)
#define COUNTERS FSW_PART_BIT(FSW_PART_COUNTERS)
#define STORAGE FSW_PART_BIT(FSW_PART_STORAGE)
/* Among the parts to seal, this says that the ground's overrides may be missing in this tick. */
#define OVERRIDES_LOST FSW_PART_BIT(FSW_PARTS)
#define OVERRIDES                                                                                  \
    (FSW_PART_BIT(FSW_PART_PARAMETERS) | FSW_PART_BIT(FSW_PART_GPS) | FSW_PART_BIT(FSW_PART_POWER))

/* The count of resets that reaches each depth. Only a run that is longer than an orbit, and so has
 * met most of what the program does, clears the count. */
enum { RECORD_RESETS = 4, SETTINGS_RESETS = 6, DEFAULTS_RESETS = 8, HEALTHY_TICKS = 7200 };

static void restart_broken(fsw_flight *flight, uint32_t broken) {
#if FSW_WITH_MAGNETICS
    /* Each block has a CRC too, so only the damaged ones go. A port may have added to the store. */
    if ((broken & STORE) != 0U && fsw_mag_store_repair(&flight->store) == 0U) {
        broken &= ~STORE;
    }
#endif
    if (broken == 0U) {
        return;
    }
    fsw_parts_restart(flight, broken & ~STORE);
    fsw_upsets *upsets = &flight->durable.upsets;
    upsets->unreported_restarts |= (uint16_t)broken;
    for (; broken != 0U; broken &= broken - 1U) {
        upsets->parts_restarted++;
    }
}

/* Which of the two large parts this tick may read or write. */
static uint32_t large_parts_in_use(const fsw_flight *flight, const fsw_inputs *inputs) {
    const fsw_transient *transient = &flight->transient;
    if (transient->job != FSW_JOB_NONE) {
        return STORE | WORKSPACE;
    }
#if FSW_WITH_MAGNETICS
    const uint32_t ticks = flight->durable.ticks;
    const bool may_start_job =
        ticks % FSW_MAG_SLOT_S == 1U || transient->spectrum_wanted || inputs->command_bytes > 0U;
    /* The clock has yet to advance, by a second or a little more. */
    const int64_t slot_ns = FSW_MAG_SLOT_S * FSW_NS_PER_S;
    const int64_t steady_ns = flight->durable.clock.steady_ns + 2 * FSW_NS_PER_S;
    const bool may_file =
        inputs->has_field &&
        (steady_ns % slot_ns < 3 * FSW_NS_PER_S ||
         fsw_mag_store_read(&flight->store, (uint32_t)(steady_ns / slot_ns)) == 0U);
    return may_start_job || may_file ? STORE : 0U;
#else
    (void)inputs;
    return 0U;
#endif
}

void fsw_guard_report(fsw_flight *flight) {
    fsw_upsets *upsets = &flight->durable.upsets;
    fsw_event_log *log = &flight->transient.events;
    if (upsets->unreported_repairs != 0U) {
        fsw_log_event(log, FSW_EVENT_UPSET_REPAIRED, 0, 0, (float)upsets->unreported_repairs);
    }
    if (upsets->unreported_restarts != 0U) {
        fsw_log_event(log, FSW_EVENT_PARTS_RESTARTED, 0, 0, (float)upsets->unreported_restarts);
    }
    if (upsets->unreported_depth != FSW_RESTART_NONE) {
        fsw_log_event(log, FSW_EVENT_RESTARTED, 0, upsets->unreported_depth, (float)upsets->resets);
    }
    upsets->unreported_repairs = upsets->unreported_restarts = 0;
    upsets->unreported_depth = FSW_RESTART_NONE;
}

uint32_t fsw_guard_begin_tick(fsw_flight *flight, const fsw_inputs *inputs) {
    const uint32_t broken = fsw_parts_mend(flight, FSW_BUSY_PARTS, false);
    restart_broken(flight, broken);
    const uint32_t large = large_parts_in_use(flight, inputs);
    if (large != 0U) {
        restart_broken(flight, fsw_parts_mend(flight, large, false));
    }
    fsw_guard_report(flight);
    return FSW_BUSY_PARTS | (large & STORE) | ((broken & OVERRIDES) != 0U ? OVERRIDES_LOST : 0U);
}

static void restart_to(fsw_flight *flight, fsw_restart_depth depth) {
    fsw_durable *durable = &flight->durable;
    const bool keeps_time = depth == FSW_RESTART_FROM_RECORD;
    fsw_parts_restart(flight, FSW_ALL_PARTS & ~(CLOCK | COUNTERS | STORAGE));
    if (!keeps_time) {
        durable->clock = (fsw_clock){0};
    }
    durable->rung = FSW_SOURCE_NONE;
    durable->tle_contradicted = false;
    durable->mean_inclination_rad = 0.0F;
    durable->storage.wanted = 0;
    fsw_storage_want(durable, FSW_ALL_PARTS, depth);
    durable->storage.restart_waits = 0;
    durable->upsets.unreported_depth = (uint8_t)depth;
}

void fsw_guard_obey_restart(fsw_flight *flight) {
    fsw_durable *durable = &flight->durable;
    restart_to(flight, (fsw_restart_depth)durable->upsets.commanded_depth);
    durable->upsets.commanded_depth = FSW_RESTART_NONE;
    /* What it gave up must not come back with the power. */
    durable->storage.urgent = true;
}

bool fsw_guard_settle(fsw_flight *flight) {
    fsw_upsets *upsets = &flight->durable.upsets;
    if (flight->durable.ticks - upsets->reset_tick >= HEALTHY_TICKS) {
        upsets->resets = 0;
    }
    if (upsets->commanded_depth == FSW_RESTART_NONE ||
        fsw_storage_holds_up_restart(&flight->durable)) {
        return false;
    }
    fsw_guard_obey_restart(flight);
    return true;
}

static uint32_t workspace_in_use(const fsw_flight *flight) {
    return flight->transient.job != FSW_JOB_NONE ? WORKSPACE : 0U;
}

void fsw_guard_end_tick(fsw_flight *flight, uint32_t parts, fsw_outputs *outputs) {
    if ((parts & OVERRIDES_LOST) != 0U) {
        outputs->actuators.receiver_on[0] = outputs->actuators.receiver_on[1] = false;
    }
    if (fsw_guard_settle(flight)) {
        parts = FSW_ALL_PARTS;
    }
    fsw_parts_seal(flight, parts | workspace_in_use(flight));
}

bool fsw_stretch_begin(fsw_flight *flight) {
    if (!fsw_parts_are_intact(flight, (FSW_ALL_PARTS & ~WORKSPACE) | workspace_in_use(flight))) {
        return false;
    }
    /* A part without a seal passes for intact. */
    for (int32_t part = 0; part < FSW_PARTS; part++) {
        flight->seals[part] = (fsw_seal){0};
    }
    return true;
}

void fsw_flight_seal(fsw_flight *flight) {
    fsw_parts_seal(flight, FSW_ALL_PARTS);
}

static fsw_restart_depth depth_after(uint32_t resets) {
    if (resets >= SETTINGS_RESETS) {
        return resets >= DEFAULTS_RESETS ? FSW_RESTART_FROM_DEFAULTS : FSW_RESTART_FROM_SETTINGS;
    }
    return resets >= RECORD_RESETS ? FSW_RESTART_FROM_RECORD : FSW_RESTART_NONE;
}

fsw_restart_depth fsw_flight_recover(fsw_flight *flight) {
    fsw_durable *durable = &flight->durable;
    const uint32_t broken = fsw_parts_mend(flight, FSW_ALL_PARTS & ~(TRANSIENT | WORKSPACE), true);
    /* The reset may have come between the seals of these two, which must be of the same tick. */
    if (!fsw_parts_take_spare(flight, CLOCK | COUNTERS) && (broken & (CLOCK | COUNTERS)) != 0U) {
        return FSW_RESTART_COLD;
    }
    /* First, since restarting a part may log an event. */
    fsw_parts_restart(flight, TRANSIENT | (broken & CLOCK));
    restart_broken(flight, broken & ~CLOCK);
    fsw_upsets *upsets = &durable->upsets;
    upsets->resets = (uint8_t)(upsets->resets + (upsets->resets < UINT8_MAX ? 1U : 0U));
    upsets->reset_tick = durable->ticks;
    const fsw_restart_depth depth = depth_after(upsets->resets);
    if (depth != FSW_RESTART_NONE) {
        restart_to(flight, depth);
        durable->storage.urgent = false;
        durable->storage.read_only = depth == FSW_RESTART_FROM_DEFAULTS;
    }
    fsw_flight_seal(flight);
    return depth;
}
