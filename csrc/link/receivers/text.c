/* The fields and checksum of NMEA sentences and NovAtel ASCII logs. */
#include "link/receivers/receiver_internal.h"
#include "numerics/crc.h"

/* NMEA allows 82 characters, but precise receivers send more. */
enum { LONGEST_SENTENCE = 160 };
#define LARGEST_MANTISSA INT64_C(99999999999999999)

static bool is_sentence(const fsw_receiver_frame *frame) {
    return frame->protocol != FSW_PROTOCOL_NOVATEL_ASCII;
}

static void add_to_checksum(fsw_receiver_frame *frame, uint8_t byte) {
    fsw_text_frame *text = &frame->content.text;
    text->checksum =
        is_sentence(frame) ? text->checksum ^ byte : fsw_crc32(text->checksum, &byte, 1);
}

void fsw_text_start(fsw_receiver_frame *frame, fsw_receiver_protocol protocol, uint8_t message,
                    const uint8_t *name, uint32_t name_length) {
    frame->protocol = (uint8_t)protocol;
    frame->message = message;
    frame->length = 0;
    frame->content.text = (fsw_text_frame){.field_index = 1};
    for (uint32_t k = 0; k < name_length; k++) {
        add_to_checksum(frame, name[k]);
    }
}

static text_result feed_checksum(fsw_text_frame *text, uint8_t byte) {
    uint32_t digit = byte - (uint32_t)'0';
    if (digit > 9) {
        uint32_t letter = (byte | 0x20U) - (uint32_t)'a';
        if (letter > 5) {
            return TEXT_BAD;
        }
        digit = letter + 10;
    }
    text->sent_checksum = text->sent_checksum << 4 | digit;
    if (--text->checksum_digits_left > 0) {
        return TEXT_GOES_ON;
    }
    return text->sent_checksum == text->checksum && !text->malformed ? TEXT_GOOD : TEXT_BAD;
}

text_result fsw_text_feed(fsw_receiver_frame *frame, uint8_t byte) {
    fsw_text_frame *text = &frame->content.text;
    bool is_nmea = is_sentence(frame);
    if (text->checksum_digits_left > 0) {
        return feed_checksum(text, byte);
    }
    if (text->field_ended) {
        text->field_ended = false;
        text->field_length = 0;
        text->field_index++;
    }
    if (byte < ' ' || byte > '~' || ++frame->length > (is_nmea ? LONGEST_SENTENCE : LONGEST_LOG)) {
        return TEXT_BAD;
    }
    if (byte == '*') {
        text->checksum_digits_left = is_nmea ? 2 : 8;
        return TEXT_FIELD;
    }
    add_to_checksum(frame, byte);
    if (byte == ',' || (byte == ';' && !is_nmea)) {
        text->field_ended = true;
        return TEXT_FIELD;
    }
    if (text->field_length == sizeof text->field) {
        return TEXT_BAD;
    }
    text->field[text->field_length++] = byte;
    return TEXT_GOES_ON;
}

bool fsw_text_field_is(const fsw_text_frame *text, const char *word) {
    for (uint32_t k = 0; k < text->field_length; k++) {
        if (text->field[k] != (uint8_t)word[k]) {
            return false;
        }
    }
    return word[text->field_length] == '\0';
}

void fsw_text_keep(fsw_text_frame *text, uint32_t slot, int64_t value) {
    text->values[slot] = value;
    text->filled |= (uint16_t)(1U << slot);
}

static bool append_digit(int64_t *mantissa, uint32_t digit) {
    if (*mantissa > LARGEST_MANTISSA) {
        return false;
    }
    *mantissa = *mantissa * 10 + digit;
    return true;
}

void fsw_text_keep_number(fsw_text_frame *text, uint32_t slot, uint32_t decimals) {
    if (text->field_length == 0) {
        return;
    }
    bool negative = text->field[0] == '-';
    bool after_point = false;
    bool has_digit = false;
    bool sound = true;
    int64_t mantissa = 0;
    for (uint32_t k = negative || text->field[0] == '+' ? 1 : 0; k < text->field_length; k++) {
        uint32_t digit = text->field[k] - (uint32_t)'0';
        if (text->field[k] == '.' && !after_point) {
            after_point = true;
        } else if (digit > 9) {
            sound = false;
        } else if (!after_point || decimals > 0) {
            sound = append_digit(&mantissa, digit) && sound;
            decimals -= after_point ? 1U : 0U;
            has_digit = true;
        }
    }
    for (; decimals > 0; decimals--) {
        sound = append_digit(&mantissa, 0) && sound;
    }
    text->malformed = text->malformed || !sound || !has_digit;
    fsw_text_keep(text, slot, negative ? -mantissa : mantissa);
}
