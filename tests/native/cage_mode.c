/* Drives cage mode with well-formed commands whose arguments are partly random. */
#include "board/bench/cage_mode.h"

#include <stdlib.h>

#include "link/apid.h"

static fsw_cage cage;
static fsw_mag_store store;
static fsw_spectrum_job job;
static uint64_t seed = 1;

static uint64_t random_bits(void) {
    seed ^= seed << 13U;
    seed ^= seed >> 7U;
    seed ^= seed << 17U;
    return seed;
}

/* Mostly the sensible value. */
static void put(fsw_writer *writer, uint64_t sensible, uint32_t size) {
    fsw_put_integer(writer, random_bits() % 16U == 0U ? random_bits() : sensible, size);
}

static void put_arguments(fsw_writer *writer, uint64_t opcode, fsw_time_ns now) {
    if (opcode == FSW_CAGE_BEGIN) {
        for (int field = 0; field < 4; field++) {
            put(writer, 1, 4);
        }
    } else if (opcode == FSW_CAGE_RECORD) {
        put(writer, (uint64_t)(now / FSW_NS_PER_S), 4);
        put(writer, 1000, 2);
        put(writer, (uint64_t)now, 8);
        put(writer, 500000, 4);
        put(writer, 0x42C80000U, 4); /* 100.0F */
    } else if (opcode == FSW_CAGE_ESTIMATE) {
        put(writer, 0, 1);
        put(writer, 0, 1);
    }
}

static void command(uint64_t opcode, fsw_time_ns now, fsw_writer *out) {
    uint8_t bytes[64];
    fsw_writer writer = {.bytes = bytes, .capacity = sizeof bytes};
    fsw_packet packet;
    fsw_begin_command(&writer, FSW_APID_CAGE_COMMAND, 0);
    fsw_put_integer(&writer, opcode, 1);
    put_arguments(&writer, opcode, now);
    if (fsw_end_packet(&writer) != FSW_OK ||
        fsw_packet_parse(bytes, writer.length, &packet) != FSW_OK) {
        abort();
    }
    fsw_cage_command(&cage, &store, &job, &packet, now, out);
}

int main(void) {
    uint32_t most_stored = 0;
    for (int64_t step = 0; step < 300000; step++) {
        uint8_t bytes[FSW_CAGE_BYTES_PER_CALL];
        fsw_writer out = {.bytes = bytes, .capacity = sizeof bytes};
        const fsw_time_ns now = step * FSW_NS_PER_S / 10;
        if (random_bits() % 500U == 0U) {
            command(random_bits() % 7U, now, &out);
        } else if (step % 10 == 0) {
            fsw_cage_tick(&cage, &store, &job, 1000, now, &out);
        } else {
            const int16_t wild = (int16_t)((int32_t)(random_bits() % 65536U) - 32768);
            const int16_t counts[3] = {300, (int16_t)(step % 97 == 0 ? wild : 0), -200};
            fsw_cage_reading(&cage, &store, counts, now, &out);
        }
        if (out.cursor > out.capacity || (cage.active && out.length == 0U)) {
            return 1;
        }
        most_stored = cage.stored > most_stored ? cage.stored : most_stored;
    }
    return most_stored > 100U ? 0 : 2;
}
