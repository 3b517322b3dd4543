/* From NovAtel's OEM7 command reference, SkyTraq's AN0028 and u-blox's M8 protocol description. */
#include "host/sim/receiver_port.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

enum { FACTORY_BAUD = 9600, BOOT_S = 1, NOVATEL_BOOT_S = 8, MOST_WORDS = 8 };

sim_maker sim_receiver_maker(sim_receiver_format format) {
    switch (format) {
    case SIM_RECEIVER_UBX_PVT:
    case SIM_RECEIVER_UBX_SOL:
    case SIM_RECEIVER_UBX_ECEF:
        return SIM_MAKER_UBLOX;
    case SIM_RECEIVER_NOVATEL_ASCII:
    case SIM_RECEIVER_NOVATEL_BINARY:
    case SIM_RECEIVER_NOVATEL_ABBREVIATED:
    case SIM_RECEIVER_NOVATEL_BESTPOS_ASCII:
    case SIM_RECEIVER_NOVATEL_BESTPOS_BINARY:
        return SIM_MAKER_NOVATEL;
    case SIM_RECEIVER_SKYTRAQ:
    case SIM_RECEIVER_SKYTRAQ_STATE:
        return SIM_MAKER_SKYTRAQ;
    default:
        return SIM_MAKER_OTHER;
    }
}

void sim_receiver_port_forget(sim_receiver_port *port, sim_receiver_format format) {
    const sim_maker maker = sim_receiver_maker(format);
    *port = (sim_receiver_port){.forgotten = true,
                                .maker = maker,
                                .format = maker == SIM_MAKER_OTHER     ? format
                                          : maker == SIM_MAKER_NOVATEL ? SIM_RECEIVER_FORMATS
                                                                       : SIM_RECEIVER_NMEA,
                                .baud = FACTORY_BAUD,
                                .booting_s = maker == SIM_MAKER_NOVATEL ? NOVATEL_BOOT_S : BOOT_S};
}

static void set_baud(sim_receiver_port *port, const char *digits) {
    char *end;
    const unsigned long baud = strtoul(digits, &end, 10);
    if ((*end == '\0' || *end == ',') && baud >= 4800 && baud <= 460800 && baud % 4800 == 0) {
        port->baud = (uint32_t)baud;
    }
}

static void obey_raw_log(sim_raw_output *raw, char *const *words, int count) {
    const bool is_timed = count >= 3 && strcmp(words[1], "ONTIME") == 0;
    const bool is_on_new = count >= 2 && strcmp(words[1], "ONNEW") == 0;
    const double period_s = is_timed ? strtod(words[2], NULL) : 0.0;
    if (is_timed ? !(period_s >= 1.0 && period_s <= 86400.0)
                 : !is_on_new && (count < 2 || strcmp(words[1], "ONCHANGED") != 0)) {
        return;
    }
    const bool is_range = strcmp(words[0], "RANGEB") == 0;
    const bool is_rawephem = strcmp(words[0], "RAWEPHEMB") == 0;
    if (is_timed && (is_range || strcmp(words[0], "RANGECMPB") == 0)) {
        raw->measurements = is_range ? SIM_LOG_RANGE : SIM_LOG_RANGECMP;
        raw->period_s = (int32_t)period_s;
    } else if (is_rawephem || strcmp(words[0], "GPSEPHEMB") == 0) {
        raw->ephemerides = is_rawephem ? SIM_LOG_RAWEPHEM : SIM_LOG_GPSEPHEM;
        raw->only_new_ephemerides = is_on_new;
        raw->ephemeris_period_s = (int32_t)period_s;
    }
}

