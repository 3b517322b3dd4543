/* When a record is written, and when each of its sections is loaded. */
#include <stddef.h>

#include "executive/integrity_internal.h"
#include "executive/storage_internal.h"
#include "numerics/stack_internal.h"

#define LIFE_S 3.156e8F /* ten years */
enum {
    /* Longer than the default cycle, whose windows each end with a record. */
    LONGEST_TICKS = 2400,
    QUIET_TICKS = 60, /* without a burn, before an orbit is stored again */
    /* For so long after the clock's step the orbits stay in the record, in case it was wrong. */
    PROBATION_TICKS = 1800,
    /* By then the field has mended or rejected a tracker that was loaded at a wrong time. */
    RECALLED_TICKS = 86400,
    URGENT_CREDIT_BYTES = 16384, /* what may be written unearned after commands */
    RESTART_WRITES = 4,          /* tried before a restart goes ahead without its record */
    PAUSE_S = 30,                /* in the fixes, which ends a window as well */
    SETTLED_FIXES = 120,         /* after which a receiver that stays on gets its first record */
    SECTION_HEADER = 3,
    TAGS = 32
};

#define ROW_OF(constant, tag, name, part, deepest) {tag, part, FSW_RESTART_FROM_##deepest},
static const struct {
    uint8_t tag, part, deepest;
} SECTIONS[] = {FSW_SECTION_TABLE(ROW_OF)};

#define ROWS (sizeof SECTIONS / sizeof SECTIONS[0])

/* A switch, and no table of pointers, so that the stack's bound can follow every call. */
#define PASS(constant, tag, name, ...)                                                             \
    case tag:                                                                                      \
        fsw_##name##_section(stream, flight);                                                      \
        break;

static void pass_section(fsw_stream *stream, fsw_flight *flight, uint8_t tag) {
    switch (tag) {
        FSW_SECTION_TABLE(PASS)
    default:
        break;
    }
}

void fsw_storage_want(fsw_durable *durable, uint32_t parts, fsw_restart_depth depth) {
    fsw_storage_state *state = &durable->storage;
    /* With its own state lost, nothing tells what had been loaded. */
    const bool all = (parts & FSW_PART_BIT(FSW_PART_STORAGE)) != 0U;
    for (uint32_t row = 0; row < ROWS; row++) {
        if ((all || (parts & FSW_PART_BIT(SECTIONS[row].part)) != 0U) &&
            depth <= SECTIONS[row].deepest) {
            state->wanted |= FSW_SECTION_BIT(SECTIONS[row].tag);
        }
    }
    state->wanted &= state->burned ? ~FSW_MOVING_SECTIONS : UINT32_MAX;
    state->orbit_stored = state->orbit_stored || all;
    state->orbit_tried = false;
}

/* Steps to the next section of a record whose sections end at the count `end`. 0 is none. */
static uint8_t next_section(fsw_stream *stream, uint32_t end) {
    uint8_t tag = 0;
    uint16_t bytes = 0;
    fsw_stream_finish(stream);
    stream->end = end;
    fsw_stream_u8(stream, &tag);
    fsw_stream_u16(stream, &bytes);
    stream->end = stream->count + bytes;
    return stream->end <= end ? tag : 0U;
}

/* Gives the count at which the sections end, or 0. */
static uint32_t open_sections(const fsw_flight *flight, const fsw_storage *device,
                              fsw_stream *stream) {
    const uint32_t bytes = fsw_log_open_newest(&flight->durable.storage.log, device, stream);
    if (bytes == 0U) {
        return 0;
    }
    stream->end = stream->count;
    return stream->count + bytes;
}

/* Gives the sections that it found. */
OWN_FRAME static uint32_t load(fsw_flight *flight, const fsw_storage *device, uint32_t sections) {
    fsw_stream stream;
    uint32_t found = 0;
    const uint32_t end = open_sections(flight, device, &stream);
    for (uint8_t tag = end > 0U ? next_section(&stream, end) : 0U; tag != 0U;
         tag = next_section(&stream, end)) {
        if (tag < TAGS && (sections & FSW_SECTION_BIT(tag)) != 0U) {
            pass_section(&stream, flight, tag);
            found |= FSW_SECTION_BIT(tag);
        }
    }
    return found;
}

/* A section that still waits to be loaded goes from the last record into the next. */
OWN_FRAME static void copy_section(fsw_stream *out, const fsw_flight *flight, uint8_t wanted_tag) {
    fsw_stream in;
    const uint32_t end = open_sections(flight, out->device, &in);
    uint8_t tag = end > 0U ? next_section(&in, end) : 0U;
    while (tag != 0U && tag != wanted_tag) {
        tag = next_section(&in, end);
    }
    while (tag != 0U && in.count < in.end) {
        uint8_t byte = 0;
        fsw_stream_u8(&in, &byte);
        fsw_stream_u8(out, &byte);
    }
}

