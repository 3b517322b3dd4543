/* The flight program: one call a second turns a tick's inputs into its outputs. */
#ifndef FSW_EXECUTIVE_FLIGHT_H
#define FSW_EXECUTIVE_FLIGHT_H

#include "executive/integrity/upkeep.h"
#include "executive/io.h"
#include "executive/parameters.h"
#include "executive/services.h"
#include "executive/storage.h"
#include "executive/tasks/replies.h"
#include "link/apid.h"
#include "magnetics/navigator.h"
#include "magnetics/spectrum.h"
#include "navigation/clock.h"
#include "navigation/time/tags.h"
#include "navigation/tle_keeper.h"
#include "numerics/seal.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { FSW_JOB_NONE, FSW_JOB_TLE_FIT, FSW_JOB_SPECTRUM, FSW_JOB_ORBIT_SEARCH } fsw_job;

enum { FSW_TELEMETRY_KINDS = FSW_APID_AFTER_FLIGHT_PACKETS - FSW_APID_SOLUTION };

typedef struct {
    uint16_t commands_accepted;
    uint16_t commands_rejected;
    uint16_t overruns; /* times that a task's counted work passed its budget */
    uint16_t packets_dropped;
} fsw_counters;

/* Enough to carry on after a reset. It holds no pointers. integrity/parts.c divides it into parts,
 * in this order. All zeros must be a valid start for a new member. */
typedef struct {
    fsw_parameters parameters;
    fsw_clock clock;
#if FSW_WITH_GPS
    fsw_gps gps;
    fsw_tags tags;
    fsw_power power;
#endif
#if FSW_WITH_TLE
    fsw_tle_keeper tle;
#endif
#if FSW_WITH_MAGNETICS
    fsw_mag_navigator navigator;
    float followed_time_sigma_s; /* the clock's, when the tracker last followed the filter */
    float clock_ahead_s; /* what would explain a contradicted element set; 0 if nothing would */
#endif
#if FSW_WITH_FORMATION
    fsw_formation formation;
#endif
    fsw_storage_state storage;
    fsw_recent_burns burns;
    uint32_t ticks; /* since the cold start */
    uint32_t spectrum_tick;
    float thrust_mps2[3];
    float mean_inclination_rad; /* 0 until known */
    fsw_counters counters;
    fsw_upsets upsets;
    uint16_t sequences[FSW_TELEMETRY_KINDS];
    uint8_t rung;            /* an fsw_source; the filter on fixes is FSW_SOURCE_COAST */
    uint8_t reported_source; /* in the last event */
    bool tle_contradicted;   /* by the magnetometer */
#if FSW_WITH_RAW
    bool has_raw_data; /* until then `raw` holds nothing */
    fsw_raw_navigation raw;
#endif
} fsw_durable;

/* What a reset may lose. */
typedef struct {
#if FSW_WITH_GPS
    fsw_gps_trial trial;
#endif
    fsw_event_log events;
    fsw_replies replies;
    fsw_estimate estimate; /* this tick's, unless the rung is FSW_SOURCE_NONE */
#if FSW_WITH_ELEMENTS
    fsw_mean_job mean_job;
    fsw_elements_report elements; /* being computed */
#endif
#if FSW_WITH_MAGNETICS
    int64_t field_time_ns; /* of the last field sample, on the clock's steady time */
    float field_nT;        /* its magnitude; 0 if there is none */
    float field_rank_m;    /* the sigma by which the ladder last ranked the magnetometer */
    bool field_calibrated;
#endif
#if FSW_WITH_SERVICES
    fsw_forecasts forecasts;
#endif
    bool converting;
    bool spectrum_wanted;
    uint8_t job; /* an fsw_job */
    fsw_setup setups[FSW_RECEIVERS];
} fsw_transient;

/* One background job runs at a time. */
typedef union {
#if FSW_WITH_TLE
    fsw_tle_fit tle_fit;
#endif
#if FSW_WITH_MAGNETICS
    fsw_spectrum_job spectrum;
    fsw_mag_cold_start orbit_search;
#endif
    uint32_t never_empty;
} fsw_workspace;

/* A second copy of what changes in every tick, for a reset that strikes during one. */
typedef struct {
    fsw_clock clock;
    uint32_t ticks;
    fsw_counters counters;
    fsw_upsets upsets;
    uint16_t sequences[FSW_TELEMETRY_KINDS];
    bool tle_contradicted;
#if FSW_WITH_RAW
    bool has_raw_data;
#endif
} fsw_spare;

typedef struct {
    fsw_durable durable;
#if FSW_WITH_MAGNETICS
    fsw_mag_store store; /* checks itself, so it needs no checkpoint */
#endif
    fsw_transient transient;
    fsw_workspace workspace;
    fsw_spare spare;
    fsw_seal spare_seal;
    fsw_seal seals[FSW_PARTS];
} fsw_flight;

void fsw_flight_init(fsw_flight *flight);

void fsw_flight_step(fsw_flight *flight, const fsw_inputs *inputs, fsw_outputs *outputs);

/* Call after init or resume, and after each step once its outputs have gone out. It loads what is
 * missing from the newest record, and writes a new one when that is due. */
void fsw_flight_use_storage(fsw_flight *flight, const fsw_storage *storage);

/* After a reset that left `flight` in memory, at any point of a tick: repairs it, and gives up more
 * of it as resets repeat. Then call resume, or init if this gives FSW_RESTART_COLD. */
fsw_restart_depth fsw_flight_recover(fsw_flight *flight);

/* From the first step on, a change to `flight` between steps counts as damage. This accepts one. */
void fsw_flight_seal(fsw_flight *flight);

/* After a reset, with `durable` restored and `store` as it was left. Nothing else need be valid. */
void fsw_flight_resume(fsw_flight *flight, uint32_t missed_ticks);

/* The time of the last tick, or FSW_TIME_UNKNOWN. */
fsw_time_ns fsw_flight_time(const fsw_flight *flight);

/* The GPS time of a reading of the host's timer within half an hour of the last tick, and its
 * sigma. FSW_TIME_UNKNOWN if the clock is not set, or if that tick had no reading. */
fsw_time_ns fsw_flight_time_at(const fsw_flight *flight, uint32_t timer_us, float *sigma_s);

/* Call after each step, for receivers 0 and 1: the baud rate for the next second, and any commands
 * to send. `port_baud` is the rate to use unless the receiver's baud parameter is set. */
void fsw_flight_receiver_setup(const fsw_flight *flight, int32_t receiver, uint32_t port_baud,
                               fsw_setup_message *message);

/* The last tick's solution, carried to a time up to a few seconds from it. */
void fsw_flight_solution_at(const fsw_flight *flight, fsw_time_ns time, fsw_solution *solution);

#if FSW_WITH_SERVICES
/* These two take a step's solution, or one from fsw_flight_solution_at. They compute on request,
 * with the flight program's values of UT1 and the pole. services/references.h has the statuses. */
fsw_status fsw_flight_references(const fsw_flight *flight, const fsw_solution *solution,
                                 fsw_references *references);
fsw_status fsw_flight_sighting(const fsw_flight *flight, const fsw_solution *solution,
                               const fsw_station *target, fsw_sighting *sighting);

/* The present or next pass over station 0 to 3, or the eclipse for FSW_SHADOW. */
fsw_forecast fsw_flight_forecast(const fsw_flight *flight, int32_t index);
#endif

#ifdef __cplusplus
}
#endif

#endif
