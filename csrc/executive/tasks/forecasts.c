/* The task that keeps the next eclipse and each station's next pass, and tells when they happen. */
#include <stddef.h>

#include "executive/tasks/services_internal.h"
#include "numerics/elementary.h"

#if FSW_WITH_SERVICES

/* A step, and each of the two searches for a zero that it may hold. */
enum { STEP_UNITS = 700, ZERO_UNITS = 1300 };

#define SECONDS(count) ((count) * FSW_NS_PER_S)
#define HORIZON_NS FSW_NS_PER_DAY
#define GLANCE_NS SECONDS(900)
/* A pass that begins within the horizon is followed this much further. */
#define OVERHANG_NS SECONDS(3600)
/* A forecast is renewed half way to its next event, and stands once that is this near. */
#define FINAL_NS SECONDS(600)
#define LONGEST_RENEWAL_NS SECONDS(3 * 3600)
/* A forecast worse than this is renewed soon, as the solution may still be settling. */
#define GOOD_SIGMA_S 5.0F
/* A pass that still seems under way this soon after its end is the same pass. */
#define SAME_PASS_NS SECONDS(120)
/* This moves a pass a day ahead by a third of a second. */
#define NOTABLE_BURN_MPS 0.01F

static const fsw_station *station_of(const fsw_flight *flight, int32_t index) {
    return index == FSW_SHADOW ? NULL : &flight->durable.parameters.stations[index].place;
}

static bool is_wanted(const fsw_parameters *parameters, int32_t index) {
    return index == FSW_SHADOW ? parameters->shadow_forecast != 0
                               : parameters->stations[index].use != FSW_STATION_UNUSED;
}

void fsw_forecast_outdate(fsw_forecasts *forecasts, int32_t index) {
    fsw_forecast_slot *slot = &forecasts->slots[index];
    if (slot->forecast.status > FSW_FORECAST_PENDING) {
        forecasts->unsent_mask |= FSW_FORECAST_BIT(index);
    }
    if (slot->forecast.status != FSW_FORECAST_OFF) {
        *slot = (fsw_forecast_slot){
            .forecast = {.status = FSW_FORECAST_PENDING, .under_way = slot->forecast.under_way}};
    }
    forecasts->glanced_mask &= (uint8_t)~FSW_FORECAST_BIT(index);
    /* Another's search begins again, after this one's glance. */
    forecasts->searching = false;
}

void fsw_forecasts_outdate(fsw_forecasts *forecasts) {
    for (int32_t index = 0; index < FSW_FORECASTS; index++) {
        fsw_forecast_outdate(forecasts, index);
    }
    forecasts->burned_mps = 0.0F;
}

void fsw_forecasts_note_burn(fsw_forecasts *forecasts, const float delta_v_mps[3]) {
    for (int32_t axis = 0; axis < 3; axis++) {
        forecasts->burned_mps += fsw_absf(delta_v_mps[axis]);
    }
    if (forecasts->burned_mps >= NOTABLE_BURN_MPS) {
        fsw_forecasts_outdate(forecasts);
    }
}

static uint32_t basis_of(const fsw_durable *durable) {
    uint32_t version = 0;
#if FSW_WITH_GPS
    if (durable->rung == FSW_SOURCE_COAST) {
        version = durable->gps.restarts;
    }
#endif
#if FSW_WITH_RAW
    if (durable->rung == FSW_SOURCE_RAW) {
        version = durable->raw.changes;
    }
#endif
#if FSW_WITH_TLE
    if (durable->rung == FSW_SOURCE_SGP4) {
        version = (uint32_t)((uint64_t)durable->tle.tle.epoch >> 24U);
    }
#endif
    return version << 8U | durable->rung;
}