static void put_body(fsw_stream *out, fsw_flight *flight, uint8_t tag) {
    const fsw_storage_state *state = &flight->durable.storage;
    if ((state->wanted & FSW_SECTION_BIT(tag)) != 0U) {
        copy_section(out, flight, tag);
    } else if (!state->burned || (FSW_SECTION_BIT(tag) & FSW_MOVING_SECTIONS) == 0U) {
        pass_section(out, flight, tag);
    }
}

/* Gives the bytes that it has spent, or tried to. */
OWN_FRAME static uint32_t write_record(fsw_flight *flight, const fsw_storage *device,
                                       bool *is_whole) {
    fsw_record_log *log = &flight->durable.storage.log;
    fsw_stream stream;
    uint16_t lengths[ROWS];
    uint32_t bytes = 0;
    for (uint32_t row = 0; row < ROWS; row++) {
        fsw_stream_open(&stream, device, 0, FSW_STREAM_COUNTING);
        put_body(&stream, flight, SECTIONS[row].tag);
        lengths[row] = (uint16_t)stream.count;
        bytes += stream.count > 0U ? SECTION_HEADER + stream.count : 0U;
    }
    const uint32_t start = log->next_offset;
    *is_whole = fsw_log_begin(log, device, bytes, &stream);
    for (uint32_t row = 0; row < ROWS && *is_whole; row++) {
        uint8_t tag = SECTIONS[row].tag;
        if (lengths[row] > 0U) {
            fsw_stream_u8(&stream, &tag);
            fsw_stream_u16(&stream, &lengths[row]);
            put_body(&stream, flight, tag);
        }
    }
    *is_whole = *is_whole && fsw_log_end(log, &stream);
    const uint32_t ring = device->sectors * device->sector_bytes;
    const uint32_t spent = (log->next_offset + ring - start) % ring;
    return *is_whole ? spent : bytes + device->sector_bytes;
}

uint32_t fsw_wear_ticks(const fsw_storage *device, uint32_t bytes) {
    const float life_bytes =
        (float)device->sectors * (float)device->sector_bytes * (float)device->erase_cycles;
    const float ticks = (float)bytes * LIFE_S / life_bytes;
    return ticks < 1e7F ? (uint32_t)ticks + 1U : 10000000U;
}

static uint32_t fixes_fused(const fsw_durable *durable) {
#if FSW_WITH_GPS
    return durable->gps.filter.fixes;
#else
    (void)durable;
    return 0;
#endif
}

static bool window_has_ended(const fsw_durable *durable) {
#if FSW_WITH_GPS
    const fsw_filter *filter = &durable->gps.filter;
    const uint32_t saved = durable->storage.saved_fixes;
    if (filter->fixes == saved || (durable->storage.wanted & FSW_ORBIT_SECTION) != 0U) {
        return false;
    }
    return !durable->power.open || (saved < SETTLED_FIXES && filter->fixes >= SETTLED_FIXES) ||
           durable->clock.time - filter->last_fix_time > PAUSE_S * FSW_NS_PER_S;
#else
    (void)durable;
    return false;
#endif
}

static bool burns_have_ended(const fsw_durable *durable) {
    return durable->storage.burned && durable->ticks - durable->storage.burn_tick >= QUIET_TICKS;
}

static bool record_is_due(const fsw_durable *durable, const fsw_storage *device) {
    const fsw_storage_state *state = &durable->storage;
    const int32_t debt_ticks = (int32_t)(state->paid_tick - durable->ticks);
    const bool cannot_wait =
        (durable->upsets.commanded_depth != FSW_RESTART_NONE && state->urgent) ||
        (fsw_burns_outdate_record(durable) && state->log.attempts == 0U);
    const bool is_wanted =
        state->urgent ||
        (!state->read_only && (durable->ticks - state->saved_tick >= LONGEST_TICKS ||
                               burns_have_ended(durable) || window_has_ended(durable)));
    const uint32_t credit_bytes = state->urgent ? URGENT_CREDIT_BYTES : FSW_ROUTINE_CREDIT_BYTES;
    return cannot_wait ||
           (is_wanted && debt_ticks <= (int32_t)fsw_wear_ticks(device, credit_bytes));
}

static void save(fsw_flight *flight, const fsw_storage *device) {
    fsw_durable *durable = &flight->durable;
    fsw_storage_state *state = &durable->storage;
    state->burned = state->burned && !burns_have_ended(durable);
    bool is_whole = false;
    const uint32_t bytes = write_record(flight, device, &is_whole);
    const bool in_debt = (int32_t)(state->paid_tick - durable->ticks) > 0;
    state->paid_tick =
        (in_debt ? state->paid_tick : durable->ticks) + fsw_wear_ticks(device, bytes);
    state->urgent = !is_whole;
    if (!is_whole) {
        state->failures++;
        fsw_log_event(&flight->transient.events, FSW_EVENT_STORAGE_FAILED, 0, 0, 0.0F);
        return;
    }
    state->saved_tick = durable->ticks;
    state->saved_fixes = fixes_fused(durable);
    fsw_storage_note_burns_covered(durable, device);
    state->read_only = false;
}

