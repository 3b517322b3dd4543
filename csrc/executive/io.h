/* What goes into a tick of the flight program, and what comes out. */
#ifndef FSW_EXECUTIVE_IO_H
#define FSW_EXECUTIVE_IO_H

#include "link/ephemeris.h"
#include "link/fix.h"
#include "link/observations.h"
#include "link/packet.h"
#include "navigation/solution.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    FSW_FIXES_PER_TICK = 2,
    FSW_EPHEMERIDES_PER_TICK = 4,
    FSW_COMMAND_BYTES_PER_TICK = 256,
    FSW_TELEMETRY_BYTES_PER_TICK = 400
};

/* A word that an uncleared stack is not likely to hold. */
enum { FSW_OPTIONS_FILLED = 0x6F9D4C1B };

#define FSW_ZERO_CELSIUS_K 273.15F

typedef struct {
    /* Fixes that arrived since the last tick, oldest first. */
    fsw_fix fixes[FSW_RECEIVERS][FSW_FIXES_PER_TICK];
    uint8_t fix_count[FSW_RECEIVERS];
    bool has_field;
    float field_nT[3];                  /* in the sensor's axes, uncalibrated */
    int32_t field_age_ns;               /* how long before the tick it was sampled */
    uint16_t bad_frames[FSW_RECEIVERS]; /* running counts, for telemetry */
    /* Whole packets. Those for another APID are passed over. */
    uint16_t command_bytes;
    uint8_t commands[FSW_COMMAND_BYTES_PER_TICK];
    /* The rest is read only if this is FSW_OPTIONS_FILLED, as the inbox leaves it. Zero in any of
     * those fields then means absent. docs/time.md says what each buys. */
    uint32_t options;
    fsw_fix_timing timing[FSW_RECEIVERS][FSW_FIXES_PER_TICK];
    bool has_timer;
    uint32_t timer_us; /* the host's timer at the tick */
    /* The tick's GPS time by another clock of the host's, such as one that runs without power. It
     * is taken whenever its sigma is well below the flight program's own. */
    fsw_time_ns host_time;
    float host_time_sigma_s; /* 0: there is none */
    /* The magnetometer's own temperature. A steady error does no harm. 0: there is none. */
    float field_temperature_K;
#if FSW_WITH_RAW
    /* Only what the counts cover is read, so a tick without raw data need only clear the counts. */
    uint8_t ephemeris_count;
    fsw_ephemeris ephemerides[FSW_EPHEMERIDES_PER_TICK]; /* from any receiver; repeats do no harm */
    fsw_fix_timing observation_timing[FSW_MAX_RECEIVERS];
    fsw_observations observations[FSW_MAX_RECEIVERS]; /* the newest epoch since the last tick */
#endif
} fsw_inputs;

/* To hold from this tick to the next. */
typedef struct {
    bool receiver_on[FSW_RECEIVERS];
    float thrust_mps2[3]; /* radial, along-track, normal */
} fsw_actuators;

typedef struct {
    fsw_solution solution;
    fsw_actuators actuators;
    uint16_t telemetry_bytes;
    uint8_t telemetry[FSW_TELEMETRY_BYTES_PER_TICK];
} fsw_outputs;

#ifdef __cplusplus
}
#endif

#endif
