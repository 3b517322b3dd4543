/* NovAtel's raw logs in ASCII and abbreviated ASCII. Each field becomes its binary form as it ends,
 * so a log may be of any length. */
#include "link/raw/raw_internal.h"
#include "numerics/crc.h"
#include "numerics/elementary.h"

/* The body's fields: `h` and `u` are whole numbers of two and four bytes, `f` a float, `d` a
 * double, `x` four bytes as a hexadecimal number, `b` a truth value, and `r` and `s` a record and a
 * subframe as hexadecimal bytes. A log with a count starts again from its second field. */
static const struct {
    char name[9];
    uint8_t message;
    char layout[33];
} LOGS[] = {{"RANGE", RAW_RANGE, "uhhdfdffffx"},
            {"RANGECMP", RAW_RANGECMP, "ur"},
            {"RAWEPHEM", RAW_RAWEPHEM, "uuusss"},
            {"GPSEPHEM", RAW_GPSEPHEM, "uduuuuuddddddddddddddddudddddbdd"}};
enum { LOG_COUNT = sizeof LOGS / sizeof LOGS[0], RECORD_DIGITS = 48 };

/* Field 0 is the log's name. */
enum { HEADER_TIME_STATUS = 4, HEADER_WEEK, HEADER_SECONDS, HEADER_FIELDS = 10 };
enum { IN_FIELDS, BETWEEN_LINES, IN_CHECKSUM };

bool fsw_raw_novatel_text_start(fsw_raw_frame *frame, uint64_t window) {
    const uint8_t mark = (uint8_t)(window >> 32);
    for (uint32_t k = 0; (mark == '#' || mark == '<') && k < LOG_COUNT; k++) {
        const uint8_t *name = (const uint8_t *)LOGS[k].name;
        const uint8_t letters[] = {name[3], name[2], name[1], name[0]};
        if ((uint32_t)window == read_u32(letters)) {
            fsw_raw_frame_open(
                frame, mark == '#' ? FSW_PROTOCOL_NOVATEL_ASCII : FSW_PROTOCOL_NOVATEL_ABBREVIATED,
                LOGS[k].message);
            frame->checksum = fsw_crc32(0, name, sizeof letters);
            frame->text = (fsw_raw_text){.field = {name[0], name[1], name[2], name[3]},
                                         .field_length = sizeof letters};
            return true;
        }
    }
    return false;
}

/* Above 15 if it is no digit. */
static uint32_t hex_digit(uint8_t byte) {
    const uint32_t letter = (byte | 0x20U) - (uint32_t)'a';
    return byte >= '0' && byte <= '9' ? byte - (uint32_t)'0' : letter < 6 ? letter + 10 : 16;
}

static bool field_is(const fsw_raw_text *text, uint32_t length, const char *word) {
    for (uint32_t k = 0; k < length; k++) {
        if (text->field[k] != (uint8_t)word[k]) {
            return false;
        }
    }
    return word[length] == '\0';
}

static bool take_character(const fsw_raw_text *text, uint32_t *at, char wanted) {
    const bool is_there = *at < text->field_length && text->field[*at] == (uint8_t)wanted;
    *at += is_there ? 1U : 0U;
    return is_there;
}

/* Appends digits to `value`, and returns how many there were. */
static int32_t take_digits(const fsw_raw_text *text, uint32_t *at, uint64_t *value) {
    int32_t count = 0;
    for (; *at < text->field_length && hex_digit(text->field[*at]) < 10; ++*at, count++) {
        *value = *value * 10U + hex_digit(text->field[*at]);
    }
    return count;
}

static bool take_minus(const fsw_raw_text *text, uint32_t *at) {
    return !take_character(text, at, '+') && take_character(text, at, '-');
}

/* NaN unless the field is a number. */
static double field_number(const fsw_raw_text *text) {
    uint32_t at = 0;
    uint64_t mantissa = 0;
    const bool is_negative = take_minus(text, &at);
    const int32_t whole_digits = take_digits(text, &at, &mantissa);
    const int32_t decimals = take_character(text, &at, '.') ? take_digits(text, &at, &mantissa) : 0;
    int32_t exponent = -decimals;
    if (take_character(text, &at, 'e')) {
        const bool is_small = take_minus(text, &at);
        uint64_t stated = 0;
        const int32_t digits = take_digits(text, &at, &stated);
        if (digits < 1 || digits > 2) {
            return fsw_nan();
        }
        exponent += is_small ? -(int32_t)stated : (int32_t)stated;
    }
    if (at < text->field_length || whole_digits < 1 || whole_digits + decimals > 19) {
        return fsw_nan();
    }
    double scale = 1.0;
    for (int32_t k = exponent < 0 ? -exponent : exponent; k > 0; k--) {
        scale *= 10.0;
    }
    const double size = exponent < 0 ? (double)mantissa / scale : (double)mantissa * scale;
    return is_negative ? -size : size;
}

