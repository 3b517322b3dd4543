#include "host/sim/navigation_message.h"

#include <math.h>

#include "host/sim/gps_internal.h"

typedef struct {
    sim_subframe subframe;
    uint32_t length;
} bit_writer;

static void put(bit_writer *writer, int64_t value, uint32_t bits) {
    for (; bits > 0; bits--, writer->length++) {
        const uint32_t bit = (uint32_t)((uint64_t)value >> (bits - 1) & 1U);
        writer->subframe.bytes[writer->length / 8] |= (uint8_t)(bit << (7 - writer->length % 8));
    }
}

static void put_scaled(bit_writer *writer, double value, int exponent, uint32_t bits) {
    put(writer, llround(ldexp(value, -exponent)), bits);
}

static void put_epoch(bit_writer *writer, const sim_broadcast *broadcast) {
    put(writer, broadcast->epoch_gps_s % GPS_WEEK_S / 16, 16);
}

/* Figure 20-1, sheets 1 to 3. */
static void put_clock(bit_writer *writer, const sim_broadcast *broadcast, int64_t week) {
    enum { P_CODE_ON_L2 = 1, RESERVED_BITS = 88 };
    put(writer, week, 10);
    put(writer, P_CODE_ON_L2, 2);
    put(writer, broadcast->accuracy_index, 4);
    put(writer, broadcast->health, 6);
    writer->length += 2 + RESERVED_BITS; /* the top of IODC is zero */
    put_scaled(writer, broadcast->elements.group_delay_s, -31, 8);
    put(writer, broadcast->issue, 8);
    put_epoch(writer, broadcast);
    put(writer, 0, 8);
    put_scaled(writer, broadcast->elements.clock_rate, -43, 16);
    put_scaled(writer, broadcast->elements.clock_s, -31, 22);
}

static void put_ellipse(bit_writer *writer, const sim_broadcast *broadcast) {
    const sim_gps_elements *elements = &broadcast->elements;
    put(writer, broadcast->issue, 8);
    put_scaled(writer, elements->crs_m, -5, 16);
    put_scaled(writer, elements->extra_motion_radps / GPS_PI, -43, 16);
    put_scaled(writer, elements->anomaly_rad / GPS_PI, -31, 32);
    put_scaled(writer, elements->cuc_rad, -29, 16);
    put_scaled(writer, elements->e, -33, 32);
    put_scaled(writer, elements->cus_rad, -29, 16);
    put_scaled(writer, elements->sqrt_a, -19, 32);
    put_epoch(writer, broadcast);
    put(writer, 31, 6); /* a fit of four hours, and no table of corrections */
}

static void put_plane(bit_writer *writer, const sim_broadcast *broadcast) {
    const sim_gps_elements *elements = &broadcast->elements;
    put_scaled(writer, elements->cic_rad, -29, 16);
    put_scaled(writer, broadcast->week_node_rad / GPS_PI, -31, 32);
    put_scaled(writer, elements->cis_rad, -29, 16);
    put_scaled(writer, elements->inclination_rad / GPS_PI, -31, 32);
    put_scaled(writer, elements->crc_m, -5, 16);
    put_scaled(writer, elements->perigee_rad / GPS_PI, -31, 32);
    put_scaled(writer, elements->node_radps / GPS_PI, -43, 24);
    put(writer, broadcast->issue, 8);
    put_scaled(writer, elements->inclination_radps / GPS_PI, -43, 14);
}

static void put_dummy_page(bit_writer *writer) {
    put(writer, 0x40, 8);
    while (writer->length < 8 * SIM_SUBFRAME_BYTES - 2) {
        put(writer, 2, 2);
    }
}

/* Table 20-XIV. `before` ends in the last two bits of the word before. */
static uint32_t parity(uint32_t data, uint32_t before) {
    static const uint32_t sums[6] = {0x2EC7CD2, 0x1763E69, 0x2BB1F34,
                                     0x15D8F9A, 0x1AEC7CD, 0x22DEA27};
    uint32_t bits = 0;
    for (int k = 0; k < 6; k++) {
        uint32_t odd = 0;
        for (uint32_t left = ((before & 3U) << 24U | data) & sums[k]; left != 0; left >>= 1U) {
            odd ^= left & 1U;
        }
        bits = bits << 1U | odd;
    }
    return bits;
}

void sim_subframe_words(const sim_subframe *subframe, uint32_t words[SIM_SUBFRAME_WORDS]) {
    const uint8_t *bytes = subframe->bytes;
    for (int k = 0; k < SIM_SUBFRAME_WORDS; k++, bytes += 3) {
        const uint32_t data = (uint32_t)bytes[0] << 16U | (uint32_t)bytes[1] << 8U | bytes[2];
        words[k] = data << 6U | parity(data, k == 0 ? 0 : words[k - 1]);
    }
}

/* The last two data bits of words 2 and 10 are chosen to end their parity in two zeros. */
static void settle_parity(sim_subframe *subframe, int word) {
    uint32_t words[SIM_SUBFRAME_WORDS];
    for (sim_subframe_words(subframe, words); (words[word] & 3U) != 0;
         sim_subframe_words(subframe, words)) {
        subframe->bytes[3 * word + 2]++;
    }
}

sim_subframe sim_subframe_at(const sim_broadcast *broadcast, int64_t gps_s) {
    enum { PREAMBLE = 0x8B, ANTI_SPOOFING = 1 };
    const int64_t number = gps_s / GPS_SUBFRAME_S % GPS_SUBFRAMES + 1;
    bit_writer writer = {.length = 0};
    put(&writer, PREAMBLE, 8);
    put(&writer, 0x04EC, 16); /* a telemetry message, which only its owners can read */
    put(&writer, (gps_s + GPS_SUBFRAME_S) % GPS_WEEK_S / GPS_SUBFRAME_S, 17);
    put(&writer, ANTI_SPOOFING, 2);
    put(&writer, number, 3);
    put(&writer, 0, 2);
    if (number == 1) {
        put_clock(&writer, broadcast, gps_s / GPS_WEEK_S);
    } else if (number == 2) {
        put_ellipse(&writer, broadcast);
    } else if (number == 3) {
        put_plane(&writer, broadcast);
    } else {
        put_dummy_page(&writer);
    }
    settle_parity(&writer.subframe, 1);
    settle_parity(&writer.subframe, SIM_SUBFRAME_WORDS - 1);
    return writer.subframe;
}
