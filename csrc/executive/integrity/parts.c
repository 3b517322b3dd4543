/* The parts of fsw_flight: their seals, and how each starts again. */
#include <stddef.h>

#include "executive/integrity_internal.h"
#include "executive/storage_internal.h"

#define PART(part, member) {part, offsetof(fsw_flight, member)}

/* A part runs up to the next one, so a new member is sealed with the one before it. */
static const struct {
    uint16_t part;
    uint16_t offset;
} PARTS[] = {
    PART(FSW_PART_PARAMETERS, durable),
    PART(FSW_PART_CLOCK, durable.clock),
#if FSW_WITH_GPS
    PART(FSW_PART_GPS, durable.gps),
    PART(FSW_PART_POWER, durable.power),
#endif
#if FSW_WITH_TLE
    PART(FSW_PART_TLE, durable.tle),
#endif
#if FSW_WITH_MAGNETICS
    PART(FSW_PART_MAGNETOMETER, durable.navigator),
#endif
#if FSW_WITH_FORMATION
    PART(FSW_PART_FORMATION, durable.formation),
#endif
    PART(FSW_PART_STORAGE, durable.storage),
    PART(FSW_PART_COUNTERS, durable.ticks),
#if FSW_WITH_RAW
    PART(FSW_PART_RAW, durable.raw),
#endif
#if FSW_WITH_MAGNETICS
    PART(FSW_PART_FIELD_STORE, store),
#endif
    PART(FSW_PART_TRANSIENT, transient),
    PART(FSW_PART_WORKSPACE, workspace),
    PART(FSW_PARTS, spare),
};

#define ROWS (sizeof PARTS / sizeof PARTS[0] - 1U)

_Static_assert(sizeof(fsw_flight) <= FSW_SEAL_MOST_BYTES, "offsets have 16 bits");

static bool is_among(uint32_t row, uint32_t parts) {
    return (parts & FSW_PART_BIT(PARTS[row].part)) != 0U;
}

static uint32_t bytes_of(uint32_t row) {
    return (uint32_t)(PARTS[row + 1U].offset - PARTS[row].offset);
}

/* Until raw data come, their part holds nothing. The counters say so, and are mended before it. */
static uint32_t sealed_bytes(const fsw_flight *flight, uint32_t row) {
#if FSW_WITH_RAW
    if (PARTS[row].part == FSW_PART_RAW && !flight->durable.has_raw_data) {
        return 0;
    }
#else
    (void)flight;
#endif
    return bytes_of(row);
}

static bool is_unsealed(const fsw_seal *seal) {
    return seal->moment == 0U && seal->parity == 0U && seal->own == 0U;
}

uint32_t fsw_parts_mend(fsw_flight *flight, uint32_t parts, bool strict) {
    uint32_t found[FSW_SEAL_BROKEN + 1] = {0};
    uint16_t repairs = 0;
    for (uint32_t row = 0; row < ROWS; row++) {
        fsw_seal *seal = &flight->seals[PARTS[row].part];
        if (is_among(row, parts) && (strict || !is_unsealed(seal))) {
            const fsw_seal_verdict verdict = fsw_seal_mend(
                seal, (uint8_t *)flight + PARTS[row].offset, sealed_bytes(flight, row));
            found[verdict] |= FSW_PART_BIT(PARTS[row].part);
            repairs = (uint16_t)(repairs + (verdict == FSW_SEAL_REPAIRED ? 1U : 0U));
        }
    }
    fsw_upsets *upsets = &flight->durable.upsets;
    upsets->bits_repaired = (uint16_t)(upsets->bits_repaired + repairs);
    upsets->unreported_repairs |= (uint16_t)found[FSW_SEAL_REPAIRED];
    return found[FSW_SEAL_BROKEN];
}

bool fsw_parts_are_intact(const fsw_flight *flight, uint32_t parts) {
    for (uint32_t row = 0; row < ROWS; row++) {
        const fsw_seal *seal = &flight->seals[PARTS[row].part];
        if (is_among(row, parts) && !is_unsealed(seal) &&
            fsw_seal_distance(seal, (const uint8_t *)flight + PARTS[row].offset,
                              sealed_bytes(flight, row)) > 1U) {
            return false;
        }
    }
    return true;
}

static void copy(void *target, const void *source, size_t size) {
    for (size_t i = 0; i < size; i++) {
        ((uint8_t *)target)[i] = ((const uint8_t *)source)[i];
    }
}

#define SPARE_MEMBERS(ROW)                                                                         \
    ROW(ticks)                                                                                     \
    ROW(counters)                                                                                  \
    ROW(upsets) ROW(sequences) ROW(tle_contradicted) FSW_IF(FSW_WITH_RAW, ROW(has_raw_data))
#define SAVE(member) copy(&spare->member, &durable->member, sizeof spare->member);
#define RESTORE(member) copy(&durable->member, &spare->member, sizeof spare->member);

/* The spare changes only while its originals are sealed, so one of the two is always whole. */
void fsw_parts_seal(fsw_flight *flight, uint32_t parts) {
    for (uint32_t row = 0; row < ROWS; row++) {
        if (is_among(row, parts)) {
            flight->seals[PARTS[row].part] =
                fsw_seal_of((uint8_t *)flight + PARTS[row].offset, sealed_bytes(flight, row));
        }
    }
    const fsw_durable *durable = &flight->durable;
    fsw_spare *spare = &flight->spare;
    spare->clock = durable->clock;
    SPARE_MEMBERS(SAVE)
    flight->spare_seal = fsw_seal_of(spare, sizeof *spare);
}

bool fsw_parts_take_spare(fsw_flight *flight, uint32_t parts) {
    fsw_durable *durable = &flight->durable;
    fsw_spare *spare = &flight->spare;
    if (fsw_seal_mend(&flight->spare_seal, spare, sizeof *spare) == FSW_SEAL_BROKEN) {
        return false;
    }
    if ((parts & FSW_PART_BIT(FSW_PART_CLOCK)) != 0U) {
        durable->clock = spare->clock;
    }
    if ((parts & FSW_PART_BIT(FSW_PART_COUNTERS)) != 0U) {
        SPARE_MEMBERS(RESTORE)
    }
    return true;
}

void fsw_parts_restart(fsw_flight *flight, uint32_t parts) {
    fsw_durable *durable = &flight->durable;
    for (uint32_t row = 0; row < ROWS; row++) {
        uint8_t *bytes = (uint8_t *)flight + PARTS[row].offset;
        for (uint32_t i = is_among(row, parts) ? bytes_of(row) : 0U; i > 0U; i--) {
            bytes[i - 1U] = 0;
        }
    }
    (void)fsw_parts_take_spare(flight, parts);
    if ((parts & FSW_PART_BIT(FSW_PART_PARAMETERS)) != 0U) {
        fsw_parameters_init(&durable->parameters);
    }
    if ((parts & (FSW_PART_BIT(FSW_PART_PARAMETERS) | FSW_PART_BIT(FSW_PART_MAGNETOMETER))) != 0U) {
        fsw_flight_follow_parameters(flight);
    }
    /* A job may rest on any part. */
    flight->transient.job = FSW_JOB_NONE;
    fsw_storage_want(durable, parts, FSW_RESTART_FROM_RECORD);
}
