#include "link/packet.h"

#include "numerics/bits_internal.h"
#include "numerics/crc.h"

enum { HEADER_BYTES = 6, TIME_BYTES = 8, CRC_BYTES = 2 };

#define COMMAND_FLAG 0x1000U
#define SECONDARY_HEADER_FLAG 0x0800U
#define APID_MASK 0x07FFU
#define UNSEGMENTED 0xC000U
#define SEQUENCE_MASK 0x3FFFU

static void begin(fsw_writer *writer, uint32_t identifier, uint16_t sequence) {
    writer->cursor = writer->length;
    fsw_put_integer(writer, identifier | SECONDARY_HEADER_FLAG, 2);
    fsw_put_integer(writer, UNSEGMENTED | sequence, 2);
    fsw_put_integer(writer, 0, 2);
    fsw_put_integer(writer, FSW_PACKET_VERSION, 1);
}

void fsw_begin_telemetry(fsw_writer *writer, uint16_t apid, uint16_t sequence, fsw_time_ns time) {
    begin(writer, apid & APID_MASK, sequence);
    fsw_put_integer(writer, (uint64_t)time, TIME_BYTES);
}

void fsw_begin_command(fsw_writer *writer, uint16_t apid, uint16_t sequence) {
    begin(writer, COMMAND_FLAG | (apid & APID_MASK), sequence);
}

void fsw_put_integer(fsw_writer *writer, uint64_t value, uint32_t size) {
    writer->cursor += size;
    if (writer->cursor > writer->capacity) {
        return;
    }
    uint8_t *byte = &writer->bytes[writer->cursor];
    for (uint32_t i = 0; i < size; i++) {
        *--byte = (uint8_t)value;
        value >>= 8U;
    }
}

void fsw_put_float(fsw_writer *writer, float value) {
    const uint32_t bits = fsw_float_bits(value);
    const bool is_nan = (bits << 1U) > 0xFF000000U;
    fsw_put_integer(writer, is_nan ? 0x7FC00000U : bits, 4);
}

void fsw_put_double(fsw_writer *writer, double value) {
    const uint64_t bits = fsw_double_bits(value);
    const bool is_nan = (bits << 1U) > 0xFFE0000000000000ULL;
    fsw_put_integer(writer, is_nan ? fsw_double_bits(fsw_nan()) : bits, 8);
}

fsw_status fsw_end_packet(fsw_writer *writer) {
    const uint32_t total = writer->cursor + CRC_BYTES - writer->length;
    if (writer->length + total > writer->capacity || total > FSW_PACKET_MAX_BYTES) {
        return FSW_NO_ROOM;
    }
    uint8_t *packet = &writer->bytes[writer->length];
    packet[HEADER_BYTES - 1] = (uint8_t)(total - HEADER_BYTES - 1U);
    fsw_put_integer(writer, fsw_crc16(FSW_CRC16_START, packet, total - CRC_BYTES), CRC_BYTES);
    writer->length = writer->cursor;
    return FSW_OK;
}

fsw_status fsw_packet_parse(const uint8_t *bytes, uint32_t length, fsw_packet *packet) {
    *packet = (fsw_packet){.time = FSW_TIME_UNKNOWN};
    if (length < HEADER_BYTES) {
        return FSW_BUSY;
    }
    fsw_reader reader = {.bytes = bytes, .remaining = length};
    const uint32_t identifier = (uint32_t)fsw_get_integer(&reader, 2);
    const uint32_t sequence = (uint32_t)fsw_get_integer(&reader, 2);
    const uint32_t total = (uint32_t)fsw_get_integer(&reader, 2) + HEADER_BYTES + 1U;
    const bool is_command = (identifier & COMMAND_FLAG) != 0U;
    const uint32_t shortest = HEADER_BYTES + 1U + (is_command ? 0U : TIME_BYTES) + CRC_BYTES;
    if ((identifier & ~(COMMAND_FLAG | APID_MASK)) != SECONDARY_HEADER_FLAG ||
        sequence < UNSEGMENTED || total < shortest || total > FSW_PACKET_MAX_BYTES) {
        return FSW_BAD_INPUT;
    }
    if (length < total) {
        return FSW_BUSY;
    }
    if (fsw_crc16(FSW_CRC16_START, bytes, total) != 0U) {
        return FSW_BAD_INPUT;
    }
    reader.remaining = total - HEADER_BYTES - CRC_BYTES;
    packet->apid = (uint16_t)(identifier & APID_MASK);
    packet->sequence = (uint16_t)(sequence & SEQUENCE_MASK);
    packet->version = (uint8_t)fsw_get_integer(&reader, 1);
    packet->is_command = is_command;
    if (!is_command) {
        packet->time = (fsw_time_ns)fsw_get_integer(&reader, TIME_BYTES);
    }
    packet->payload = reader;
    packet->total_bytes = total;
    return FSW_OK;
}

uint64_t fsw_get_integer(fsw_reader *reader, uint32_t size) {
    if (size > reader->remaining) {
        reader->overrun = true;
        return 0;
    }
    uint64_t value = 0;
    for (uint32_t i = 0; i < size; i++) {
        value = (value << 8U) | *reader->bytes++;
    }
    reader->remaining -= size;
    return value;
}

float fsw_get_float(fsw_reader *reader) {
    return fsw_float_from_bits((uint32_t)fsw_get_integer(reader, 4));
}

double fsw_get_double(fsw_reader *reader) {
    return fsw_double_from_bits(fsw_get_integer(reader, 8));
}

bool fsw_reader_finished(const fsw_reader *reader) {
    return !reader->overrun && reader->remaining == 0U;
}
