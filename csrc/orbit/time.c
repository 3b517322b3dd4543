#include "orbit/time.h"

#include "numerics/elementary.h"

/* The UTC days that begin just after a leap second (IERS Bulletin C). */
static const int16_t DAYS_AFTER_LEAP[] = {
    -2745, -2561, -2196, -1831, -1466, -1100, -735, -370, -5,   542,   907,   1272,  2003, 2917,
    3648,  4013,  4560,  4925,  5290,  5839,  6386, 6935, 9492, 10588, 11865, 12960, 13510};
enum {
    LEAP_COUNT = sizeof DAYS_AFTER_LEAP / sizeof DAYS_AFTER_LEAP[0],
    GPS_MINUS_UTC_IN_1972_S = -9,
    /* Counting from 1 March of year 0 puts the leap day at the end of a year. */
    GPS_EPOCH_FROM_YEAR_ZERO_DAYS = 723125
};

double fsw_seconds_between(fsw_time_ns from, fsw_time_ns to) {
    return (double)(to - from) * 1e-9;
}

/* By way of double: a direct conversion links 540 bytes of software floats, even with an FPU. */
float fsw_span_s(int64_t span_ns) {
    return 1e-9F * (float)(double)span_ns;
}

fsw_time_ns fsw_time_plus(fsw_time_ns time, double seconds) {
    return time + (int64_t)fsw_floor(fsw_clamp(seconds, -1e9, 1e9) * 1e9 + 0.5);
}

int32_t fsw_days_from_date(int32_t year, int32_t month, int32_t day) {
    const int32_t years = month > 2 ? year : year - 1;
    const int32_t months = month > 2 ? month - 3 : month + 9;
    return 365 * years + years / 4 - years / 100 + years / 400 + (153 * months + 2) / 5 + day - 1 -
           GPS_EPOCH_FROM_YEAR_ZERO_DAYS;
}

void fsw_date_from_days(int32_t days, int32_t *year, int32_t *month, int32_t *day) {
    /* 365 days a year overshoots by less than a year over the span that a time can hold. */
    *year = 1981 + days / 365;
    for (int tries = 0; tries < 3 && fsw_days_from_date(*year, 1, 1) > days; tries++) {
        *year -= 1;
    }
    *month = 12;
    while (*month > 1 && fsw_days_from_date(*year, *month, 1) > days) {
        *month -= 1;
    }
    *day = 1 + days - fsw_days_from_date(*year, *month, 1);
}

int32_t fsw_leap_seconds(fsw_time_ns time) {
    int32_t count = LEAP_COUNT;
    while (count > 0 && time < DAYS_AFTER_LEAP[count - 1] * FSW_NS_PER_DAY +
                                   (GPS_MINUS_UTC_IN_1972_S + count) * FSW_NS_PER_S) {
        count--;
    }
    return GPS_MINUS_UTC_IN_1972_S + count;
}

fsw_time_ns fsw_time_from_utc(int32_t days, int64_t ns_of_day) {
    const fsw_time_ns midnight = days * FSW_NS_PER_DAY;
    return midnight + ns_of_day + fsw_leap_seconds(midnight + FSW_NS_PER_DAY / 2) * FSW_NS_PER_S;
}

int64_t fsw_utc_count_ns(fsw_time_ns time) {
    return time - fsw_leap_seconds(time) * FSW_NS_PER_S;
}
