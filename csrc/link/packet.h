/* CCSDS space packets (133.0-B), big-endian throughout:
 *
 *   primary header (6) | format version (1) | telemetry only: time (8) | payload | CRC-16 (2)
 */
#ifndef FSW_LINK_PACKET_H
#define FSW_LINK_PACKET_H

#include <stdbool.h>

#include "numerics/status.h"
#include "orbit/time.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { FSW_PACKET_VERSION = 1, FSW_PACKET_MAX_BYTES = 256 };

/* Appends packets to the caller's buffer. */
typedef struct {
    uint8_t *bytes;
    uint32_t capacity;
    uint32_t length; /* of the finished packets */
    uint32_t cursor;
} fsw_writer;

/* Reading past the end gives zeros and sets `overrun`. */
typedef struct {
    const uint8_t *bytes;
    uint32_t remaining;
    bool overrun;
} fsw_reader;

typedef struct {
    uint16_t apid;
    uint16_t sequence;
    uint8_t version;
    bool is_command;
    fsw_time_ns time; /* FSW_TIME_UNKNOWN in a command */
    fsw_reader payload;
    uint32_t total_bytes;
} fsw_packet;

void fsw_begin_telemetry(fsw_writer *writer, uint16_t apid, uint16_t sequence, fsw_time_ns time);
void fsw_begin_command(fsw_writer *writer, uint16_t apid, uint16_t sequence);
/* Writes the low `size` bytes; a signed value goes in as two's complement. */
void fsw_put_integer(fsw_writer *writer, uint64_t value, uint32_t size);
/* Every NaN is written with the same bits. */
void fsw_put_float(fsw_writer *writer, float value);
void fsw_put_double(fsw_writer *writer, double value);
/* FSW_NO_ROOM drops the whole packet. */
fsw_status fsw_end_packet(fsw_writer *writer);

/* Reads the packet at the start of `bytes`. FSW_BUSY: it may be one, but is incomplete.
 * FSW_BAD_INPUT: it is none, or its CRC fails; skip a byte and try again. */
fsw_status fsw_packet_parse(const uint8_t *bytes, uint32_t length, fsw_packet *packet);
uint64_t fsw_get_integer(fsw_reader *reader, uint32_t size);
float fsw_get_float(fsw_reader *reader);
double fsw_get_double(fsw_reader *reader);
/* True if the payload was exactly as long as what was read from it. */
bool fsw_reader_finished(const fsw_reader *reader);

#ifdef __cplusplus
}
#endif

#endif
