/* The task that takes the field. */
#include "executive/tasks_internal.h"
#include "numerics/elementary.h"

#define SLOT_NS (FSW_MAG_SLOT_S * FSW_NS_PER_S)
/* Across this the magnitude bends from a straight line by under 100 nT. */
#define LONGEST_BRIDGE_NS (120 * FSW_NS_PER_S)
#define LARGEST_FIELD_NT 1e6F

/* Files the magnitude at a slot's instant, from the samples on either side of it. */
static void fill_slot(fsw_flight *flight, int64_t time_ns, const float field_nT[3],
                      bool calibrated) {
    fsw_transient *last = &flight->transient;
    const float magnitude_nT = fsw_sqrtf(field_nT[0] * field_nT[0] + field_nT[1] * field_nT[1] +
                                         field_nT[2] * field_nT[2]);
    const uint32_t slot = flight->durable.ticks / FSW_MAG_SLOT_S;
    const int64_t after_ns = time_ns - slot * SLOT_NS;
    const int64_t apart_ns = time_ns - last->field_time_ns;
    const bool bridged = last->field_nT > 0.0F && after_ns > 0 && after_ns < apart_ns &&
                         apart_ns <= LONGEST_BRIDGE_NS;
    if (after_ns == 0 || bridged) {
        const float share = bridged ? (float)after_ns / (float)apart_ns : 0.0F;
        const float slot_nT[3] = {magnitude_nT + share * (last->field_nT - magnitude_nT)};
        (void)fsw_mag_store_add(&flight->store, slot, slot_nT, calibrated);
    }
    last->field_time_ns = time_ns;
    last->field_nT = magnitude_nT;
}

static bool is_plausible(const float field_nT[3]) {
    const float sum_nT = fsw_absf(field_nT[0]) + fsw_absf(field_nT[1]) + fsw_absf(field_nT[2]);
    return sum_nT > 0.0F && sum_nT < LARGEST_FIELD_NT;
}

void fsw_task_magnetometer(fsw_tick *tick) {
    fsw_flight *flight = tick->flight;
    const fsw_inputs *inputs = tick->inputs;
    if (!inputs->has_field || !is_plausible(inputs->field_nT)) {
        return;
    }
    fill_slot(flight, flight->durable.ticks * FSW_NS_PER_S - inputs->field_age_ns, inputs->field_nT,
              false);
    if (fsw_tick_is_multiple(tick, flight->durable.parameters.magnetometer_period_s)) {
        fsw_tick_begin_packet(tick, FSW_APID_MAGNETOMETER, tick->gps.now - inputs->field_age_ns);
        for (int32_t axis = 0; axis < 3; axis++) {
            fsw_put_float(&tick->telemetry, inputs->field_nT[axis]);
        }
        fsw_tick_end_packet(tick);
    }
}
