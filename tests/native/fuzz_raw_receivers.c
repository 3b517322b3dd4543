/* Feeds the raw parser frames whose checksums are right and whose contents are hostile, and then
 * spoils some of the frames and flips bits in the parser. Usage: fuzz_raw_receivers [ROUNDS [SEED]]
 */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "link/raw/raw_internal.h"
#include "link/raw_ephemeris.h"
#include "numerics/crc.h"

enum { DEFAULT_ROUNDS = 20000, MOST_SIGNALS = 60, WEEK = 2303 };
typedef enum { UBX, BINARY, ASCII, ABBREVIATED } encoding;

static uint64_t seed;
static uint32_t hostile_in; /* one value in so many is hostile; 0 for none */
static encoding form;
static uint8_t bytes[MOST_SIGNALS * 400];
static uint32_t length;

static fsw_raw_parser parser;
static fsw_ephemeris_queue queue;
static long epochs, ephemerides;

static uint64_t random_bits(void) {
    seed = seed * UINT64_C(6364136223846793005) + UINT64_C(1442695040888963407);
    return seed ^ seed >> 32;
}

static uint32_t below(uint32_t limit) {
    return (uint32_t)(random_bits() % limit);
}

static bool is_hostile(void) {
    return hostile_in > 0 && below(hostile_in) == 0;
}

static void put_bits(uint64_t bits, uint32_t size) {
    for (uint32_t k = 0; k < size; k++) {
        bytes[length++] = (uint8_t)(bits >> 8 * k);
    }
}

#define PRINT(...) (length += (uint32_t)snprintf((char *)bytes + length, 100, __VA_ARGS__))

static void next_field(void) {
    PRINT("%c", form == ASCII ? ',' : ' ');
}

static void next_line(void) {
    PRINT("%s", form == ABBREVIATED ? "\r\n<" : "");
}

static uint32_t maybe_hostile(uint32_t value) {
    const uint32_t extremes[] = {0, 33, 255, 1000, 1001, UINT32_MAX, (uint32_t)random_bits()};
    return is_hostile() ? extremes[below(7)] : value;
}

static void put_whole(uint32_t value, uint32_t size, bool in_hex) {
    if (form <= BINARY) {
        put_bits(maybe_hostile(value), size);
    } else {
        next_field();
        PRINT(in_hex ? "%08x" : "%u", (unsigned)maybe_hostile(value));
    }
}

static void put_real(double value, uint32_t size) {
    const double extremes[] = {NAN, INFINITY, -1e30, 9e13, 1e-40, 0.0, -0.5, -value};
    value = is_hostile() ? extremes[below(8)] : value;
    if (form <= BINARY) {
        const uint64_t bits = size == 8 ? fsw_double_bits(value) : fsw_float_bits((float)value);
        put_bits(is_hostile() ? random_bits() : bits, size);
    } else {
        next_field();
        PRINT("%.12e", value);
    }
}

static void put_block(const uint8_t *block, uint32_t count) {
    if (form > BINARY) {
        next_field();
    }
    for (uint32_t k = 0; k < count; k++) {
        const uint8_t byte = (uint8_t)maybe_hostile(block[k]);
        if (form <= BINARY) {
            put_bits(byte, 1);
        } else {
            PRINT("%02x", byte);
        }
    }
}

static void put_rawx(uint32_t count, uint32_t week_s) {
    put_real(week_s, 8);
    put_whole(WEEK, 3, false);
    put_whole(count, 1, false);
    put_whole(0x101, 4, false);
    for (uint32_t k = 0; k < count; k++) {
        put_real(2.1e7, 8);
        put_real(1.1e8, 8);
        put_real(-3e4, 4);
        const uint8_t rest[] = {k % 5 == 4,
                                (uint8_t)(1 + k / 2),
                                k % 2 * 3,
                                0,
                                0xF4,
                                0xFB,
                                (uint8_t)below(55),
                                4,
                                3,
                                8,
                                7,
                                0};
        put_block(rest, sizeof rest);
    }
}

static void make_subframe(uint32_t number, uint8_t subframe[SUBFRAME_BYTES]) {
    memset(subframe, 0, SUBFRAME_BYTES);
    subframe[0] = SUBFRAME_PREAMBLE;
    subframe[5] = (uint8_t)(number << 2);
    subframe[23] = 0xA1; /* in subframe 2, the start of a usual semi-major axis */
}

