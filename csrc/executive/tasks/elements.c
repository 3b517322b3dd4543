/* The tasks that give mean elements and fly the formation on them. */
#include "executive/storage_internal.h"
#include "executive/tasks/tasks_internal.h"

#if FSW_WITH_ELEMENTS

enum { START_UNITS = 1000, ADVANCE_UNITS = 3000, FORMATION_UNITS = 100 };

/* On the GPS second and not the tick count, so that two spacecraft convert the same instant. */
static bool is_due(const fsw_tick *tick) {
    const int32_t period_s = tick->flight->durable.parameters.elements_period_s;
    return period_s > 0 && tick->flight->durable.rung != FSW_SOURCE_NONE &&
           (uint32_t)(tick->gps.now / FSW_NS_PER_S) % (uint32_t)period_s == 0U;
}

static void start_conversion(fsw_tick *tick) {
    const fsw_parameters *parameters = &tick->flight->durable.parameters;
    fsw_transient *transient = &tick->flight->transient;
    const fsw_earth_rotation rotation =
        fsw_earth_rotation_at(&parameters->gps.orientation, tick->gps.now);
    fsw_mean_start(&transient->mean_job, &parameters->mean, &rotation, &transient->estimate.teme);
    transient->elements.time = tick->gps.now;
    transient->elements.sigma_m = transient->estimate.sigma_m;
    transient->converting = true;
    tick->gps.work_units += START_UNITS;
}

void fsw_task_elements(fsw_tick *tick) {
    fsw_durable *durable = &tick->flight->durable;
    fsw_transient *transient = &tick->flight->transient;
    if (!transient->converting && is_due(tick)) {
        start_conversion(tick);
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
    if (fsw_formation_step(&durable->formation, config, tick->gps.now, sigma_m,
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