/* LOG [port] message ONTIME period. */
static void obey_log(sim_receiver_port *port, char *const *words, int count) {
    static const struct {
        const char *name;
        sim_receiver_format format;
    } logs[] = {{"BESTXYZA", SIM_RECEIVER_NOVATEL_ASCII},
                {"BESTXYZB", SIM_RECEIVER_NOVATEL_BINARY},
                {"BESTXYZ", SIM_RECEIVER_NOVATEL_ABBREVIATED},
                {"BESTPOSA", SIM_RECEIVER_NOVATEL_BESTPOS_ASCII},
                {"BESTPOSB", SIM_RECEIVER_NOVATEL_BESTPOS_BINARY}};
    if (count < 3 || strcmp(words[1], "ONTIME") != 0 || strtod(words[2], NULL) != 1.0) {
        return;
    }
    for (size_t k = 0; k < sizeof logs / sizeof logs[0]; k++) {
        port->format = strcmp(words[0], logs[k].name) == 0 ? logs[k].format : port->format;
    }
}

static void obey_novatel(sim_receiver_port *port, char *line) {
    char *words[MOST_WORDS];
    int count = 0;
    for (char *letter = line; *letter != '\0'; letter++) {
        if (*letter == ' ' || *letter == ',') {
            *letter = '\0';
            continue;
        }
        if ((letter == line || letter[-1] == '\0') && count < MOST_WORDS) {
            words[count++] = letter;
        }
        *letter = (char)toupper((unsigned char)*letter);
    }
    if (count == 0) {
        return;
    }
    const bool names_port =
        count > 1 && (strcmp(words[1], "COM1") == 0 || strcmp(words[1], "THISPORT") == 0);
    const int first = names_port ? 2 : 1;
    if (strcmp(words[0], "LOG") == 0) {
        obey_log(port, words + first, count - first);
        obey_raw_log(&port->raw, words + first, count - first);
    } else if (strcmp(words[0], "UNLOGALL") == 0) {
        port->format = SIM_RECEIVER_FORMATS;
        port->raw = (sim_raw_output){.measurements = SIM_LOG_NONE};
    } else if (strcmp(words[0], "SERIALCONFIG") == 0 && count > first) {
        set_baud(port, words[first]);
    }
}

/* $PUBX,41,port,input protocols,output protocols,baud,autobauding*checksum */
static void obey_pubx(sim_receiver_port *port, const char *line) {
    static const char start[] = "$PUBX,41,1,";
    const char *star = strchr(line, '*');
    if (star == NULL || strncmp(line, start, strlen(start)) != 0) {
        return;
    }
    unsigned long checksum = 0;
    for (const char *letter = line + 1; letter < star; letter++) {
        checksum ^= (unsigned char)*letter;
    }
    char *end;
    const unsigned long inputs = strtoul(line + strlen(start), &end, 16);
    const unsigned long outputs = *end == ',' ? strtoul(end + 1, &end, 16) : 0;
    if (strtoul(star + 1, NULL, 16) == checksum && (inputs & outputs & 1U) != 0 && *end == ',') {
        set_baud(port, end + 1);
    }
}

static void set_ubx_rate(sim_receiver_port *port, uint32_t message, uint8_t rate) {
    enum { NAV_SOL = 0x0106, NAV_PVT = 0x0107, RXM_SFRBX = 0x0213, RXM_RAWX = 0x0215 };
    if (rate == 1 && (message == NAV_PVT || message == NAV_SOL)) {
        port->format = message == NAV_PVT ? SIM_RECEIVER_UBX_PVT : SIM_RECEIVER_UBX_SOL;
    } else if (message == RXM_RAWX) {
        port->raw.measurements = rate == 0 ? SIM_LOG_NONE : SIM_LOG_RAWX;
        port->raw.period_s = rate;
    } else if (message == RXM_SFRBX) {
        port->raw.ephemerides = rate == 0 ? SIM_LOG_NONE : SIM_LOG_SFRBX;
    }
}

/* B5 62, class, identifier, length, payload, and two sums. It is an M8, which knows CFG-MSG and not
 * CFG-VALSET. */