static void put_sfrbx(void) {
    uint8_t subframe[SUBFRAME_BYTES];
    make_subframe(1 + below(5), subframe);
    const uint8_t head[] = {0, (uint8_t)(1 + below(4)), 0, 0, SUBFRAME_WORDS, 0, 2, 0};
    put_block(head, sizeof head);
    for (const uint8_t *word = subframe; word < subframe + SUBFRAME_BYTES; word += 3) {
        put_bits((maybe_hostile((uint32_t)word[0] << 16) | (uint32_t)word[1] << 8 | word[2]) << 6,
                 4);
    }
}

static void put_ranges(bool is_compressed, uint32_t count) {
    put_whole(count, 4, false);
    for (uint32_t k = 0; k < count; k++) {
        next_line();
        if (is_compressed) {
            const uint8_t record[24] = {4,
                                        0x1C,
                                        k % 2 * 0x20,
                                        k % 2,
                                        [11] = 10,
                                        [15] = (uint8_t)below(256),
                                        [17] = (uint8_t)(1 + k / 2)};
            put_block(record, sizeof record);
            continue;
        }
        put_whole(1 + k / 2, 2, false);
        put_whole(0, 2, false);
        const double values[] = {2.1e7, 0.1, -1.1e8, 0.01, 3e4, below(55), 100.0};
        for (uint32_t n = 0; n < 7; n++) {
            put_real(values[n], n == 0 || n == 2 ? 8 : 4);
        }
        put_whole(0x1C04U | k % 2 * 9 << 21, 4, true);
    }
}

static void put_rawephem(void) {
    for (uint32_t k = 0; k < 3; k++) {
        put_whole(1 + below(32), 4, false);
    }
    for (uint32_t number = 1; number <= 3; number++) {
        uint8_t subframe[SUBFRAME_BYTES];
        make_subframe(number, subframe);
        put_block(subframe, sizeof subframe);
    }
}

static void put_gpsephem(void) {
    for (uint32_t k = 0; k < 32; k++) {
        if (k == 0 || (k >= 2 && k <= 6) || k == 23 || k == 29) {
            put_whole(k == 0 ? 1 + below(32) : 0, 4, false);
        } else {
            put_real(k == 8 ? 2.656e7 : 0.0, 8);
        }
    }
}

static void make_ubx(bool is_rawx, uint32_t count, uint32_t week_s) {
    put_bits(is_rawx ? 0x150262B5 : 0x130262B5, 6);
    if (is_rawx) {
        put_rawx(count, week_s);
    } else {
        put_sfrbx();
    }
    bytes[4] = (uint8_t)(length - 6);
    bytes[5] = (uint8_t)((length - 6) >> 8);
    put_bits(fsw_ubx_checksum(bytes + 2, length - 2), 2);
}

static void make_novatel(uint32_t log, uint32_t count, uint32_t week_s) {
    static const char *const NAMES[] = {"RANGE", "RANGECMP", "RAWEPHEM", "GPSEPHEM"};
    static const uint64_t NUMBERS[] = {43, 140, 41, 7};
    const unsigned week = maybe_hostile(WEEK);
    if (form == BINARY) {
        put_bits(NUMBERS[log] << 32 | 0x1C1244AA, 8);
        put_bits((uint64_t)week << 48 | UINT64_C(180) << 40, 8);
        put_bits(maybe_hostile(1000 * week_s), 8);
        put_bits(0, 4);
    } else {
        PRINT(form == ASCII ? "#%sA,COM1,0,1.0,FINE,%u,%u.000,0,0,0"
                            : "<%s COM1 0 1.0 FINE %u %u 0 0 0",
              NAMES[log], week, (unsigned)maybe_hostile(week_s));
        next_line();
    }
    if (log < 2) {
        put_ranges(log == 1, count);
    } else {
        (log == 2 ? put_rawephem : put_gpsephem)();
    }
    if (form == BINARY) {
        bytes[8] = (uint8_t)(length - 28);
        bytes[9] = (uint8_t)((length - 28) >> 8);
        put_bits(fsw_crc32(0, bytes, length), 4);
    } else if (form == ASCII) {
        PRINT("*%08x\r\n", (unsigned)fsw_crc32(0, bytes + 1, length - 1));
    } else {
        PRINT("\r\n");
    }
}

/* Kinds 0 and 1 are epochs. */
static void make_frame(uint32_t kind, uint32_t count, uint32_t week_s) {
    length = 0;
    form = (encoding)below(4);
    if (form == UBX) {
        make_ubx(kind < 2, count, week_s);
    } else {
        make_novatel(kind, count, week_s);
    }
}

