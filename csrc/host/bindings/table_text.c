#include "host/bindings/table_text.h"

#include <stdbool.h>

#define NS_PER_S 1000000000U
#define LAST_MINUTE_OF_DAY 1439U
/* Scaled values below this fit in 18 digits. */
#define SCALED_LIMIT 1e18
#define LARGEST_DOUBLE 1.7976931348623157e308

static const uint64_t POWERS_OF_TEN[] = {
    1U,
    10U,
    100U,
    1000U,
    10000U,
    100000U,
    1000000U,
    10000000U,
    100000000U,
    1000000000U,
    10000000000U,
    100000000000U,
    1000000000000U,
    10000000000000U,
    100000000000000U,
    1000000000000000U,
    10000000000000000U,
    100000000000000000U,
    1000000000000000000U,
};
#define MOST_DIGITS 18

static char *put_text(char *out, const char *text, int32_t size) {
    for (int32_t i = 0; i < size && text[i] != '\0'; i++) {
        *out++ = text[i];
    }
    return out;
}

/* Writes the last `count` digits of `value` and returns the digits before them. */
static uint64_t put_digits(char *out, uint64_t value, int32_t count) {
    static const char PAIRS[] = "00010203040506070809101112131415161718192021222324"
                                "25262728293031323334353637383940414243444546474849"
                                "50515253545556575859606162636465666768697071727374"
                                "75767778798081828384858687888990919293949596979899";
    for (; count >= 2; count -= 2) {
        const char *pair = &PAIRS[2U * (value % 100U)];
        out[count - 2] = pair[0];
        out[count - 1] = pair[1];
        value /= 100U;
    }
    if (count == 1) {
        out[0] = (char)('0' + (value % 10U));
        value /= 10U;
    }
    return value;
}

static char *put_scaled(char *out, uint64_t scaled, int32_t decimals) {
    int32_t whole = 1;
    while (whole + decimals < MOST_DIGITS && scaled >= POWERS_OF_TEN[whole + decimals]) {
        whole++;
    }
    out[whole] = '.';
    (void)put_digits(out, put_digits(&out[whole + 1], scaled, decimals), whole);
    return &out[decimals > 0 ? whole + 1 + decimals : whole];
}

static char *put_number(char *out, double value, int32_t decimals) {
    const bool negative = value < 0.0;
    double size = negative ? -value : value;
    if (!(size <= LARGEST_DOUBLE)) {
        return size > 0.0 ? put_text(out, negative ? "-inf" : "inf", 4) : put_text(out, "nan", 3);
    }
    const double scale = (double)POWERS_OF_TEN[decimals];
    uint64_t exponent = 0;
    while (size * scale >= SCALED_LIMIT) {
        size /= 10.0;
        exponent++;
    }
    const int64_t scaled = (int64_t)((size * scale) + 0.5);
    *out = '-';
    out = put_scaled(negative && scaled > 0 ? &out[1] : out, (uint64_t)scaled, decimals);
    return exponent > 0U ? put_scaled(put_text(out, "e", 1), exponent, 0) : out;
}

static char *put_time_of_day(char *out, uint64_t day_ns) {
    const uint64_t seconds = day_ns / NS_PER_S;
    const uint64_t minutes =
        seconds / 60U < LAST_MINUTE_OF_DAY ? seconds / 60U : LAST_MINUTE_OF_DAY;
    uint64_t fraction = day_ns % NS_PER_S;
    int32_t decimals = 9;
    while (decimals > 3 && fraction % 1000U == 0U) {
        fraction /= 1000U;
        decimals -= 3;
    }
    (void)put_digits(out, minutes / 60U, 2);
    out[2] = ':';
    (void)put_digits(&out[3], minutes % 60U, 2);
    out[5] = ':';
    (void)put_digits(&out[6], seconds - (minutes * 60U), 2);
    out[8] = '.';
    (void)put_digits(&out[9], fraction, decimals);
    return &out[9 + decimals];
}

static char *put_cell(char *out, const fsw_table_column *column, int64_t row) {
    switch (column->kind) {
    case FSW_TABLE_NUMBER:
        return put_number(out, ((const double *)column->cells)[row], column->size);
    case FSW_TABLE_TIME_OF_DAY:
        return put_time_of_day(out, ((const uint64_t *)column->cells)[row]);
    default:
        return put_text(out, &((const char *)column->cells)[row * column->size], column->size);
    }
}

int64_t fsw_table_format(const fsw_table_column *columns, int32_t column_count, int64_t row_count,
                         char *text) {
    char *out = text;
    for (int64_t row = 0; row < row_count; row++) {
        for (int32_t i = 0; i < column_count; i++) {
            out = put_text(put_cell(out, &columns[i], row), columns[i].ending, 2);
        }
    }
    return out - text;
}
