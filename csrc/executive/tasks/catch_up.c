/* The task that brings an old orbit up to date: a stored one, or one that a reset held up. */
#include "executive/tasks/tasks_internal.h"

#if FSW_WITH_GPS

/* Fixes go unused while the filter is behind. From further than this, one of them is quicker. */
#define WORTH_WAITING_NS (3600 * FSW_NS_PER_S)
enum { SEGMENTS = 4, SEGMENT_UNITS = FSW_CATCH_UP_UNITS / SEGMENTS };

void fsw_catch_up_yield(fsw_tick *tick, int32_t receiver, const fsw_fix *fix) {
    const fsw_filter *filter = &tick->gps.gps->filter;
    const int64_t behind_ns = tick->gps.now - filter->segment.start_time;
    if (filter->valid && behind_ns > WORTH_WAITING_NS + FSW_FILTER_SEGMENT_S * FSW_NS_PER_S &&
        fsw_gps_is_healthy(tick->gps.gps, &tick->gps.config->receivers, receiver) &&
        fsw_fix_screen(fix) == FSW_FIX_USED) {
        fsw_gps_forget(tick->gps.gps, tick->gps.trial);
    }
}

void fsw_task_catch_up(fsw_tick *tick) {
    fsw_filter *filter = &tick->gps.gps->filter;
    /* The last segment is left to the fault monitor, as in any tick. */
    const fsw_time_ns goal = tick->gps.now - FSW_FILTER_SEGMENT_S * FSW_NS_PER_S;
    if (!filter->valid || fsw_filter_covers(filter, goal) || filter->segment.start_time > goal) {
        return;
    }
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        if (tick->inputs->fix_count[receiver] > 0U) {
            fsw_catch_up_yield(tick, receiver, &tick->inputs->fixes[receiver][0]);
        }
    }
    if (!filter->valid) {
        return;
    }
    fsw_status status = FSW_BUSY;
    for (int32_t i = 0; i < SEGMENTS && status == FSW_BUSY; i++) {
        status = fsw_filter_advance(filter, &tick->gps.config->filter, goal);
        tick->gps.work_units += SEGMENT_UNITS;
    }
    if (!filter->valid) {
        fsw_log_event(tick->gps.log, FSW_EVENT_FILTER_LOST, 0, 0, 0.0F);
    }
}

#endif
