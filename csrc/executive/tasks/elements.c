/* The tasks that give mean elements and fly the formation on them. */
#include "executive/storage_internal.h"
#include "executive/tasks/tasks_internal.h"

#if FSW_WITH_ELEMENTS

enum { START_UNITS = 1000, ADVANCE_UNITS = 3000, FORMATION_UNITS = 100 };

/* On the GPS second and not the tick, so that two spacecraft convert the same instant. A drifting
 * tick may pass over a second, or fall in it twice. */
static bool is_due(const fsw_tick *tick, fsw_time_ns *time) {
    const int64_t period_ns = tick->flight->durable.parameters.elements_period_s * FSW_NS_PER_S;
    if (period_ns == 0 || tick->gps.now < 0) {
        return false;
    }
    const int64_t since_ns = tick->gps.now % period_ns;
    *time = tick->gps.now - since_ns;
    return since_ns < 3 * FSW_NS_PER_S / 2 && *time != tick->flight->transient.elements.time;
}

static void start_conversion(fsw_tick *tick, fsw_time_ns time) {
    fsw_estimate estimate;
    if (!fsw_estimate_at(tick->flight, time, &estimate)) {
        return;
    }
    const fsw_parameters *parameters = &tick->flight->durable.parameters;
    fsw_transient *transient = &tick->flight->transient;
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(&parameters->gps.orientation, time);
    fsw_mean_start(&transient->mean_job, &parameters->mean, &rotation, &estimate.teme);
    transient->elements.time = time;
    transient->elements.sigma_m = estimate.sigma_m;
    transient->converting = true;
    tick->gps.work_units += START_UNITS;
}

void fsw_task_elements(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_transient *transient = &tick->flight->transient;
    fsw_time_ns time = 0;
    if (!transient->converting && is_due(tick, &time)) {
        start_conversion(tick, time);
    }
    if (!transient->converting || fsw_tick_spare_units(tick, ADVANCE_UNITS) < ADVANCE_UNITS) {
        return;
    }
    fsw_elements_report *report = &transient->elements;
    const fsw_status status = fsw_mean_advance(&transient->mean_job, ADVANCE_UNITS, &report->mean);
    tick->gps.work_units += ADVANCE_UNITS;
    transient->converting = status == FSW_BUSY;
    if (status == FSW_BUSY || status < FSW_OK) {
        return;
    }
    if (fsw_filter_is_settled(durable)) {
        durable->mean_inclination_rad = (float)report->mean.inclination_rad;
    }
#if FSW_WITH_FORMATION
    fsw_formation_take_own(&durable->formation, report);
#endif
    FSW_SEND(tick, FSW_APID_MEAN_ELEMENTS, report->time);
#if FSW_WITH_FORMATION
    if (durable->parameters.formation.controller != FSW_FORMATION_OFF) {
        FSW_SEND(tick, FSW_APID_FORMATION, tick->gps.now);
    }
#endif
}

#if FSW_WITH_FORMATION
void fsw_task_formation(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    const fsw_formation_config *config = &durable->parameters.formation;
    const float sigma_m = fsw_filter_is_settled(durable) ? tick->outputs->solution.sigma_m : -1.0F;
    const uint8_t refusals = durable->formation.refusals;
    if (fsw_formation_step_within(&durable->formation, config,
                                  &durable->parameters.formation_limits, tick->gps.now, sigma_m,
                                  durable->thrust_mps2)) {
        fsw_log_event(tick->gps.log, FSW_EVENT_FORMATION_STATE, durable->formation.state, 0, 0.0F);
    }
    if (durable->formation.refusals != refusals) {
        fsw_log_event(tick->gps.log, FSW_EVENT_FORMATION_REFUSED, 0, durable->formation.refusal,
                      durable->formation.refused_value);
    }
    for (int32_t axis = 0; axis < 3; axis++) {
        tick->outputs->actuators.thrust_mps2[axis] = durable->thrust_mps2[axis];
        if (durable->thrust_mps2[axis] != 0.0F) {
            fsw_storage_note_burn(durable);
        }
    }
    tick->gps.work_units += config->controller == FSW_FORMATION_OFF ? 0U : FORMATION_UNITS;
}
#endif

#endif
