/* The services as the host and the ground see them: functions, the command, packets and storage. */
#include "executive/integrity_internal.h"
#include "executive/storage_internal.h"
#include "executive/tasks/services_internal.h"

#if FSW_WITH_SERVICES

enum { REFERENCES_UNITS = 900, FORECAST_PACKET_BYTES = 64 };
/* Each forecast is repeated once a minute, in seconds that the other packets leave quiet. */
enum { REPEAT_PERIOD_S = 60, FIRST_REPEAT_S = 5 };

static fsw_earth_knowledge earth_of(const fsw_parameters *parameters) {
    return (fsw_earth_knowledge){parameters->gps.orientation, parameters->ut1_minus_utc_s == 0.0F
                                                                  ? (float)FSW_UNKNOWN_UT1_SIGMA_S
                                                                  : (float)FSW_KNOWN_UT1_SIGMA_S};
}

static bool parameters_are_intact(const fsw_flight *flight) {
    return fsw_parts_are_intact(flight, FSW_PART_BIT(FSW_PART_PARAMETERS));
}

fsw_status fsw_flight_references(const fsw_flight *flight, const fsw_solution *solution,
                                 fsw_references *references) {
    if (!parameters_are_intact(flight)) {
        *references = (fsw_references){.time = solution->time};
        return FSW_NO_DATA;
    }
    const fsw_earth_knowledge earth = earth_of(&flight->durable.parameters);
    return fsw_references_of(solution, &earth, references);
}

fsw_status fsw_flight_sighting(const fsw_flight *flight, const fsw_solution *solution,
                               const fsw_station *target, fsw_sighting *sighting) {
    if (!parameters_are_intact(flight)) {
        *sighting = (fsw_sighting){0};
        return FSW_NO_DATA;
    }
    const fsw_earth_knowledge earth = earth_of(&flight->durable.parameters);
    return fsw_sighting_of(solution, &earth, target, sighting);
}

fsw_forecast fsw_flight_forecast(const fsw_flight *flight, int32_t index) {
    if (index < 0 || index >= FSW_FORECASTS) {
        return (fsw_forecast){.status = FSW_FORECAST_OFF};
    }
    return fsw_parts_are_intact(flight, FSW_PART_BIT(FSW_PART_TRANSIENT))
               ? flight->transient.forecasts.slots[index].forecast
               : (fsw_forecast){.status = FSW_FORECAST_PENDING};
}

fsw_status fsw_obey_set_station(fsw_tick *tick, const fsw_set_station_arguments *arguments) {
    tick->flight->durable.parameters.stations[arguments->station] =
        (fsw_station_setting){{arguments->latitude_deg, arguments->longitude_deg,
                               arguments->height_m, arguments->mask_deg},
                              arguments->use};
    fsw_forecast_outdate(&tick->flight->transient.forecasts, arguments->station);
    return FSW_OK;
}

void fsw_stations_section(fsw_stream *stream, fsw_flight *flight) {
    fsw_station_setting *stations = flight->durable.parameters.stations;
    int32_t count = FSW_STATIONS;
    while (!fsw_stream_is_loading(stream) && count > 0 &&
           stations[count - 1].use == FSW_STATION_UNUSED) {
        count--;
    }
    for (int32_t index = 0; index < count; index++) {
        fsw_station *place = &stations[index].place;
        fsw_stream_u8(stream, &stations[index].use);
        fsw_stream_f32(stream, &place->latitude_deg, 1);
        fsw_stream_f32(stream, &place->longitude_deg, 1);
        fsw_stream_f32(stream, &place->height_m, 1);
        fsw_stream_f32(stream, &place->mask_deg, 1);
    }
}

static void send_references(fsw_tick *tick) {
    fsw_references found;
    tick->gps.work_units += REFERENCES_UNITS;
    const fsw_earth_knowledge earth = earth_of(&tick->flight->durable.parameters);
    if (fsw_references_of(&tick->outputs->solution, &earth, &found) >= FSW_OK) {
        FSW_SEND(tick, FSW_APID_REFERENCES, found.time);
    }
}

/* Forecasts that find no room wait for the next tick. */
static void send_forecasts(fsw_tick *tick) {
    fsw_forecasts *forecasts = &tick->flight->transient.forecasts;
    const fsw_writer *out = &tick->telemetry;
    for (int32_t index = 0; index < FSW_FORECASTS; index++) {
        if ((forecasts->unsent_mask & FSW_FORECAST_BIT(index)) != 0U &&
            out->length + FORECAST_PACKET_BYTES <= out->capacity) {
            const fsw_forecast *forecast = &forecasts->slots[index].forecast;
            FSW_SEND(tick, FSW_APID_FORECAST, tick->gps.now);
            forecasts->unsent_mask &= (uint8_t)~FSW_FORECAST_BIT(index);
        }
    }
}

void fsw_task_services(fsw_tick *tick) {
    const fsw_durable *durable = &tick->flight->durable;
    fsw_forecasts *forecasts = &tick->flight->transient.forecasts;
    if (fsw_tick_is_multiple(tick, durable->parameters.references_period_s)) {
        send_references(tick);
    }
    const uint32_t repeated = durable->ticks % REPEAT_PERIOD_S - FIRST_REPEAT_S;
    if (repeated < FSW_FORECASTS && durable->parameters.telemetry_period_s != 0 &&
        forecasts->slots[repeated].forecast.status != FSW_FORECAST_OFF) {
        forecasts->unsent_mask |= FSW_FORECAST_BIT(repeated);
    }
    if (forecasts->unsent_mask != 0U) {
        send_forecasts(tick);
    }
}

#endif
