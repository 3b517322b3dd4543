/* Feeds the receiver parser damaged epochs. Half have their checksums repaired, so that the damage
 * reaches the decoders. Usage: fuzz_receivers [ROUNDS [SEED]] */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "host/sim/receiver_port.h"
#include "link/receiver_setup.h"
#include "link/receivers/receiver_internal.h"
#include "numerics/crc.h"

enum { CAPACITY = 2 * SIM_RECEIVER_MAX_BYTES, DEFAULT_ROUNDS = 60000 };

typedef struct {
    uint8_t bytes[CAPACITY];
    uint32_t length;
} stream;

static uint64_t random_bits(uint64_t *seed) {
    *seed = *seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return *seed ^ *seed >> 32;
}

static uint32_t below(uint64_t *seed, uint32_t limit) {
    return (uint32_t)(random_bits(seed) % limit);
}

static fsw_fix random_fix(uint64_t *seed) {
    /* Times that every format carries exactly, from piNAV's first week: those of a 50 Hz receiver.
     * SkyTraq's parser takes a hundredth that ends in 9 for a round time that was cut short. */
    const int64_t hundredths = 2 * (int64_t)(random_bits(seed) % UINT64_C(95000000000));
    fsw_fix fix = {.time = (1750 * (int64_t)MS_PER_WEEK + 10 * hundredths) * NS_PER_MS,
                   .valid = true};
    for (int axis = 0; axis < 3; axis++) {
        fix.itrf.position_m[axis] = (below(seed, 2) ? 1.0 : -1.0) * (3.8e6 + below(seed, 900000));
        fix.itrf.velocity_mps[axis] = below(seed, 14000) - 7000.0;
    }
    return fix;
}

static void damage(uint64_t *seed, stream *data) {
    static const char SYMBOLS[] = "0999,,.-+*$#;< NSEWMVA\r\n\xff\x7f\x80";
    const uint32_t at = below(seed, data->length);
    const uint32_t rest = data->length - at;
    const uint32_t run = 1 + below(seed, rest < 24 ? rest : 24);
    const int symbol = (uint8_t)SYMBOLS[below(seed, sizeof SYMBOLS)];
    const uint32_t kind = below(seed, 5);
    if (kind == 0) {
        data->bytes[at] = (uint8_t)below(seed, 256);
    } else if (kind <= 2) {
        memset(data->bytes + at, symbol, kind == 1 ? 1 : run);
    } else if (kind == 3 && run < data->length) {
        memmove(data->bytes + at, data->bytes + at + run, rest - run);
        data->length -= run;
    } else if (data->length + run <= CAPACITY) {
        memmove(data->bytes + at + run, data->bytes + at, rest);
        memset(data->bytes + at, symbol, run);
        data->length += run;
    }
}

static void repair_text(uint8_t *start, uint32_t room) {
    uint8_t *star = memchr(start, '*', room);
    if (star == NULL || star + 9 > start + room) {
        return;
    }
    const uint32_t length = (uint32_t)(star - start) - 1;
    unsigned sum = 0;
    for (uint32_t k = 1; k <= length; k++) {
        sum ^= start[k];
    }
    char digits[9];
    const int count = *start == '$' ? snprintf(digits, sizeof digits, "%02X", sum)
                                    : snprintf(digits, sizeof digits, "%08x",
                                               (unsigned)fsw_crc32(0, start + 1, length));
    memcpy(star + 1, digits, (size_t)count);
}

static void put_little_endian(uint8_t *out, uint32_t value, uint32_t size) {
    for (uint32_t k = 0; k < size; k++) {
        out[k] = (uint8_t)(value >> 8 * k);
    }
}

static void repair_checksums(stream *data, bool is_text) {
    for (uint32_t at = 0; at < data->length; at++) {
        uint8_t *start = data->bytes + at;
        const uint32_t room = CAPACITY - at;
        if (is_text && (*start == '$' || *start == '#')) {
            repair_text(start, room);
        } else if (room >= 264 && start[0] == 0xB5 && start[1] == 0x62) {
            put_little_endian(start + 6 + start[4], fsw_ubx_checksum(start + 2, 4U + start[4]), 2);
        } else if (room >= 290 && start[0] == 0xAA && start[1] == 0x44) {
            put_little_endian(start + 28 + start[8], fsw_crc32(0, start, 28U + start[8]), 4);
        } else if (room >= 264 && start[0] == 0xA0 && start[1] == 0xA1) {
            uint8_t *checksum = start + 4 + start[3];
            *checksum = 0;
            for (const uint8_t *byte = start + 4; byte < checksum; byte++) {
                *checksum ^= *byte;
            }
        }
    }
}

