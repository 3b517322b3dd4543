/* For the desktop: a stretch of ticks, between which nothing else touches fsw_flight. No bit can
 * flip there, so the seals are checked once at its start and made once at its end. The state and
 * the telemetry come out as from fsw_flight_step. */
#ifndef FSW_EXECUTIVE_STRETCH_INTERNAL_H
#define FSW_EXECUTIVE_STRETCH_INTERNAL_H

#include "executive/flight.h"

/* False, with nothing changed, if a bit has flipped: fsw_flight_step must then deal with it.
 * Otherwise take the steps below, and end with fsw_flight_seal. */
bool fsw_stretch_begin(fsw_flight *flight);

/* As fsw_flight_time, which would look at the clock's seal. */
fsw_time_ns fsw_stretch_time(const fsw_flight *flight);

/* Unless it is wanted, the solution may hold only its time, its source and their sigmas. */
void fsw_stretch_step(fsw_flight *flight, const fsw_inputs *inputs, bool solution_wanted,
                      fsw_outputs *outputs);

#endif
