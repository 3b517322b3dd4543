#include "link/receiver_setup.h"

#include "link/receivers/receiver_internal.h"

/* The seconds of a round. The first two leave the receiver time to start. */
enum {
    SECOND_MAKER = 3,
    SECOND_OWN,
    SECOND_LISTEN,
    SECOND_FIRST_FACTORY_BAUD,
    SECOND_LAST_FACTORY_BAUD,
    SECOND_REFRESH = SECOND_MAKER + 600
};
/* Longer than the period of a receiver that reports every ten seconds. */
enum { PATIENCE_S = 15 };

/* In the order of SkyTraq's codes. */
static const uint32_t BAUDS[] = {4800, 9600, 19200, 38400, 57600, 115200};
enum { BAUD_COUNT = sizeof BAUDS / sizeof BAUDS[0] };

static uint8_t baud_code(uint32_t baud) {
    uint8_t code = 0;
    while (code < BAUD_COUNT && BAUDS[code] != baud) {
        code++;
    }
    return code;
}

bool fsw_setup_knows_baud(uint32_t baud) {
    return baud_code(baud) < BAUD_COUNT;
}

void fsw_setup_tick(fsw_setup *setup, bool powered, bool heard) {
    if (!powered) {
        *setup = (fsw_setup){.second = 0};
        return;
    }
    setup->second++;
    if (heard) {
        /* It may have woken after the last commands, and be sending its default messages. */
        setup->second = setup->patience_s == 0 ? SECOND_MAKER : setup->second;
        setup->patience_s = PATIENCE_S;
    } else if (setup->patience_s > 0) {
        setup->patience_s--;
        setup->second = setup->patience_s == 0 ? SECOND_MAKER : setup->second;
    }
    if (setup->second > (setup->patience_s > 0 ? SECOND_REFRESH - 1 : SECOND_LAST_FACTORY_BAUD)) {
        setup->second = SECOND_MAKER;
    }
}

static void put_bytes(fsw_setup_message *message, const uint8_t *bytes, uint32_t count) {
    for (uint32_t k = 0; k < count && message->count < FSW_SETUP_BYTES; k++) {
        message->bytes[message->count++] = bytes[k];
    }
}

#define PUT_TEXT(message, text) put_bytes(message, (const uint8_t *)(text), sizeof(text) - 1)

static void put_decimal(fsw_setup_message *message, uint32_t value) {
    uint8_t digits[10];
    uint32_t first = sizeof digits;
    for (; value > 0; value /= 10) {
        digits[--first] = (uint8_t)('0' + value % 10);
    }
    put_bytes(message, digits + first, (uint32_t)sizeof digits - first);
}

static void put_settings(fsw_setup_maker maker, fsw_setup_message *message) {
    /* Each generation refuses the commands that it does not know, and obeys the rest. */
    /* clang-format off */
    static const uint8_t skytraq[] = {
        /* Message type: binary. Navigation data: every second, for Venus 6 and for later chips. */
        0xA0, 0xA1, 0, 3, 0x09, 2, 0, 0x0B, '\r', '\n',
        0xA0, 0xA1, 0, 3, 0x11, 1, 0, 0x10, '\r', '\n',
        0xA0, 0xA1, 0, 4, 0x64, 0x2F, 1, 0, 0x4A, '\r', '\n'};
    static const uint8_t ublox[] = {
        /* CFG-MSG: NAV-PVT at every epoch. */
        0xB5, 0x62, 0x06, 0x01, 3, 0, 0x01, 0x07, 1, 0x13, 0x51,
        /* CFG-NAV5: the dynamic model "airborne, under 4 g". */
        0xB5, 0x62, 0x06, 0x24, 36, 0, 1, 0, 8, [53] = 0x57, 0xF8,
        /* CFG-VALSET: the same two, for generation 9 and later. */
        0xB5, 0x62, 0x06, 0x8A, 14, 0, 0, 1, 0, 0,
        0x07, 0x00, 0x91, 0x20, 1, 0x21, 0x00, 0x11, 0x20, 8, 0xB2, 0x57};
    /* clang-format on */
    if (maker == FSW_SETUP_NOVATEL) {
        /* The first line ends any noise. By default the pulse's falling edge marks the second. */
        PUT_TEXT(message, "\r\nLOG BESTXYZB ONTIME 1\r\nPPSCONTROL ENABLE POSITIVE 1.0 1000\r\n");
    } else if (maker == FSW_SETUP_SKYTRAQ) {
        put_bytes(message, skytraq, sizeof skytraq);
    } else if (maker == FSW_SETUP_UBLOX) {
        put_bytes(message, ublox, sizeof ublox);
    }
}