static void obey_ubx(sim_receiver_port *port, const uint8_t *frame, uint32_t length) {
    uint8_t sums[2] = {0, 0};
    for (uint32_t k = 2; k < length - 2; k++) {
        sums[0] += frame[k];
        sums[1] += sums[0];
    }
    const uint8_t *payload = frame + 6;
    if (memcmp(sums, frame + length - 2, 2) != 0 || memcmp(frame, "\xB5\x62\x06\x01", 4) != 0 ||
        (frame[4] != 3 && frame[4] != 8)) {
        return;
    }
    /* The long form has a rate for each port, of which UART 1 is the second. */
    set_ubx_rate(port, 256U * payload[0] + payload[1], payload[frame[4] == 3 ? 2 : 3]);
}

/* A0 A1, length, payload, its exclusive or, CR LF. */
static void obey_skytraq(sim_receiver_port *port, const uint8_t *frame, uint32_t length) {
    static const uint32_t bauds[] = {4800, 9600, 19200, 38400, 57600, 115200, 230400, 460800};
    static const sim_receiver_format types[] = {SIM_RECEIVER_FORMATS, SIM_RECEIVER_NMEA,
                                                SIM_RECEIVER_SKYTRAQ};
    uint8_t checksum = 0;
    for (uint32_t k = 4; k < length - 2; k++) {
        checksum ^= frame[k];
    }
    const uint8_t *payload = frame + 4;
    if (checksum != 0 || frame[1] != 0xA1 || memcmp(frame + length - 2, "\r\n", 2) != 0) {
        return;
    }
    if (payload[0] == 0x09 && frame[3] == 3 && payload[1] <= 2) {
        port->format = types[payload[1]];
    } else if (payload[0] == 0x05 && frame[3] == 4 && payload[1] == 0 && payload[2] < 8) {
        port->baud = bauds[payload[2]];
    }
}

/* Returns whether the command so far is over, obeyed or not. */
static bool take_command(sim_receiver_port *port) {
    uint8_t *heard = port->heard;
    const uint32_t length = port->length;
    if (port->maker == SIM_MAKER_SKYTRAQ) {
        const bool whole = length >= 7 && length == 7U + 256U * heard[2] + heard[3];
        if (whole) {
            obey_skytraq(port, heard, length);
        }
        return whole || heard[0] != 0xA0;
    }
    if (port->maker == SIM_MAKER_UBLOX && heard[0] != '$') {
        const bool whole = length >= 8 && length == 8U + heard[4] + 256U * heard[5];
        if (whole) {
            obey_ubx(port, heard, length);
        }
        return whole || heard[0] != 0xB5;
    }
    if (heard[length - 1] != '\r' && heard[length - 1] != '\n') {
        return false;
    }
    heard[length - 1] = '\0';
    if (port->maker == SIM_MAKER_UBLOX) {
        obey_pubx(port, (const char *)heard);
    } else if (port->maker == SIM_MAKER_NOVATEL) {
        obey_novatel(port, (char *)heard);
    }
    return true;
}

/* At a wrong rate a UART gives bytes, but not the ones that were sent. */
static uint8_t garble(uint8_t byte) {
    return byte & 1U ? 0xF8 : 0x80;
}

void sim_receiver_port_hear(sim_receiver_port *port, uint32_t baud, const uint8_t *bytes,
                            uint32_t count) {
    port->host_baud = baud;
    for (uint32_t k = 0; k < count && port->booting_s == 0; k++) {
        port->heard[port->length++] = baud == port->baud ? bytes[k] : garble(bytes[k]);
        if (take_command(port) || port->length == sizeof port->heard) {
            port->length = 0;
        }
    }
}

void sim_receiver_port_carry(const sim_receiver_port *port, uint8_t *bytes, uint32_t count) {
    for (uint32_t k = 0; k < count && port->host_baud != port->baud; k++) {
        bytes[k] = garble(bytes[k]);
    }
}