/* Returns whether any forecast is wanted. */
static bool follow_settings(fsw_flight *flight) {
    fsw_forecasts *forecasts = &flight->transient.forecasts;
    bool any = false;
    for (int32_t index = 0; index < FSW_FORECASTS; index++) {
        fsw_forecast *forecast = &forecasts->slots[index].forecast;
        const bool wanted = is_wanted(&flight->durable.parameters, index);
        if (wanted == (forecast->status == FSW_FORECAST_OFF)) {
            fsw_forecast_outdate(forecasts, index);
            *forecast = (fsw_forecast){.status = wanted ? FSW_FORECAST_PENDING : FSW_FORECAST_OFF};
            forecasts->unsent_mask |= FSW_FORECAST_BIT(index);
        }
        any = any || wanted;
    }
    return any;
}

static void announce(fsw_tick *tick, int32_t index) {
    fsw_forecasts *forecasts = &tick->flight->transient.forecasts;
    fsw_forecast *forecast = &forecasts->slots[index].forecast;
    const fsw_time_ns *times = forecast->pass.times;
    const fsw_time_ns now = tick->gps.now;
    const bool is_shadow = index == FSW_SHADOW;
    const bool begun = forecast->status == FSW_FORECAST_FOUND && now >= times[FSW_CROSSING_ENTRY];
    const bool ended = times[FSW_CROSSING_EXIT] != 0 && now >= times[FSW_CROSSING_EXIT];
    if (begun && !ended && !forecast->under_way) {
        forecast->under_way = true;
        forecasts->culminated_mask &= (uint8_t)~FSW_FORECAST_BIT(index);
        fsw_log_event(tick->gps.log, is_shadow ? FSW_EVENT_SHADOW_ENTRY : FSW_EVENT_RISE, index,
                      times[FSW_CROSSING_ENTRY] == 0,
                      times[FSW_CROSSING_EXIT] == 0
                          ? 0.0F
                          : (float)fsw_seconds_between(now, times[FSW_CROSSING_EXIT]));
    }
    if (!forecast->under_way) {
        return;
    }
    if (!is_shadow && begun && times[FSW_CROSSING_PEAK] != 0 && now >= times[FSW_CROSSING_PEAK] &&
        (forecasts->culminated_mask & FSW_FORECAST_BIT(index)) == 0U) {
        forecasts->culminated_mask |= FSW_FORECAST_BIT(index);
        fsw_log_event(tick->gps.log, FSW_EVENT_CULMINATION, index, 0,
                      forecast->pass.peak_elevation_deg);
    }
    if (ended || !begun) {
        forecast->under_way = false;
        fsw_log_event(tick->gps.log, is_shadow ? FSW_EVENT_SHADOW_EXIT : FSW_EVENT_SET, index,
                      !begun, 0.0F);
    }
}

#if FSW_WITH_GPS
/* Receivers that stayed off for ever could never correct the forecast that keeps them off. */
#define LONGEST_KEEP_OUT_NS SECONDS(1800)
#define WIDEST_MARGIN_S 60.0

static fsw_time_ns margin_ns(float sigma_s) {
    return SECONDS(1 + (int32_t)fsw_clamp((double)(3.0F * sigma_s), 0.0, WIDEST_MARGIN_S));
}

static bool is_kept_out(const fsw_power *power, fsw_time_ns from, fsw_time_ns to) {
    bool covered = false;
    for (int32_t i = 0; i < FSW_KEEP_OUTS; i++) {
        covered = covered || (SECONDS(power->keep_out_start_s[i]) <= from &&
                              SECONDS(power->keep_out_end_s[i]) >= to);
    }
    return covered;
}

