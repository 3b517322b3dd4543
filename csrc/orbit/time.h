/* Time is a count of nanoseconds on the GPS scale from 1980-01-06 00:00:00. */
#ifndef FSW_ORBIT_TIME_H
#define FSW_ORBIT_TIME_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef int64_t fsw_time_ns;

#define FSW_TIME_UNKNOWN INT64_MIN
#define FSW_NS_PER_S INT64_C(1000000000)
#define FSW_NS_PER_DAY (86400 * FSW_NS_PER_S)
#define FSW_NS_PER_JULIAN_YEAR 31557600e9
#define FSW_TT_MINUS_GPS_S 51.184
/* 2000-01-01 12:00, as a count on whichever scale the caller uses. */
#define FSW_J2000_NS INT64_C(630763200000000000)
/* The years 1970 to 2200: differences within them cannot overflow. */
#define FSW_EARLIEST_TIME_NS (-3657 * FSW_NS_PER_DAY)
#define FSW_LATEST_TIME_NS (80349 * FSW_NS_PER_DAY)

double fsw_seconds_between(fsw_time_ns from, fsw_time_ns to);
/* A difference of times in seconds, where a float will do. */
float fsw_span_s(int64_t span_ns);
/* Rounds to the nanosecond. The offset is held within 30 years. */
fsw_time_ns fsw_time_plus(fsw_time_ns time, double seconds);

/* Days from 1980-01-06 to a Gregorian date, and back. */
int32_t fsw_days_from_date(int32_t year, int32_t month, int32_t day);
void fsw_date_from_days(int32_t days, int32_t *year, int32_t *month, int32_t *day);

/* GPS minus UTC, from the leap seconds of 1972 to 2017; the last value holds from then on. */
int32_t fsw_leap_seconds(fsw_time_ns time);
/* `days` counts UTC days from 1980-01-06. In a leap second `ns_of_day` passes 86400 s. */
fsw_time_ns fsw_time_from_utc(int32_t days, int64_t ns_of_day);
/* UTC as a count that ignores leap seconds, as the epochs of element sets do. */
int64_t fsw_utc_count_ns(fsw_time_ns time);

#ifdef __cplusplus
}
#endif

#endif