static bool field_whole(const fsw_raw_text *text, uint32_t largest, uint64_t *value) {
    uint32_t at = 0;
    *value = 0;
    const int32_t digits = take_digits(text, &at, value);
    return digits > 0 && digits <= 10 && at == text->field_length && *value <= largest;
}

static bool read_name(fsw_raw_frame *frame) {
    const fsw_raw_text *text = &frame->text;
    const bool has_suffix = frame->protocol == FSW_PROTOCOL_NOVATEL_ASCII;
    for (uint32_t k = 0; k < LOG_COUNT && text->field_length > 0; k++) {
        const uint32_t length = text->field_length - (has_suffix ? 1U : 0U);
        if (field_is(text, length, LOGS[k].name) && (!has_suffix || text->field[length] == 'A')) {
            frame->message = LOGS[k].message;
            return true;
        }
    }
    return false;
}

static frame_result end_header_field(fsw_raw_frame *frame) {
    fsw_raw_text *text = &frame->text;
    const uint32_t index = text->header_fields++;
    if (index == 0 && !read_name(frame)) {
        return FRAME_NOT_READ;
    }
    if (index == HEADER_TIME_STATUS) {
        /* FINE..., FREEWHEELING, COARSE or COARSESTEERING. */
        const bool is_set = text->field[0] == 'F' || field_is(text, text->field_length, "COARSE") ||
                            field_is(text, text->field_length, "COARSESTEERING");
        frame->week_ns = is_set ? 0 : -1;
    } else if (index == HEADER_WEEK) {
        uint64_t week;
        if (!field_whole(text, UINT16_MAX, &week)) {
            return FRAME_BAD;
        }
        frame->week = (uint16_t)week;
    } else if (index == HEADER_SECONDS) {
        const double week_ms = field_number(text) * 1000.0;
        if (!(week_ms >= 0.0 && week_ms <= MS_PER_WEEK)) {
            return FRAME_BAD;
        }
        frame->week_ns = frame->week_ns < 0 ? -1 : (int64_t)(week_ms + 0.5) * NS_PER_MS;
    } else if (index == HEADER_FIELDS - 1) {
        fsw_raw_novatel_begin_body(frame);
    }
    return FRAME_GOES_ON;
}

/* The letter of the field that is arriving, or zero past the end of the layout. */
static char column_type(const fsw_raw_frame *frame) {
    for (uint32_t k = 0; k < LOG_COUNT; k++) {
        if (LOGS[k].message == frame->message && frame->text.column < sizeof LOGS[k].layout) {
            return LOGS[k].layout[frame->text.column];
        }
    }
    return '\0';
}

/* Returns the number of bytes in `bits`, or a negative one if the field is malformed. */
static int32_t field_bits(const fsw_raw_text *text, char type, uint64_t *bits) {
    *bits = 0;
    if (type == 'h' || type == 'u') {
        const int32_t size = type == 'h' ? 2 : 4;
        return field_whole(text, type == 'h' ? UINT16_MAX : UINT32_MAX, bits) ? size : -1;
    }
    if (type == 'f' || type == 'd') {
        const double value = field_number(text);
        if (!(fsw_abs(value) < LARGEST_VALUE)) {
            return -1;
        }
        *bits = type == 'f' ? fsw_float_bits((float)value) : fsw_double_bits(value);
        return type == 'f' ? 4 : 8;
    }
    if (type == 'x') {
        bool is_hex = text->field_length == 8;
        for (uint32_t k = 0; is_hex && k < 8; k++) {
            is_hex = hex_digit(text->field[k]) < 16;
            *bits = *bits << 4 | hex_digit(text->field[k]);
        }
        return is_hex ? 4 : -1;
    }
    return type == 'b' ? 4 : -1; /* its value is not needed */
}

