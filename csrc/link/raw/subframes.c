/* Subframes 1 to 3 of the legacy navigation message (IS-GPS-200, figure 20-1), and their queue. */
#include "link/raw/raw_internal.h"
#include "link/raw_ephemeris.h"

enum { ALL_PARTS = 7, SUBFRAMES_PER_FRAME = 5, FRAMES_PER_WEEK = 20160, NO_ACCURACY = 15 };
/* An issue number comes round again within days, so parts that are further apart are not joined. */
enum { MOST_FRAMES_APART = 10 };

/* Table 20-XIV, as if the word before had ended in two zeros. */
static uint32_t parity_of(uint32_t data) {
    static const uint32_t TERMS[] = {0xEC7CD2, 0x763E69, 0xBB1F34, 0x5D8F9A, 0xAEC7CD, 0x2DEA27};
    uint32_t parity = 0;
    for (uint32_t k = 0; k < 6; k++) {
        uint32_t sum = data & TERMS[k];
        for (uint32_t shift = 16; shift > 0; shift /= 2) {
            sum ^= sum >> shift;
        }
        parity = parity << 1 | (sum & 1U);
    }
    return parity;
}

bool fsw_subframe_from_words(const uint32_t words[SUBFRAME_WORDS], uint8_t bytes[SUBFRAME_BYTES]) {
    enum { PARITY_BITS = 0x3F, FLIPPED_BY_D29 = 0x29 };
    bool has_parity = false;
    bool passes = true;
    uint32_t before = 0;
    for (uint32_t k = 0; k < SUBFRAME_WORDS; k++) {
        const uint32_t data = words[k] >> 6;
        /* A receiver that turns a word's data upright may turn its parity too. What holds either
         * way is whether the last two bits of the word before differ. */
        const uint32_t carried = (before ^ before >> 1) & 1U ? FLIPPED_BY_D29 : 0U;
        const uint32_t wrong = (words[k] ^ parity_of(data) ^ carried) & PARITY_BITS;
        passes = passes && (wrong == 0 || wrong == PARITY_BITS);
        has_parity = has_parity || (words[k] & PARITY_BITS) != 0;
        before = words[k];
        for (uint32_t n = 0; n < 3; n++) {
            bytes[3 * k + n] = (uint8_t)(data >> (16 - 8 * n));
        }
    }
    return passes || !has_parity;
}

/* Words and their bits count from 1, as in the figure. A field may run on into the next word. */
static uint32_t field(const uint8_t *subframe, uint32_t word, uint32_t bit, uint32_t width) {
    const uint32_t first = 24 * (word - 1) + bit - 1;
    uint32_t value = 0;
    for (uint32_t k = first; k < first + width; k++) {
        value = value << 1 | ((uint32_t)subframe[k / 8] >> (7 - k % 8) & 1U);
    }
    return value;
}

static int32_t signed_field(const uint8_t *subframe, uint32_t word, uint32_t bit, uint32_t width) {
    const uint32_t sign = UINT32_C(1) << (width - 1);
    return (int32_t)((field(subframe, word, bit, width) ^ sign) - sign);
}

static int16_t short_field(const uint8_t *subframe, uint32_t word, uint32_t bit) {
    return (int16_t)signed_field(subframe, word, bit, 16);
}

/* From 1 to 5, if it is a subframe. */
static uint32_t number_of(const uint8_t *subframe) {
    return subframe[0] == SUBFRAME_PREAMBLE ? field(subframe, 2, 20, 3) : 0U;
}

/* The IODE, which subframe 1 has as the low bits of its IODC. */
static uint8_t issue_of(const uint8_t *subframe) {
    const uint32_t number = number_of(subframe);
    return (uint8_t)field(subframe, number == 1 ? 8 : number == 2 ? 3 : 10, 1, 8);
}

static void read_first(const uint8_t *subframe, fsw_ephemeris *ephemeris) {
    /* The alert flag says that the satellite may be worse than it states. */
    const bool has_alert = field(subframe, 2, 18, 1) != 0;
    ephemeris->week = (uint16_t)field(subframe, 3, 1, 10);
    ephemeris->ura_index = (uint8_t)(has_alert ? NO_ACCURACY : field(subframe, 3, 13, 4));
    ephemeris->health = (uint8_t)field(subframe, 3, 17, 6);
    ephemeris->tgd = (int8_t)signed_field(subframe, 7, 17, 8);
    ephemeris->toc = (uint16_t)field(subframe, 8, 9, 16);
    ephemeris->af2 = (int8_t)signed_field(subframe, 9, 1, 8);
    ephemeris->af1 = short_field(subframe, 9, 9);
    ephemeris->af0 = signed_field(subframe, 10, 1, 22);
}

