/* What the flight program keeps for its forecasts. docs/services.md describes them. */
#ifndef FSW_EXECUTIVE_SERVICES_H
#define FSW_EXECUTIVE_SERVICES_H

#include "services/forecast.h"
#include "services/references.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Forecasts 0 to 3 are the stations'. */
enum { FSW_STATIONS = 4, FSW_SHADOW = 4, FSW_FORECASTS = 5 };

typedef enum { FSW_STATION_UNUSED, FSW_STATION_WATCHED, FSW_STATION_KEEP_OUT } fsw_station_use;

typedef struct {
    fsw_station place;
    uint8_t use; /* an fsw_station_use */
} fsw_station_setting;

typedef enum {
    FSW_FORECAST_OFF,
    FSW_FORECAST_PENDING, /* there is no orbit, or the search has not ended */
    FSW_FORECAST_FOUND,
    FSW_FORECAST_NONE /* nothing begins within a day */
} fsw_forecast_status;

typedef struct {
    fsw_pass pass;  /* all zeros unless it is found */
    uint8_t status; /* an fsw_forecast_status */
    bool under_way; /* as the events have told */
} fsw_forecast;

typedef struct {
    fsw_forecast forecast;
    fsw_time_ns renewal_time;
} fsw_forecast_slot;

/* All zeros is a valid start. Each mask has a bit for each forecast. */
typedef struct {
    fsw_forecast_slot slots[FSW_FORECASTS];
    fsw_pass_search search;
    fsw_time_ns start_time; /* of the search */
    float drift_mps; /* with the next, how fast the error along the track grows in this search */
    float drag_mps2;
    float burned_mps; /* since the forecasts were last outdated */
    uint32_t basis;   /* changes when the orbit behind the solution is replaced */
    uint8_t searched; /* which forecast, while `searching` */
    bool searching;
    uint8_t unsent_mask;
    uint8_t glanced_mask;
    uint8_t culminated_mask;
    uint8_t kept_out_mask;
} fsw_forecasts;

#ifdef __cplusplus
}
#endif

#endif
