#include "navigation/events.h"

void fsw_log_event(fsw_event_log *log, fsw_event_code code, int32_t subject, int32_t reason,
                   float value) {
    if (log->count == FSW_MAX_EVENTS) {
        log->lost++;
        return;
    }
    log->events[log->count++] =
        (fsw_event){(uint8_t)code, (uint8_t)subject, (uint8_t)reason, value};
}
