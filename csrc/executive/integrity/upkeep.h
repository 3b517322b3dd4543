/* The state behind repairs, resets and stored records. docs/resilience.md gives the rules. */
#ifndef FSW_EXECUTIVE_INTEGRITY_UPKEEP_H
#define FSW_EXECUTIVE_INTEGRITY_UPKEEP_H

#include <stdbool.h>
#include <stdint.h>

#include "lodestar_config.h"

#ifdef __cplusplus
extern "C" {
#endif

/* The parts of fsw_flight, each with a seal of its own. Sent in events: never renumber. */
typedef enum {
    FSW_PART_PARAMETERS,
    FSW_PART_CLOCK,
    FSW_PART_GPS,
    FSW_PART_POWER,
    FSW_PART_TLE,
    FSW_PART_MAGNETOMETER,
    FSW_PART_FORMATION,
    FSW_PART_STORAGE,
    FSW_PART_COUNTERS,
    FSW_PART_FIELD_STORE,
    FSW_PART_TRANSIENT,
    FSW_PART_WORKSPACE,
    FSW_PART_RAW
} fsw_part;

#if FSW_WITH_RAW
enum { FSW_PARTS = FSW_PART_RAW + 1 };
#else
enum { FSW_PARTS = FSW_PART_RAW };
#endif

/* How much is given up, from nothing to everything. */
typedef enum {
    FSW_RESTART_NONE,
    FSW_RESTART_FROM_RECORD,   /* all but the clock starts again from the stored record */
    FSW_RESTART_FROM_SETTINGS, /* the time and all that was learned are dropped too */
    FSW_RESTART_FROM_DEFAULTS, /* and the parameters */
    FSW_RESTART_COLD           /* memory holds nothing of use */
} fsw_restart_depth;

typedef struct {
    uint32_t reset_tick; /* of the last reset */
    uint16_t bits_repaired;
    uint16_t parts_restarted;
    uint16_t unreported_repairs; /* a bit for each fsw_part */
    uint16_t unreported_restarts;
    uint8_t resets;           /* since the last long healthy run */
    uint8_t unreported_depth; /* an fsw_restart_depth */
    uint8_t commanded_depth;  /* likewise, for the end of this tick */
} fsw_upsets;

/* Where the records lie. All zeros is storage that has not been searched yet. */
typedef struct {
    uint32_t next_offset;
    uint32_t newest_offset;
    uint32_t sequence;     /* the newest record's */
    uint32_t attempts;     /* to write one since */
    uint16_t newest_bytes; /* 0 if there is none */
    bool searched;
    bool readable; /* the newest record is of a version that this program knows */
} fsw_record_log;

typedef struct {
    fsw_record_log log;
    uint32_t wanted;      /* a bit for the tag of each section that is still to be loaded */
    uint32_t saved_tick;  /* of the last record */
    uint32_t paid_tick;   /* when the wear so far will have been earned */
    uint32_t burn_tick;   /* of the last known burn */
    uint32_t urgent_tick; /* since which `urgent` holds */
    uint32_t step_tick;   /* of the clock's last large step */
    uint32_t saved_fixes;
    float covered_thrust_mps; /* the delta-v spent that the newest record counts */
    float covered_burn_mps;   /* the burns that its TLE allows for */
    uint16_t failures;
    uint8_t restart_waits; /* the ticks for which a commanded restart has waited for a record */
    bool urgent;           /* a command has changed what a record holds */
    bool burned;           /* since the last record that held an orbit */
    bool orbit_stored;     /* the newest record may hold an orbit */
    bool orbit_tried;      /* since the last command */
    bool time_unproven;    /* no fix has been used since the clock's last large step */
    bool tracker_recalled; /* from the record, since that step */
    bool read_only;        /* until the next command: repeated resets have set the record aside */
} fsw_storage_state;

#ifdef __cplusplus
}
#endif

#endif