#if FSW_WITH_RAW
/* `bytes` run from the class to the end of the payload. */
static void put_ubx(fsw_setup_message *message, const uint8_t *bytes, uint32_t count) {
    const uint16_t checksum = fsw_ubx_checksum(bytes, count);
    const uint8_t end[] = {(uint8_t)checksum, (uint8_t)(checksum >> 8)};
    PUT_TEXT(message, "\xB5\x62");
    put_bytes(message, bytes, count);
    put_bytes(message, end, sizeof end);
}

static void put_raw_settings(fsw_setup_maker maker, uint8_t period_s, fsw_setup_message *message) {
    if (maker == FSW_SETUP_NOVATEL) {
        PUT_TEXT(message, "\r\nLOG RANGECMPB ONTIME ");
        put_decimal(message, period_s);
        PUT_TEXT(message, "\r\nLOG RAWEPHEMB ONNEW\r\n");
    } else if (FSW_WITH_UBX && maker == FSW_SETUP_UBLOX) {
        /* CFG-MSG for RXM-RAWX and for RXM-SFRBX, and CFG-VALSET for both. */
        const uint8_t rawx[] = {0x06, 0x01, 3, 0, 0x02, 0x15, period_s};
        const uint8_t sfrbx[] = {0x06, 0x01, 3, 0, 0x02, 0x13, 1};
        /* clang-format off */
        const uint8_t both[] = {0x06, 0x8A, 14, 0, 0, 1, 0, 0,
                                0xA5, 0x02, 0x91, 0x20, period_s, 0x32, 0x02, 0x91, 0x20, 1};
        /* clang-format on */
        put_ubx(message, rawx, sizeof rawx);
        put_ubx(message, sfrbx, sizeof sfrbx);
        put_ubx(message, both, sizeof both);
    }
}
#endif

/* Every generation takes this sentence. It opens UART 1 to UBX and NMEA, in and out. */
static void put_ublox_baud(uint32_t baud, fsw_setup_message *message) {
    static const uint8_t hex[] = "0123456789ABCDEF";
    PUT_TEXT(message, "$PUBX,41,1,0003,0003,");
    put_decimal(message, baud);
    PUT_TEXT(message, ",0");
    uint32_t checksum = 0;
    for (uint32_t k = 1; k < message->count; k++) {
        checksum ^= message->bytes[k];
    }
    const uint8_t end[] = {'*', hex[checksum >> 4], hex[checksum & 15U], '\r', '\n'};
    put_bytes(message, end, sizeof end);
}

static void put_baud(fsw_setup_maker maker, uint32_t baud, fsw_setup_message *message) {
    if (maker == FSW_SETUP_NOVATEL) {
        /* OEM6 and later take the first, and earlier ones the second. */
        PUT_TEXT(message, "\r\nSERIALCONFIG ");
        put_decimal(message, baud);
        PUT_TEXT(message, "\r\nCOM ");
        put_decimal(message, baud);
        PUT_TEXT(message, "\r\n");
    } else if (maker == FSW_SETUP_SKYTRAQ) {
        const uint8_t code = baud_code(baud);
        const uint8_t frame[] = {0xA0, 0xA1, 0, 4, 0x05, 0, code, 0, 0x05 ^ code, '\r', '\n'};
        put_bytes(message, frame, sizeof frame);
    } else {
        put_ublox_baud(baud, message);
    }
}

/* The rate at which to look for the receiver in this second, or 0. */
static uint32_t factory_baud(const fsw_setup *setup, fsw_setup_maker maker) {
    if (setup->patience_s > 0 || maker < FSW_SETUP_NOVATEL || maker > FSW_SETUP_UBLOX) {
        return 0;
    }
    if (setup->second == SECOND_LAST_FACTORY_BAUD && maker != FSW_SETUP_NOVATEL) {
        return maker == FSW_SETUP_SKYTRAQ ? 115200 : 38400; /* their newer models */
    }
    return setup->second == SECOND_FIRST_FACTORY_BAUD ? 9600 : 0;
}

void fsw_setup_message_of(const fsw_setup *setup, const fsw_setup_config *config,
                          fsw_setup_message *message) {
    const uint32_t other_baud = factory_baud(setup, config->maker);
    message->baud = config->baud;
    message->count = 0;
    if (setup->second == SECOND_MAKER) {
        put_settings(config->maker, message);
    } else if (setup->second == SECOND_OWN) {
        put_bytes(message, config->own_bytes, config->own_count);
#if FSW_WITH_RAW
    } else if (setup->second == SECOND_LISTEN && config->raw_period_s > 0) {
        put_raw_settings(config->maker, config->raw_period_s, message);
#endif
    } else if (other_baud != 0 && other_baud != config->baud &&
               fsw_setup_knows_baud(config->baud)) {
        message->baud = other_baud;
        put_baud(config->maker, config->baud, message);
    }
}
