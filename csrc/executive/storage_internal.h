/* The stored record. docs/resilience.md gives its format. */
#ifndef FSW_EXECUTIVE_STORAGE_INTERNAL_H
#define FSW_EXECUTIVE_STORAGE_INTERNAL_H

#include "executive/flight.h"

/* ROW(constant, tag, name, part, deepest)
 *
 * `fsw_<name>_section` both writes and loads the section. It is loaded after a cold start, when
 * `part` starts again, and after a restart no deeper than FSW_RESTART_FROM_<deepest>. A tag is
 * below 32 and is never reused. A released section only ever gains fields, at its end. */
/* clang-format off */
#define FSW_SECTION_TABLE(ROW) \
    ROW(FSW_SECTION_PARAMETERS, 1, parameters, FSW_PART_PARAMETERS, SETTINGS) \
    ROW(FSW_SECTION_RECEIVER_SETUP, 2, receiver_setup, FSW_PART_PARAMETERS, SETTINGS) \
    FSW_IF(FSW_WITH_GPS, ROW(FSW_SECTION_RECEIVERS, 3, receivers, FSW_PART_GPS, DEFAULTS)) \
    FSW_IF(FSW_WITH_GPS, ROW(FSW_SECTION_KEEP_OUTS, 4, keep_outs, FSW_PART_POWER, DEFAULTS)) \
    FSW_IF(FSW_WITH_GPS, ROW(FSW_SECTION_ORBIT, 5, orbit, FSW_PART_GPS, RECORD)) \
    FSW_IF(FSW_WITH_TLE, ROW(FSW_SECTION_TLE, 6, tle, FSW_PART_TLE, RECORD)) \
    FSW_IF(FSW_WITH_MAGNETICS, \
           ROW(FSW_SECTION_CALIBRATION, 7, calibration, FSW_PART_MAGNETOMETER, RECORD)) \
    FSW_IF(FSW_WITH_MAGNETICS, \
           ROW(FSW_SECTION_TRACKER, 8, tracker, FSW_PART_MAGNETOMETER, RECORD)) \
    FSW_IF(FSW_WITH_FORMATION, \
           ROW(FSW_SECTION_DELTA_V, 9, delta_v, FSW_PART_FORMATION, DEFAULTS)) \
    ROW(FSW_SECTION_BURNS, 10, burns, FSW_PART_STORAGE, DEFAULTS) \
    ROW(FSW_SECTION_CLOCK, 11, clock, FSW_PART_CLOCK, RECORD) \
    FSW_IF(FSW_WITH_SERVICES, \
           ROW(FSW_SECTION_STATIONS, 12, stations, FSW_PART_PARAMETERS, SETTINGS))
/* clang-format on */

#define FSW_SECTION_BIT(tag) (1U << (uint32_t)(tag))
/* The orbit and the tracker: they wait for the time, and a burn outdates them. */
#define FSW_ORBIT_SECTION FSW_SECTION_BIT(5)
#define FSW_TRACKER_SECTION FSW_SECTION_BIT(8)
#define FSW_MOVING_SECTIONS (FSW_ORBIT_SECTION | FSW_TRACKER_SECTION)

typedef enum { FSW_STREAM_COUNTING, FSW_STREAM_WRITING, FSW_STREAM_LOADING } fsw_stream_mode;

/* Bytes on their way to or from the storage, which is a ring. */
typedef struct {
    const fsw_storage *device;
    uint32_t offset;
    uint32_t count; /* of the bytes passed */
    uint32_t end;   /* loading stops at this count */
    uint32_t crc;
    fsw_stream_mode mode;
    bool failed; /* a chunk did not read back as it was programmed */
    uint8_t chunk[FSW_STORAGE_CHUNK_BYTES];
} fsw_stream;

/* Each writes the value, big-endian, or loads it. Past a section's end, loading leaves the value as
 * it is, so an older record simply lacks the newer fields. */
void fsw_stream_u8(fsw_stream *stream, uint8_t *value);
void fsw_stream_bool(fsw_stream *stream, bool *value);
void fsw_stream_u16(fsw_stream *stream, uint16_t *value);
void fsw_stream_u32(fsw_stream *stream, uint32_t *value);
void fsw_stream_i64(fsw_stream *stream, int64_t *value);
void fsw_stream_f32(fsw_stream *stream, float *values, uint32_t count);
void fsw_stream_f64(fsw_stream *stream, double *values, uint32_t count);

static inline bool fsw_stream_is_loading(const fsw_stream *stream) {
    return stream->mode == FSW_STREAM_LOADING;
}

/* Starts at a chunk's boundary. */
void fsw_stream_open(fsw_stream *stream, const fsw_storage *device, uint32_t offset,
                     fsw_stream_mode mode);
/* Passes over what is left to load, or fills and programs the last chunk. */
void fsw_stream_finish(fsw_stream *stream);

/* A section that writes nothing is left out of the record. */
#define FSW_DECLARE_SECTION(constant, tag, name, ...)                                              \
    void fsw_##name##_section(fsw_stream *stream, fsw_flight *flight);
FSW_SECTION_TABLE(FSW_DECLARE_SECTION)

/* Finds the newest whole record, and the place for the next. */
void fsw_log_search(fsw_record_log *log, const fsw_storage *device);
/* Opens the newest record's sections, and gives their length: 0 if there are none to read. */
uint32_t fsw_log_open_newest(const fsw_record_log *log, const fsw_storage *device,
                             fsw_stream *stream);
/* Starts a record with this many bytes of sections. False if it would harm the newest one. */
bool fsw_log_begin(fsw_record_log *log, const fsw_storage *device, uint32_t bytes,
                   fsw_stream *stream);
/* False if the record is not whole. The next one then starts in another sector. */
bool fsw_log_end(fsw_record_log *log, fsw_stream *stream);

/* Asks for those sections of these parts that a restart of this depth keeps. */
void fsw_storage_want(fsw_durable *durable, uint32_t parts, fsw_restart_depth depth);
/* After a burn, a stored orbit must never be loaded. */
void fsw_storage_note_burn(fsw_durable *durable);
/* Whether the newest record has an orbit from before a burn, or counts too little delta-v. */
bool fsw_burns_outdate_record(const fsw_durable *durable);
/* A record has just been written. */
void fsw_storage_note_burns_covered(fsw_durable *durable, const fsw_storage *device);
float fsw_tle_burn_to_store_mps(const fsw_durable *durable, const fsw_storage *device);

/* What may be written before its wear has been earned, without a command. */
enum { FSW_ROUTINE_CREDIT_BYTES = 4096 };
/* The time in which the storage earns the wear of so many bytes. */
uint32_t fsw_wear_ticks(const fsw_storage *device, uint32_t bytes);

/* Call once a tick while a restart is commanded. It waits, but not long, for unsaved commands. */
bool fsw_storage_holds_up_restart(fsw_durable *durable);

/* The clock has just been set, or has made a large step. */
void fsw_storage_note_step(fsw_durable *durable, int64_t step_ns);

/* How long numbered burns are remembered after the last. */
enum { FSW_BURN_MEMORY_S = 86400 };

#endif