static void require(bool holds, const char *claim) {
    if (!holds) {
        fprintf(stderr, "it is not so that %s\n", claim);
        exit(1);
    }
}

static void check_epoch(const fsw_observations *epoch) {
    require(epoch->count >= 1 && epoch->count <= FSW_RAW_CHANNELS, "an epoch fits its channels");
    require(epoch->tag >= 0 && epoch->tag <= FSW_LATEST_TIME_NS, "its tag is in range");
    uint64_t seen = 1;
    for (const fsw_observation *s = epoch->satellites; s < epoch->satellites + epoch->count; s++) {
        require(s->prn <= FSW_GPS_SATELLITES && !(seen >> s->prn & 1U),
                "each satellite comes once");
        seen |= UINT64_C(1) << s->prn;
        require(s->code_m[FSW_L1] > 0.0 && isfinite(s->range_rate_mps), "it has a code and a rate");
        for (int band = 0; band < FSW_BANDS; band++) {
            require(fabs(s->code_m[band]) + fabs(s->carrier_m[band]) < 1e12, "its ranges are sane");
            require(s->carrier_m[band] != 0.0 || s->lock_ds[band] == 0, "only a carrier has lock");
        }
    }
}

/* With `upset`, a bit of the parser flips on the way, and only the sanitizers judge. */
static void feed(fsw_time_ns reference, bool upset) {
    const uint32_t upset_at = upset ? below(length + 1) : UINT32_MAX;
    for (uint32_t k = 0; k < length; k++) {
        if (k == upset_at) {
            uint8_t *byte = (uint8_t *)&parser + below(sizeof parser);
            /* The sanitizers refuse a truth value other than 0 and 1. */
            const bool is_bool = byte == (uint8_t *)&parser.frame.in_body ||
                                 byte == (uint8_t *)&parser.frame.clock_was_reset;
            *byte ^= (uint8_t)(1U << below(is_bool ? 1 : 8));
        }
        fsw_observations epoch;
        if (fsw_raw_parser_skip(&parser, bytes + k, 1) == 0 &&
            fsw_raw_parser_feed(&parser, bytes[k], reference, &epoch, &queue) == FSW_RAW_EPOCH &&
            !upset) {
            check_epoch(&epoch);
            epochs++;
        }
    }
    fsw_ephemeris ephemeris;
    for (; fsw_ephemeris_queue_take(&queue, &ephemeris); ephemerides++) {
        require(fsw_ephemeris_is_in_range(&ephemeris), "an ephemeris is in range");
    }
}

static void spoil(void) {
    static const char SYMBOLS[] = "09,;.-e*#< \r\n\xB5\xAA";
    const uint32_t at = below(length);
    const uint32_t run = below(length - at < 80 ? length - at : 80);
    if (below(2)) {
        memset(bytes + at, SYMBOLS[below(sizeof SYMBOLS)], below(2) ? run : 1);
    } else {
        memmove(bytes + at, bytes + at + run, length - at - run);
        length -= run;
    }
}

int main(int argc, char **argv) {
    const long rounds = argc > 1 ? strtol(argv[1], NULL, 10) : DEFAULT_ROUNDS;
    seed = argc > 2 ? strtoull(argv[2], NULL, 10) : 1;
    fsw_raw_parser_init(&parser);
    for (long round = 0; round < rounds; round++) {
        const uint32_t week_s = (uint32_t)(round % 200000) * 3;
        const fsw_time_ns references[] = {FSW_TIME_UNKNOWN, 0, INT64_MAX, (int64_t)random_bits()};
        hostile_in = 2U << below(8);
        make_frame(below(4), below(below(4) ? 6 : MOST_SIGNALS), week_s);
        if (below(4) == 0) {
            spoil();
        }
        const bool upset = below(4) == 0;
        feed(references[below(4)], upset);
        if (upset || round % 8 == 0) {
            /* Whatever came before, sound epochs must come through. */
            hostile_in = 0;
            make_frame(below(2), 3, week_s + 1);
            feed(FSW_TIME_UNKNOWN, false);
            const long before = epochs;
            make_frame(below(2), 3, week_s + 2);
            feed(FSW_TIME_UNKNOWN, false);
            require(epochs == before + 1, "the parser recovers");
        }
    }
    printf("%ld hostile frames: %ld epochs, %ld ephemerides\n", rounds, epochs, ephemerides);
    return ephemerides > rounds / 20 ? 0 : 1;
}
