/* Configures the receivers at each power-up. */
#include "executive/integrity_internal.h"
#include "executive/tasks/tasks_internal.h"

#if FSW_WITH_GPS

/* The two receivers' own commands share one store, from either end. */
static uint32_t own_offset(int32_t receiver, uint32_t count) {
    return receiver == 0 ? 0U : FSW_SETUP_BYTES - count;
}

fsw_status fsw_obey_set_receiver_setup(fsw_tick *tick,
                                       const fsw_set_receiver_setup_arguments *arguments) {
    fsw_own_setup *own = &tick->flight->durable.parameters.own_setup;
    const int32_t receiver = arguments->receiver;
    const uint32_t count = arguments->data.remaining;
    if (count + own->counts[1 - receiver] > FSW_SETUP_BYTES) {
        return FSW_NO_ROOM;
    }
    for (uint32_t k = 0; k < count; k++) {
        own->bytes[own_offset(receiver, count) + k] = arguments->data.bytes[k];
    }
    own->counts[receiver] = (uint8_t)count;
    /* Start again, so that a receiver which is on gets them now. */
    tick->flight->transient.setups[receiver] = (fsw_setup){.second = 0};
    return FSW_OK;
}

void fsw_tick_set_up_receivers(fsw_tick *tick) {
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        bool heard = tick->inputs->fix_count[receiver] > 0U;
#if FSW_WITH_RAW
        heard = heard || (receiver < FSW_MAX_RECEIVERS && fsw_has_options(tick->inputs) &&
                          tick->inputs->observations[receiver].count > 0U);
#endif
        fsw_setup_tick(&tick->flight->transient.setups[receiver],
                       tick->outputs->actuators.receiver_on[receiver], heard);
    }
}

void fsw_flight_receiver_setup(const fsw_flight *flight, int32_t receiver, uint32_t port_baud,
                               fsw_setup_message *message) {
    const fsw_parameters *parameters = &flight->durable.parameters;
    const fsw_own_setup *own = &parameters->own_setup;
    const uint32_t baud = (uint32_t)parameters->receiver_baud[receiver];
    const uint32_t count = own->counts[receiver] <= FSW_SETUP_BYTES ? own->counts[receiver] : 0U;
    fsw_setup_config config = {.maker = (fsw_setup_maker)parameters->receiver_setup[receiver],
                               .baud = fsw_setup_knows_baud(baud) ? baud : port_baud,
                               .own_bytes = own->bytes + own_offset(receiver, count),
                               .own_count = count};
#if FSW_WITH_RAW
    config.raw_period_s = (uint8_t)parameters->raw.output_s;
#endif
    fsw_setup_message_of(&flight->transient.setups[receiver], &config, message);
    if (message->count > 0U && !fsw_parts_are_intact(flight, FSW_PART_BIT(FSW_PART_PARAMETERS))) {
        message->count = 0;
    }
}

#endif