static frame_result end_body_field(fsw_raw_parser *parser) {
    fsw_raw_frame *frame = &parser->frame;
    fsw_raw_text *text = &frame->text;
    const char type = column_type(frame);
    uint64_t bits = 0;
    int32_t size =
        text->field_length == (type == 'r' ? RECORD_DIGITS : 2 * SUBFRAME_BYTES) ? 0 : -1;
    if (type != 'r' && type != 's') {
        size = frame->length < frame->body_length ? field_bits(text, type, &bits) : -1;
    }
    for (int32_t k = 0; k < size; k++, bits >>= 8) {
        fsw_raw_novatel_body_byte(parser, (uint8_t)bits);
    }
    text->column++;
    if (is_epoch(frame) && column_type(frame) == '\0') {
        text->column = 1;
    }
    return size < 0 ? FRAME_BAD : FRAME_GOES_ON;
}

static frame_result end_field(fsw_raw_parser *parser) {
    fsw_raw_frame *frame = &parser->frame;
    const frame_result result = frame->in_body ? end_body_field(parser) : end_header_field(frame);
    frame->text.field_length = 0;
    return result;
}

static frame_result add_character(fsw_raw_parser *parser, uint8_t byte) {
    fsw_raw_frame *frame = &parser->frame;
    fsw_raw_text *text = &frame->text;
    const char type = frame->in_body ? column_type(frame) : '\0';
    if (type != 'r' && type != 's') {
        if (byte <= ' ' || byte > '~' || text->field_length >= sizeof text->field) {
            return text->header_fields > 0 ? FRAME_BAD : FRAME_NOT_READ;
        }
        text->field[text->field_length++] = byte;
        return FRAME_GOES_ON;
    }
    /* These fields are too long to keep, so each pair of digits goes on as a byte. */
    if (hex_digit(byte) > 15 || text->field_length >= 2 * SUBFRAME_BYTES) {
        return FRAME_BAD;
    }
    text->field[0] = (uint8_t)((uint32_t)text->field[0] << 4 | hex_digit(byte));
    if (++text->field_length % 2 == 0) {
        fsw_raw_novatel_body_byte(parser, text->field[0]);
    }
    return FRAME_GOES_ON;
}

static bool is_whole(const fsw_raw_frame *frame) {
    return frame->in_body && frame->length == frame->body_length;
}

static frame_result feed_ascii(fsw_raw_parser *parser, uint8_t byte) {
    fsw_raw_frame *frame = &parser->frame;
    fsw_raw_text *text = &frame->text;
    if (text->stage == IN_CHECKSUM) {
        text->sent_checksum = text->sent_checksum << 4 | hex_digit(byte);
        if (hex_digit(byte) > 15) {
            return FRAME_BAD;
        }
        if (++text->field_length < 8) {
            return FRAME_GOES_ON;
        }
        return text->sent_checksum == frame->checksum && is_whole(frame) ? FRAME_GOOD : FRAME_BAD;
    }
    if (byte == '*') {
        text->stage = IN_CHECKSUM;
        return end_field(parser);
    }
    frame->checksum = fsw_crc32(frame->checksum, &byte, 1);
    return byte == ',' || byte == ';' ? end_field(parser) : add_character(parser, byte);
}

/* The header, a count and each record have a line of their own, which starts with '<'. With no
 * checksum, each must at least have its exact number of fields. */
static frame_result feed_abbreviated(fsw_raw_parser *parser, uint8_t byte) {
    fsw_raw_frame *frame = &parser->frame;
    fsw_raw_text *text = &frame->text;
    if (text->stage == BETWEEN_LINES) { /* where a logger may put its stamp */
        text->stage = byte == '<' ? IN_FIELDS : BETWEEN_LINES;
        return FRAME_GOES_ON;
    }
    const bool ends_line = byte == '\r' || byte == '\n';
    if (byte != ' ' && !ends_line) {
        return add_character(parser, byte);
    }
    const frame_result result = text->field_length > 0 ? end_field(parser) : FRAME_GOES_ON;
    if (result != FRAME_GOES_ON || !ends_line) {
        return result;
    }
    text->stage = BETWEEN_LINES;
    if (is_whole(frame)) {
        return FRAME_GOOD;
    }
    return frame->in_body && text->column <= (is_epoch(frame) ? 1 : 0) ? FRAME_GOES_ON : FRAME_BAD;
}

frame_result fsw_raw_novatel_text_feed(fsw_raw_parser *parser, uint8_t byte) {
    /* Only an upset makes it longer. */
    if (parser->frame.text.field_length > sizeof parser->frame.text.field) {
        const char type = column_type(&parser->frame);
        if (!parser->frame.in_body || (type != 'r' && type != 's')) {
            return FRAME_BAD;
        }
    }
    return parser->frame.protocol == FSW_PROTOCOL_NOVATEL_ASCII ? feed_ascii(parser, byte)
                                                                : feed_abbreviated(parser, byte);
}
