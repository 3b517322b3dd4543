/* Values to and from the storage, a chunk at a time, in a form that no processor or build changes.
 */
#include "executive/storage_internal.h"
#include "numerics/bits_internal.h"
#include "numerics/crc.h"

enum { CHUNK = FSW_STORAGE_CHUNK_BYTES, ERASED = 0xFF };

void fsw_stream_open(fsw_stream *stream, const fsw_storage *device, uint32_t offset,
                     fsw_stream_mode mode) {
    *stream = (fsw_stream){
        .device = device, .offset = offset, .end = UINT32_MAX, .crc = UINT32_MAX, .mode = mode};
}

static void move_on(fsw_stream *stream) {
    const fsw_storage *device = stream->device;
    stream->offset = (stream->offset + CHUNK) % (device->sectors * device->sector_bytes);
}

static void program_chunk(fsw_stream *stream) {
    const fsw_storage *device = stream->device;
    if (stream->failed) {
        return;
    }
    if (stream->offset % device->sector_bytes == 0U) {
        device->erase(device->context, stream->offset);
    }
    device->program(device->context, stream->offset, stream->chunk);
    uint8_t found[CHUNK];
    device->read(device->context, stream->offset, found);
    for (uint32_t i = 0; i < CHUNK; i++) {
        stream->failed = stream->failed || found[i] != stream->chunk[i];
    }
    move_on(stream);
}

static uint8_t pass_byte(fsw_stream *stream, uint8_t byte) {
    const uint32_t place = stream->count++ % CHUNK;
    if (stream->mode == FSW_STREAM_COUNTING) {
        return byte;
    }
    if (stream->mode == FSW_STREAM_WRITING) {
        stream->chunk[place] = byte;
        if (place == CHUNK - 1U) {
            program_chunk(stream);
        }
    } else if (place == 0U) {
        stream->device->read(stream->device->context, stream->offset, stream->chunk);
        move_on(stream);
    }
    stream->crc = fsw_crc32(stream->crc, &stream->chunk[place], 1);
    return stream->chunk[place];
}

static uint64_t pass(fsw_stream *stream, uint64_t value, uint32_t size) {
    if (stream->count + size > stream->end) {
        return value;
    }
    uint64_t passed = 0;
    for (; size > 0U; size--) {
        passed = passed << 8U | pass_byte(stream, (uint8_t)(value >> (8U * (size - 1U))));
    }
    return passed;
}

void fsw_stream_finish(fsw_stream *stream) {
    while (fsw_stream_is_loading(stream) ? stream->count < stream->end
                                         : stream->count % CHUNK != 0U) {
        (void)pass_byte(stream, ERASED);
    }
}

void fsw_stream_u8(fsw_stream *stream, uint8_t *value) {
    *value = (uint8_t)pass(stream, *value, 1);
}

void fsw_stream_bool(fsw_stream *stream, bool *value) {
    *value = pass(stream, *value ? 1U : 0U, 1) != 0U;
}

void fsw_stream_u16(fsw_stream *stream, uint16_t *value) {
    *value = (uint16_t)pass(stream, *value, 2);
}

void fsw_stream_u32(fsw_stream *stream, uint32_t *value) {
    *value = (uint32_t)pass(stream, *value, 4);
}

void fsw_stream_i64(fsw_stream *stream, int64_t *value) {
    *value = (int64_t)pass(stream, (uint64_t)*value, 8);
}

void fsw_stream_f32(fsw_stream *stream, float *values, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        values[i] = fsw_float_from_bits((uint32_t)pass(stream, fsw_float_bits(values[i]), 4));
    }
}

void fsw_stream_f64(fsw_stream *stream, double *values, uint32_t count) {
    for (uint32_t i = 0; i < count; i++) {
        values[i] = fsw_double_from_bits(pass(stream, fsw_double_bits(values[i]), 8));
    }
}
