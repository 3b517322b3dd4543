/* What the files of the feature `services` ask of each other. */
#ifndef FSW_EXECUTIVE_TASKS_SERVICES_INTERNAL_H
#define FSW_EXECUTIVE_TASKS_SERVICES_INTERNAL_H

#include "executive/tasks/tasks_internal.h"

#define FSW_FORECAST_BIT(index) ((uint8_t)(1U << (uint32_t)(index)))

/* Withdraws a forecast, and has it made again. */
void fsw_forecast_outdate(fsw_forecasts *forecasts, int32_t index);

/* Sets the growth of the error for a search that starts now. */
void fsw_outlook_start(fsw_flight *flight);
/* The solution's own source, one step beyond the search. False if it cannot go so far. */
bool fsw_outlook_next(const fsw_flight *flight, fsw_estimate *next);

#endif
