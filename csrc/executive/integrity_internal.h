/* What the tick, the commands and the storage ask of the seals. */
#ifndef FSW_EXECUTIVE_INTEGRITY_INTERNAL_H
#define FSW_EXECUTIVE_INTEGRITY_INTERNAL_H

#include "executive/flight.h"

#define FSW_PART_BIT(part) (1U << (uint32_t)(part))
#define FSW_ALL_PARTS (FSW_PART_BIT(FSW_PARTS) - 1U)
/* The two largest parts are seldom used, and are checked only then. */
#define FSW_BUSY_PARTS                                                                             \
    (FSW_ALL_PARTS & ~(FSW_PART_BIT(FSW_PART_FIELD_STORE) | FSW_PART_BIT(FSW_PART_WORKSPACE)))

/* Repairs what it can of these parts, and gives those that are broken. A part that has never been
 * sealed is broken only if `strict`. */
uint32_t fsw_parts_mend(fsw_flight *flight, uint32_t parts, bool strict);
/* Whether none of these parts has changed since it was sealed. */
bool fsw_parts_are_intact(const fsw_flight *flight, uint32_t parts);
void fsw_parts_seal(fsw_flight *flight, uint32_t parts);
/* Empties these parts, or takes them from the spare copy, and asks the storage for the rest. */
void fsw_parts_restart(fsw_flight *flight, uint32_t parts);
/* Takes the clock and the counters of the last whole tick. False if the spare copy is broken. */
bool fsw_parts_take_spare(fsw_flight *flight, uint32_t parts);

/* Between ticks: derives what follows from the parameters, and starts an empty navigator on them.
 */
void fsw_flight_follow_parameters(fsw_flight *flight);

/* Mends or restarts what the tick may use. Gives what to pass on to fsw_guard_end_tick. */
uint32_t fsw_guard_begin_tick(fsw_flight *flight, const fsw_inputs *inputs);
void fsw_guard_end_tick(fsw_flight *flight, uint32_t parts, fsw_outputs *outputs);
/* Carries out the restart that was commanded. Every part must then be sealed. */
void fsw_guard_obey_restart(fsw_flight *flight);
/* What those two do besides the seals. The second gives true if it has restarted every part. */
void fsw_guard_report(fsw_flight *flight);
bool fsw_guard_settle(fsw_flight *flight);

#endif
