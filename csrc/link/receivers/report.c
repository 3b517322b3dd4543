/* The date and time of a receiver's report. */
#include "link/receivers/receiver_internal.h"

enum { ROLLOVER_DAYS = 1024 * 7, ROLLOVER_TOLERANCE_DAYS = 730 };

void fsw_report_clear(fsw_receiver_report *report) {
    *report = (fsw_receiver_report){.clock_ms = -1};
}

void fsw_report_set_week(fsw_receiver_report *report, int64_t week, int64_t week_ns) {
    if (week >= 0 && week <= LAST_GPS_WEEK && week_ns >= 0 && week_ns <= 7 * FSW_NS_PER_DAY) {
        report->day = 7 * (int32_t)week;
        report->clock_ms = (int32_t)(week_ns / NS_PER_MS);
        report->fraction_ns = (int32_t)(week_ns - (int64_t)report->clock_ms * NS_PER_MS);
        report->facts |= FACT_DATE;
    }
}

void fsw_report_set_date(fsw_receiver_report *report, int32_t year, int32_t month, int32_t day) {
    if (year < 1980 || year > 2170 || month < 1 || month > 12 || day < 1 || day > 31) {
        return;
    }
    int32_t days = fsw_days_from_date(year, month, day);
    if (month == 12 || days < fsw_days_from_date(year, month + 1, 1)) {
        report->day = days;
        report->facts |= FACT_DATE;
    }
}

/* A receiver past its rollover reports dates that are early, never late, by whole cycles. */
static int32_t undo_rollover(int32_t day, fsw_time_ns reference_time) {
    int32_t behind = (int32_t)(reference_time / FSW_NS_PER_DAY) - day;
    int32_t lost = (behind + ROLLOVER_TOLERANCE_DAYS) / ROLLOVER_DAYS * ROLLOVER_DAYS;
    return lost > 0 && behind - lost <= ROLLOVER_TOLERANCE_DAYS ? day + lost : day;
}

/* The start of the day or week that puts the clock reading nearest to the reference. */
static int32_t nearest_start(int64_t clock_ns, int32_t period_days, fsw_time_ns reference_time) {
    int64_t period_ns = period_days * FSW_NS_PER_DAY;
    return (int32_t)((reference_time - clock_ns + period_ns / 2) / period_ns) * period_days;
}

fsw_time_ns fsw_report_time(const fsw_receiver_report *report, fsw_time_ns reference_time) {
    bool has_reference = reference_time >= 0 && reference_time <= FSW_LATEST_TIME_NS;
    bool has_date = (report->facts & FACT_DATE) != 0;
    if (report->clock_ms < 0 || !(has_date || has_reference)) {
        return FSW_TIME_UNKNOWN;
    }
    bool is_utc = traits_of(report->protocol).is_utc;
    int64_t clock_ns = (int64_t)report->clock_ms * NS_PER_MS + report->fraction_ns;
    int32_t day = report->day;
    if (!has_date) {
        day = nearest_start(clock_ns, is_utc ? 1 : 7, reference_time);
    } else if (has_reference) {
        day = undo_rollover(day, reference_time);
    }
    fsw_time_ns time = is_utc ? fsw_time_from_utc(day, clock_ns) : day * FSW_NS_PER_DAY + clock_ns;
    return time <= FSW_LATEST_TIME_NS ? time : FSW_TIME_UNKNOWN;
}