/* It is booked only once the forecast is final, so that it need not be moved. */
static void keep_out_for(fsw_tick *tick, int32_t index) {
    fsw_forecasts *forecasts = &tick->flight->transient.forecasts;
    const fsw_pass *pass = &forecasts->slots[index].forecast.pass;
    const fsw_time_ns now = tick->gps.now;
    const fsw_time_ns rise =
        pass->times[FSW_CROSSING_ENTRY] > now ? pass->times[FSW_CROSSING_ENTRY] : now;
    const fsw_time_ns set = pass->times[FSW_CROSSING_EXIT];
    if ((forecasts->kept_out_mask & FSW_FORECAST_BIT(index)) != 0U || rise - now > FINAL_NS) {
        return;
    }
    forecasts->kept_out_mask |= FSW_FORECAST_BIT(index);
    fsw_power *power = &tick->flight->durable.power;
    fsw_status status = FSW_OUT_OF_RANGE;
    uint32_t duration_s = 0;
    if (set != 0 && set - rise <= LONGEST_KEEP_OUT_NS) {
        if (is_kept_out(power, rise, set)) {
            return;
        }
        const fsw_time_ns start = rise - margin_ns(pass->sigmas_s[FSW_CROSSING_ENTRY]);
        const fsw_time_ns end = set + margin_ns(pass->sigmas_s[FSW_CROSSING_EXIT]);
        duration_s = 1U + (uint32_t)((end - start) / FSW_NS_PER_S);
        status = fsw_power_keep_out(power, now, start, duration_s);
    }
    fsw_log_event(tick->gps.log, FSW_EVENT_PASS_KEEP_OUT, index, -status, (float)duration_s);
}
#endif

static fsw_time_ns renewal_time_of(const fsw_forecast *forecast, fsw_time_ns now) {
    const fsw_time_ns *times = forecast->pass.times;
    const int32_t next = times[FSW_CROSSING_ENTRY] != 0 ? FSW_CROSSING_ENTRY : FSW_CROSSING_EXIT;
    const fsw_time_ns lead_ns = times[next] != 0 ? times[next] - now : HORIZON_NS;
    const bool is_good =
        forecast->status != FSW_FORECAST_PENDING && forecast->pass.sigmas_s[next] < GOOD_SIGMA_S;
    const fsw_time_ns longest_ns = is_good ? LONGEST_RENEWAL_NS : FINAL_NS;
    if (lead_ns > FINAL_NS) {
        return now + (lead_ns / 2 < longest_ns ? lead_ns / 2 : longest_ns);
    }
    const fsw_time_ns exit = times[FSW_CROSSING_EXIT];
    return exit != 0 && exit - now < LONGEST_RENEWAL_NS ? exit : now + LONGEST_RENEWAL_NS;
}

static void publish(fsw_tick *tick, fsw_forecast_status status) {
    fsw_forecasts *forecasts = &tick->flight->transient.forecasts;
    fsw_forecast_slot *slot = &forecasts->slots[forecasts->searched];
    fsw_pass *pass = &slot->forecast.pass;
    *pass = status == FSW_FORECAST_FOUND ? forecasts->search.pass : (fsw_pass){0};
    slot->forecast.status = (uint8_t)status;
    slot->renewal_time = renewal_time_of(&slot->forecast, tick->gps.now);
    /* The host acts on these times by the flight program's clock. */
    const float clock_s = tick->outputs->solution.time_sigma_s;
    for (int32_t kind = 0; kind < 3; kind++) {
        const float orbit_s = pass->sigmas_s[kind];
        pass->sigmas_s[kind] = pass->times[kind] == 0 ? 0.0F : fsw_hypotf(orbit_s, clock_s);
    }
    forecasts->searching = false;
    forecasts->unsent_mask |= FSW_FORECAST_BIT(forecasts->searched);
    forecasts->kept_out_mask &= (uint8_t)~FSW_FORECAST_BIT(forecasts->searched);
}

/* Each new forecast gets a glance first, so that a pass about to begin does not wait for the
 * searches of others through a whole day. Returns -1 if none is due. */
static int32_t next_due(const fsw_forecasts *forecasts, fsw_time_ns now) {
    int32_t due = -1;
    for (int32_t index = 0; index < FSW_FORECASTS; index++) {
        const fsw_forecast_slot *slot = &forecasts->slots[index];
        if (slot->forecast.status != FSW_FORECAST_OFF && now >= slot->renewal_time) {
            if ((forecasts->glanced_mask & FSW_FORECAST_BIT(index)) == 0U) {
                return index;
            }
            due = index;
        }
    }
    return due;
}

