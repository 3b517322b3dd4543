/* Records one after another around a ring of sectors, so that all wear alike. A sector is erased
 * as a record enters it, and never while it holds any of the newest whole record. */
#include "executive/storage_internal.h"

#define MAGIC 0x4C445352U /* "LDSR" */
enum { VERSION = 1, HEADER_BYTES = 12, CRC_BYTES = 4, CHUNK = FSW_STORAGE_CHUNK_BYTES };

/* Every version keeps this header, so that any release finds the newest record. */
typedef struct {
    uint32_t magic;
    uint16_t version;
    uint16_t bytes; /* of the whole record */
    uint32_t sequence;
} record_header;

static void pass_header(fsw_stream *stream, record_header *header) {
    fsw_stream_u32(stream, &header->magic);
    fsw_stream_u16(stream, &header->version);
    fsw_stream_u16(stream, &header->bytes);
    fsw_stream_u32(stream, &header->sequence);
}

static uint32_t ring_bytes(const fsw_storage *device) {
    return device->sectors * device->sector_bytes;
}

/* The first start of a sector from `offset` on. */
static uint32_t sector_from(const fsw_storage *device, uint32_t offset) {
    const uint32_t size = device->sector_bytes;
    return (offset + size - 1U) / size * size % ring_bytes(device);
}

/* Leaves the stream at the record's end. */
static bool passes_crc(fsw_stream *stream, uint32_t bytes) {
    stream->end = bytes - CRC_BYTES;
    fsw_stream_finish(stream);
    const uint32_t expected = ~stream->crc;
    uint32_t stored = 0;
    stream->end = bytes;
    fsw_stream_u32(stream, &stored);
    return stored == expected;
}

static bool is_whole(const fsw_storage *device, uint32_t offset, uint32_t least_sequence,
                     record_header *header) {
    fsw_stream stream;
    fsw_stream_open(&stream, device, offset, FSW_STREAM_LOADING);
    *header = (record_header){0};
    pass_header(&stream, header);
    return header->magic == MAGIC && header->sequence >= least_sequence &&
           header->bytes >= HEADER_BYTES + CRC_BYTES && passes_crc(&stream, header->bytes);
}

void fsw_log_search(fsw_record_log *log, const fsw_storage *device) {
    *log = (fsw_record_log){.searched = true};
    /* Backwards, so that few records are newer than the best so far and need their CRC. */
    for (uint32_t end = ring_bytes(device); end >= CHUNK; end -= CHUNK) {
        record_header header;
        if (is_whole(device, end - CHUNK, log->sequence, &header)) {
            log->newest_offset = end - CHUNK;
            log->newest_bytes = header.bytes;
            log->sequence = header.sequence;
            log->readable = header.version == VERSION;
        }
    }
    /* What follows it in its sector may be a torn write, even if that reads as erased. */
    log->next_offset = sector_from(device, log->newest_offset + log->newest_bytes);
}

uint32_t fsw_log_open_newest(const fsw_record_log *log, const fsw_storage *device,
                             fsw_stream *stream) {
    record_header header;
    /* It may have decayed since it was written. */
    if (!log->readable || !is_whole(device, log->newest_offset, log->sequence, &header)) {
        return 0;
    }
    fsw_stream_open(stream, device, log->newest_offset, FSW_STREAM_LOADING);
    pass_header(stream, &header);
    return header.bytes - (uint32_t)(HEADER_BYTES + CRC_BYTES);
}

/* Whether a record from `next_offset` on would enter, and so erase, a sector of the newest. */
static bool would_harm_newest(const fsw_record_log *log, const fsw_storage *device,
                              uint32_t bytes) {
    const uint32_t ring = ring_bytes(device);
    const uint32_t first = log->newest_offset - log->newest_offset % device->sector_bytes;
    const uint32_t span = log->newest_offset - first + log->newest_bytes;
    for (uint32_t at = log->next_offset; at < log->next_offset + bytes; at += CHUNK) {
        if (at % device->sector_bytes == 0U && (at + ring - first) % ring < span) {
            return log->newest_bytes > 0U;
        }
    }
    return false;
}

bool fsw_log_begin(fsw_record_log *log, const fsw_storage *device, uint32_t bytes,
                   fsw_stream *stream) {
    bytes += HEADER_BYTES + CRC_BYTES;
    /* With two large sectors, a record in both would leave none to erase. */
    const uint32_t size = device->sector_bytes;
    if (bytes <= size && log->next_offset % size + bytes > size) {
        log->next_offset = sector_from(device, log->next_offset);
    }
    if (bytes > ring_bytes(device) || would_harm_newest(log, device, bytes)) {
        log->next_offset = sector_from(device, log->newest_offset + log->newest_bytes);
        return false;
    }
    /* A write that seemed to fail may yet read as whole, so its number is not used again. */
    record_header header = {MAGIC, VERSION, (uint16_t)bytes, ++log->attempts + log->sequence};
    fsw_stream_open(stream, device, log->next_offset, FSW_STREAM_WRITING);
    pass_header(stream, &header);
    return true;
}

bool fsw_log_end(fsw_record_log *log, fsw_stream *stream) {
    uint32_t crc = ~stream->crc;
    fsw_stream_u32(stream, &crc);
    const uint32_t bytes = stream->count;
    fsw_stream_finish(stream);
    if (stream->failed) {
        log->next_offset = sector_from(stream->device, stream->offset);
        return false;
    }
    *log = (fsw_record_log){.next_offset = stream->offset,
                            .newest_offset = log->next_offset,
                            .sequence = log->sequence + log->attempts,
                            .newest_bytes = (uint16_t)bytes,
                            .searched = true,
                            .readable = true};
    return true;
}
