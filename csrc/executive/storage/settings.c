/* The sections that hold what the ground has set, and the receivers' health. */
#include <stddef.h>

#include "executive/integrity_internal.h"
#include "executive/storage_internal.h"
#include "numerics/bits_internal.h"

enum { PARAMETER_BYTES = 6 };

/* An id that this build lacks, or a value that it refuses, leaves the default. */
static void load_parameters(fsw_stream *stream, fsw_flight *flight) {
    fsw_durable *durable = &flight->durable;
    while (stream->count + PARAMETER_BYTES <= stream->end) {
        uint16_t id = 0;
        uint32_t bits = 0;
        fsw_stream_u16(stream, &id);
        fsw_stream_u32(stream, &bits);
        const fsw_parameter *row = fsw_parameter_with_id(id);
        const bool is_integer = row != NULL && row->is_integer;
        (void)fsw_parameter_set(&durable->parameters, id,
                                is_integer ? (double)(int32_t)bits
                                           : (double)fsw_float_from_bits(bits));
    }
    fsw_flight_follow_parameters(flight);
}

void fsw_parameters_section(fsw_stream *stream, fsw_flight *flight) {
    if (fsw_stream_is_loading(stream)) {
        load_parameters(stream, flight);
        return;
    }
    for (uint32_t index = 0; fsw_parameter_at(index) != NULL; index++) {
        const fsw_parameter *row = fsw_parameter_at(index);
        uint16_t id = row->id;
        uint32_t bits = fsw_parameter_bits(&flight->durable.parameters, row);
        fsw_stream_u16(stream, &id);
        fsw_stream_u32(stream, &bits);
    }
}

void fsw_receiver_setup_section(fsw_stream *stream, fsw_flight *flight) {
    fsw_own_setup *own = &flight->durable.parameters.own_setup;
    if (!fsw_stream_is_loading(stream) && own->counts[0] == 0U && own->counts[1] == 0U) {
        return;
    }
    fsw_stream_u8(stream, &own->counts[0]);
    fsw_stream_u8(stream, &own->counts[1]);
    for (uint32_t i = 0; i < FSW_SETUP_BYTES; i++) {
        fsw_stream_u8(stream, &own->bytes[i]);
    }
}

void fsw_burns_section(fsw_stream *stream, fsw_flight *flight) {
    fsw_recent_burns *burns = &flight->durable.burns;
    if (fsw_stream_is_loading(stream) != (burns->marks[0] == 0U)) {
        return;
    }
    fsw_stream_u32(stream, &burns->newest_s);
    for (int32_t i = 0; i < FSW_RECENT_BURNS; i++) {
        fsw_stream_u32(stream, &burns->marks[i]);
    }
}

#if FSW_WITH_GPS

/* Longer than any rest: a loss of power may have cured a failed receiver, so it is tried soon. */
#define RESTED_S 0x40000000U

void fsw_receivers_section(fsw_stream *stream, fsw_flight *flight) {
    for (int32_t index = 0; index < FSW_RECEIVERS; index++) {
        fsw_receiver *receiver = &flight->durable.gps.receivers[index];
        fsw_stream_u8(stream, &receiver->fault);
        fsw_stream_bool(stream, &receiver->trusted_by_command);
        fsw_stream_u8(stream, &receiver->noise_samples);
        fsw_stream_f32(stream, &receiver->position_m2, 1);
        fsw_stream_f32(stream, &receiver->velocity_m2ps2, 1);
        fsw_stream_f32(stream, &receiver->best_position_m2, 1);
        fsw_stream_f32(stream, &receiver->shared_samples, 1);
        fsw_stream_f32(stream, receiver->shared_ratios, 2);
        fsw_stream_f32(stream, &receiver->doubt_m, 1);
        if (fsw_stream_is_loading(stream)) {
            const bool failed = receiver->fault != FSW_FAULT_NONE;
            receiver->state = receiver->fault == FSW_FAULT_COMMANDED
                                  ? FSW_HEALTH_DISABLED
                                  : (failed ? FSW_HEALTH_ISOLATED : FSW_HEALTH_HEALTHY);
            receiver->resting_s = failed ? RESTED_S : 0U;
        }
    }
}

void fsw_keep_outs_section(fsw_stream *stream, fsw_flight *flight) {
    fsw_power *power = &flight->durable.power;
    for (int32_t i = 0; i < FSW_KEEP_OUTS; i++) {
        fsw_stream_u32(stream, &power->keep_out_start_s[i]);
        fsw_stream_u32(stream, &power->keep_out_end_s[i]);
    }
}

#endif