static void start_search(fsw_tick *tick, int32_t index) {
    fsw_flight *flight = tick->flight;
    fsw_forecasts *forecasts = &flight->transient.forecasts;
    fsw_pass_search *search = &forecasts->search;
    const fsw_time_ns now = tick->gps.now;
    fsw_pass_search_start(search, station_of(flight, index),
                          &flight->durable.parameters.gps.orientation, &flight->transient.estimate);
    const fsw_time_ns exit = forecasts->slots[index].forecast.pass.times[FSW_CROSSING_EXIT];
    search->skipping = search->watch.inside && now >= exit && now - exit < SAME_PASS_NS;
    fsw_outlook_start(flight);
    forecasts->start_time = now;
    forecasts->searched = (uint8_t)index;
    forecasts->searching = true;
    tick->gps.work_units += STEP_UNITS;
}

static void advance_search(fsw_tick *tick) {
    fsw_flight *flight = tick->flight;
    fsw_forecasts *forecasts = &flight->transient.forecasts;
    fsw_pass_search *search = &forecasts->search;
    fsw_estimate next;
    tick->gps.work_units += STEP_UNITS;
    if (!fsw_outlook_next(flight, &next)) {
        publish(tick, FSW_FORECAST_PENDING);
        return;
    }
    const fsw_watch before = search->watch;
    const bool has_exit =
        fsw_pass_search_extend(search, station_of(flight, forecasts->searched),
                               &flight->durable.parameters.gps.orientation, &next);
    const bool inside = search->watch.inside;
    if (has_exit || inside != before.inside || (before.deepening && !search->watch.deepening)) {
        tick->gps.work_units += 2U * ZERO_UNITS;
    }
    if (has_exit || next.time - forecasts->start_time >= HORIZON_NS + (inside ? OVERHANG_NS : 0)) {
        publish(tick, has_exit || inside ? FSW_FORECAST_FOUND : FSW_FORECAST_NONE);
    } else if (!inside && next.time - forecasts->start_time >= GLANCE_NS &&
               (forecasts->glanced_mask & FSW_FORECAST_BIT(forecasts->searched)) == 0U) {
        forecasts->glanced_mask |= FSW_FORECAST_BIT(forecasts->searched);
        forecasts->searching = false;
    }
}

void fsw_task_forecasts(fsw_tick *tick) {
    fsw_flight *flight = tick->flight;
    fsw_forecasts *forecasts = &flight->transient.forecasts;
    if (!follow_settings(flight)) {
        return;
    }
    const uint32_t basis = basis_of(&flight->durable);
    if (basis != forecasts->basis) {
        forecasts->basis = basis;
        fsw_forecasts_outdate(forecasts);
    }
    if (flight->durable.rung == FSW_SOURCE_NONE) {
        return;
    }
    const uint32_t limit = tick->gps.work_units + fsw_tick_spare_units(tick, FSW_FORECAST_UNITS);
    for (int32_t index = 0; index < FSW_FORECASTS; index++) {
        const uint8_t status = forecasts->slots[index].forecast.status;
        if (status > FSW_FORECAST_PENDING) {
            announce(tick, index);
        }
#if FSW_WITH_GPS
        if (status == FSW_FORECAST_FOUND && index != FSW_SHADOW &&
            flight->durable.parameters.stations[index].use == FSW_STATION_KEEP_OUT) {
            keep_out_for(tick, index);
        }
#endif
    }
    while (tick->gps.work_units + STEP_UNITS + 2U * ZERO_UNITS <= limit) {
        if (forecasts->searching) {
            advance_search(tick);
            continue;
        }
        const int32_t due = next_due(forecasts, tick->gps.now);
        if (due < 0) {
            return;
        }
        start_search(tick, due);
    }
}

#endif