static void read_second(const uint8_t *subframe, fsw_ephemeris *ephemeris) {
    ephemeris->crs = short_field(subframe, 3, 9);
    ephemeris->delta_n = short_field(subframe, 4, 1);
    ephemeris->m0 = signed_field(subframe, 4, 17, 32);
    ephemeris->cuc = short_field(subframe, 6, 1);
    ephemeris->e = field(subframe, 6, 17, 32);
    ephemeris->cus = short_field(subframe, 8, 1);
    ephemeris->sqrt_a = field(subframe, 8, 17, 32);
    ephemeris->toe = (uint16_t)field(subframe, 10, 1, 16);
    ephemeris->long_fit = (uint8_t)field(subframe, 10, 17, 1);
}

static void read_third(const uint8_t *subframe, fsw_ephemeris *ephemeris) {
    ephemeris->cic = short_field(subframe, 3, 1);
    ephemeris->omega0 = signed_field(subframe, 3, 17, 32);
    ephemeris->cis = short_field(subframe, 5, 1);
    ephemeris->i0 = signed_field(subframe, 5, 17, 32);
    ephemeris->crc = short_field(subframe, 7, 1);
    ephemeris->omega = signed_field(subframe, 7, 17, 32);
    ephemeris->omega_dot = signed_field(subframe, 9, 1, 24);
    ephemeris->i_dot = (int16_t)signed_field(subframe, 10, 9, 14);
}

static void read_subframe(const uint8_t *subframe, uint32_t number, fsw_ephemeris *ephemeris) {
    if (number == 1) {
        read_first(subframe, ephemeris);
    } else if (number == 2) {
        read_second(subframe, ephemeris);
    } else {
        read_third(subframe, ephemeris);
    }
}

bool fsw_queue_add(fsw_ephemeris_queue *queue, const fsw_ephemeris *ephemeris) {
    if (!fsw_ephemeris_is_in_range(ephemeris)) {
        return false;
    }
    const uint32_t place = ephemeris->prn - 1U;
    queue->of_satellite[place] = *ephemeris;
    queue->parts[place] = 0;
    queue->waiting |= UINT32_C(1) << place;
    return true;
}

bool fsw_queue_add_subframes(fsw_ephemeris_queue *queue, uint32_t prn, const uint8_t *subframes) {
    fsw_ephemeris ephemeris = {.prn = (uint8_t)prn, .iode = issue_of(subframes)};
    for (uint32_t number = 1; number <= 3; number++, subframes += SUBFRAME_BYTES) {
        if (number_of(subframes) != number || issue_of(subframes) != ephemeris.iode) {
            return false;
        }
        read_subframe(subframes, number, &ephemeris);
    }
    return prn <= FSW_GPS_SATELLITES && fsw_queue_add(queue, &ephemeris);
}

bool fsw_queue_add_subframe(fsw_ephemeris_queue *queue, uint32_t prn, const uint8_t *subframe) {
    const uint32_t number = number_of(subframe);
    const uint32_t place = prn - 1U;
    /* A part must not spoil a whole ephemeris that has yet to be taken. It comes again in 30 s. */
    if (number < 1 || number > 3 || place >= FSW_GPS_SATELLITES || (queue->waiting >> place & 1U)) {
        return true;
    }
    fsw_ephemeris *ephemeris = &queue->of_satellite[place];
    const uint32_t frame = field(subframe, 2, 1, 17) / SUBFRAMES_PER_FRAME;
    const uint32_t apart = (frame + FRAMES_PER_WEEK - queue->first_frame[place]) % FRAMES_PER_WEEK;
    if (queue->parts[place] == 0 || ephemeris->iode != issue_of(subframe) ||
        apart > MOST_FRAMES_APART) {
        *ephemeris = (fsw_ephemeris){.prn = (uint8_t)prn, .iode = issue_of(subframe)};
        queue->first_frame[place] = (uint16_t)frame;
        queue->parts[place] = 0;
    }
    read_subframe(subframe, number, ephemeris);
    queue->parts[place] |= (uint8_t)(1U << (number - 1));
    if (queue->parts[place] < ALL_PARTS) {
        return true;
    }
    queue->parts[place] = 0;
    return fsw_queue_add(queue, ephemeris);
}

bool fsw_ephemeris_queue_take(fsw_ephemeris_queue *queue, fsw_ephemeris *ephemeris) {
    for (uint32_t place = 0; queue->waiting != 0 && place < FSW_GPS_SATELLITES; place++) {
        if (queue->waiting >> place & 1U) {
            queue->waiting &= ~(UINT32_C(1) << place);
            *ephemeris = queue->of_satellite[place];
            return true;
        }
    }
    return false;
}