static bool is_sound(const fsw_fix *fix) {
    double sum = 0.0;
    for (int axis = 0; axis < 3; axis++) {
        sum += fix->itrf.position_m[axis] + fix->itrf.velocity_mps[axis];
    }
    const bool dated = fix->time >= FSW_EARLIEST_TIME_NS && fix->time <= FSW_LATEST_TIME_NS;
    return isfinite(sum) && (dated || (!fix->valid && fix->time == FSW_TIME_UNKNOWN));
}

/* Returns the number of fixes, and leaves the last. */
static long feed(fsw_receiver_parser *parser, const stream *data, fsw_time_ns reference,
                 fsw_fix *fix) {
    long count = 0;
    for (uint32_t k = 0; k < data->length; k++) {
        if (fsw_receiver_parser_feed(parser, data->bytes[k], reference, fix)) {
            count++;
            if (!is_sound(fix)) {
                fputs("a fix is not finite or its time is out of range\n", stderr);
                exit(1);
            }
        }
    }
    return count;
}

/* Whatever came before, a few sound epochs must bring the parser back. */
static bool recovers(fsw_receiver_parser *parser, sim_receiver_format format, fsw_fix sent) {
    fsw_fix fix = {.valid = false};
    stream data;
    for (int epoch = 0; epoch < 6; epoch++) {
        sent.time += FSW_NS_PER_S;
        data.length = sim_receiver_encode(format, &sent, data.bytes);
        feed(parser, &data, sent.time, &fix);
    }
    return fix.valid && fix.time == sent.time &&
           fabs(fix.itrf.position_m[0] - sent.itrf.position_m[0]) < 0.1;
}

/* Any state, as an upset may leave it, must give a message that fits. A simulated receiver then
 * gets that message, damaged. */
static bool sets_up(uint64_t *seed, sim_receiver_format format) {
    static const uint8_t own[FSW_SETUP_BYTES] = "LOG COM1 BESTPOSA ONTIME 1\r\n";
    fsw_setup setup = {.second = (uint16_t)below(seed, below(seed, 2) ? 8 : 65536),
                       .patience_s = (uint8_t)below(seed, 3)};
    const fsw_setup_config config = {(fsw_setup_maker)below(seed, 5), 4800U << below(seed, 20), own,
                                     below(seed, FSW_SETUP_BYTES + 1), (uint8_t)below(seed, 256)};
    fsw_setup_message message;
    fsw_setup_tick(&setup, true, below(seed, 4) == 0);
    fsw_setup_message_of(&setup, &config, &message);
    if (message.count > 0) {
        stream data = {.length = message.count};
        memcpy(data.bytes, message.bytes, message.count);
        damage(seed, &data);
        sim_receiver_port port;
        sim_receiver_port_forget(&port, format);
        port.booting_s = 0;
        sim_receiver_port_hear(&port, port.baud, data.bytes, data.length);
    }
    return message.count <= FSW_SETUP_BYTES && message.baud >= 4800;
}

int main(int argc, char **argv) {
    const long rounds = argc > 1 ? strtol(argv[1], NULL, 10) : DEFAULT_ROUNDS;
    uint64_t seed = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;
    fsw_receiver_parser parser;
    fsw_receiver_parser_init(&parser);
    long fixes = 0;
    for (long round = 0; round < rounds; round++) {
        const sim_receiver_format format = (sim_receiver_format)below(&seed, SIM_RECEIVER_FORMATS);
        const fsw_fix sent = random_fix(&seed);
        stream data = {.length = 0};
        data.length = sim_receiver_encode(format, &sent, data.bytes);
        const bool is_text = data.bytes[0] == '$' || data.bytes[0] == '#';
        for (uint32_t count = below(&seed, 4); count > 0; count--) {
            damage(&seed, &data);
        }
        if (below(&seed, 2)) {
            repair_checksums(&data, is_text);
        }
        const fsw_time_ns references[] = {
            FSW_TIME_UNKNOWN, sent.time,          0,
            INT64_MAX,        FSW_LATEST_TIME_NS, (int64_t)random_bits(&seed)};
        fsw_fix fix;
        fixes += feed(&parser, &data, references[below(&seed, 6)], &fix);
        if (!sets_up(&seed, format)) {
            fprintf(stderr, "round %ld: a set-up message is unsound\n", round);
            return 1;
        }
        if (round % 16 == 0 && !recovers(&parser, format, sent)) {
            fprintf(stderr, "round %ld: the parser did not recover\n", round);
            return 1;
        }
    }
    printf("%ld damaged epochs: %ld fixes, %lu bad frames\n", rounds, fixes,
           (unsigned long)parser.bad_frames);
    return fixes > rounds / 4 ? 0 : 1;
}
