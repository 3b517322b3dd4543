/* The tasks that tell the ground what became of its commands, and what flies. */
#include <stddef.h>

#include "executive/tasks/tasks_internal.h"

/* Room for either packet. A read-back is spread out, so that a slow link keeps up. */
enum { REPLY_BYTES = 27, PARAMETERS_PER_TICK = 4 };

fsw_status fsw_obey_report_parameters(fsw_tick *tick,
                                      const fsw_report_parameters_arguments *arguments) {
    (void)arguments;
    tick->flight->transient.replies.next_parameter = 1;
    return FSW_OK;
}

void fsw_acknowledge(fsw_tick *tick, fsw_acknowledgement acknowledgement) {
    fsw_replies *replies = &tick->flight->transient.replies;
    if (replies->count == FSW_MOST_ACKNOWLEDGEMENTS) {
        tick->flight->durable.counters.packets_dropped++;
        return;
    }
    replies->waiting[(replies->first + replies->count++) % FSW_MOST_ACKNOWLEDGEMENTS] =
        acknowledgement;
}

static bool has_room(const fsw_tick *tick) {
    return tick->telemetry.length + REPLY_BYTES <= tick->telemetry.capacity;
}

void fsw_task_replies(fsw_tick *tick) {
    fsw_replies *replies = &tick->flight->transient.replies;
    for (; replies->count > 0U && has_room(tick); replies->count--) {
        const fsw_acknowledgement *reply = &replies->waiting[replies->first];
        FSW_SEND(tick, FSW_APID_ACKNOWLEDGEMENT, tick->gps.now);
        replies->first = (uint8_t)((replies->first + 1U) % FSW_MOST_ACKNOWLEDGEMENTS);
    }
    for (int32_t i = 0; i < PARAMETERS_PER_TICK && replies->next_parameter > 0U && has_room(tick);
         i++) {
        const fsw_parameter *parameter = fsw_parameter_at(replies->next_parameter - 1U);
        FSW_SEND(tick, FSW_APID_PARAMETER, tick->gps.now);
        const bool is_last = fsw_parameter_at(replies->next_parameter) == NULL;
        replies->next_parameter = (uint16_t)(is_last ? 0U : replies->next_parameter + 1U);
    }
}

void fsw_task_status(fsw_tick *tick) {
    const fsw_durable *durable = &tick->flight->durable;
    if (durable->parameters.telemetry_period_s != 0) {
        FSW_SEND(tick, FSW_APID_STATUS, tick->gps.now);
    }
}