bool fsw_storage_holds_up_restart(fsw_durable *durable) {
    fsw_storage_state *state = &durable->storage;
    return state->urgent && state->log.searched && state->restart_waits++ < RESTART_WRITES;
}

static bool time_is_on_probation(const fsw_durable *durable) {
    return durable->storage.time_unproven &&
           durable->ticks - durable->storage.step_tick < PROBATION_TICKS;
}

void fsw_storage_note_step(fsw_durable *durable, int64_t step_ns) {
    fsw_storage_state *state = &durable->storage;
#if FSW_WITH_MAGNETICS
    /* It was carried to the clock's reading, and not to the real instant, so it starts anew. */
    if (state->tracker_recalled && state->time_unproven &&
        durable->ticks - state->step_tick < RECALLED_TICKS) {
        durable->navigator.tracking = false;
    }
#endif
    state->step_tick = durable->ticks;
    state->time_unproven = true;
    state->tracker_recalled = false;
    state->orbit_tried = false;
    /* A recent burn keeps its age. */
    const uint32_t age_s =
        (uint32_t)((durable->clock.time - step_ns) / FSW_NS_PER_S) - durable->burns.newest_s;
    if (age_s <= FSW_BURN_MEMORY_S) {
        durable->burns.newest_s = (uint32_t)(durable->clock.time / FSW_NS_PER_S) - age_s;
    }
}

/* Those of the moving sections that something newer has made needless. */
static uint32_t superseded(const fsw_durable *durable) {
    uint32_t sections = 0;
#if FSW_WITH_GPS
    sections |=
        fsw_filter_covers(&durable->gps.filter, durable->clock.time) ? FSW_ORBIT_SECTION : 0U;
#endif
#if FSW_WITH_MAGNETICS
    sections |= durable->navigator.tracking ? FSW_TRACKER_SECTION : 0U;
#endif
    return durable->clock.is_set && !time_is_on_probation(durable) ? sections : 0U;
}

/* The moving sections stay wanted until they are superseded. A wrong time may yet be corrected, and
 * the power may go again before an orbit has been carried up to date. */
static uint32_t sections_due(const fsw_durable *durable) {
    const fsw_storage_state *state = &durable->storage;
    const bool may_move = durable->clock.is_set && !state->orbit_tried;
    return state->wanted & (may_move ? UINT32_MAX : ~FSW_MOVING_SECTIONS | superseded(durable));
}

static void load_what_is_due(fsw_flight *flight, const fsw_storage *device) {
    fsw_durable *durable = &flight->durable;
    fsw_storage_state *state = &durable->storage;
    fsw_event_log *events = &flight->transient.events;
    if (!state->log.searched) {
        fsw_log_search(&state->log, device);
        if (state->log.newest_bytes > 0U && !state->log.readable) {
            state->read_only = true;
            fsw_log_event(events, FSW_EVENT_STORAGE_FAILED, 0, 1, 0.0F);
        }
    }
    const uint32_t due = sections_due(durable);
    if (due == 0U) {
        return;
    }
    const uint32_t found = load(flight, device, due);
    if ((found & ~FSW_MOVING_SECTIONS) != 0U) {
        fsw_log_event(events, FSW_EVENT_RECORD_LOADED, 0, 0, (float)state->log.sequence);
    }
    state->wanted &= ~due | (found & FSW_MOVING_SECTIONS & ~superseded(durable));
    state->orbit_tried = durable->clock.is_set;
}

void fsw_flight_use_storage(fsw_flight *flight, const fsw_storage *storage) {
    const fsw_durable *durable = &flight->durable;
    /* Until the memory has been checked, what it says only decides whether to go on. Damage that
     * is beyond repair is left to the next tick. */
    if ((durable->storage.log.searched && sections_due(durable) == 0U &&
         !record_is_due(durable, storage)) ||
        !fsw_parts_are_intact(flight, FSW_BUSY_PARTS)) {
        return;
    }
    load_what_is_due(flight, storage);
    /* Sealed before the slow part, so that a reset in it costs nothing that has been loaded. */
    fsw_parts_seal(flight, FSW_BUSY_PARTS);
    if (record_is_due(durable, storage)) {
        save(flight, storage);
        fsw_parts_seal(flight, FSW_PART_BIT(FSW_PART_STORAGE) | FSW_PART_BIT(FSW_PART_TRANSIENT));
    }
    if (durable->upsets.commanded_depth != FSW_RESTART_NONE && !durable->storage.urgent) {
        fsw_guard_obey_restart(flight);
        load_what_is_due(flight, storage);
        fsw_parts_seal(flight, FSW_ALL_PARTS);
    }
}
