/* When each receiver is powered. All zeros is the state at power-on, and opens a window at once. */
#ifndef FSW_NAVIGATION_POWER_H
#define FSW_NAVIGATION_POWER_H

#include "navigation/gps.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum { FSW_POWER_FIXED, FSW_POWER_ACCURACY, FSW_POWER_CONTINUOUS } fsw_power_mode;

enum { FSW_KEEP_OUTS = 8 };
/* A longer keep-out is more likely a mistyped command. */
enum { FSW_LONGEST_KEEP_OUT_S = 86400 };

typedef struct {
    int32_t mode;      /* an fsw_power_mode */
    int32_t on_time_s; /* counted from a window's first fix */
    int32_t period_s;
    int32_t lock_timeout_s;
    int32_t cold_start_timeout_s; /* until the first fix since power-on */
    float accuracy_limit_m;
    float receiver_power_w;
} fsw_power_config;

typedef struct {
    /* Whole GPS seconds; a window that has ended is a free place. */
    uint32_t keep_out_start_s[FSW_KEEP_OUTS];
    uint32_t keep_out_end_s[FSW_KEEP_OUTS];
    double energy_j;
    uint32_t on_s[FSW_RECEIVERS];
    uint32_t phase_s;  /* in the fixed cycle */
    uint32_t open_s;   /* since the window opened or closed */
    uint32_t fixing_s; /* since the window's first fix */
    uint32_t no_fix_s; /* since its last fix, or since it opened */
    bool on[FSW_RECEIVERS];
    bool retrying[FSW_RECEIVERS];
    bool open;
    bool served;      /* this period has had its window */
    bool lock_failed; /* in the last window */
    bool has_locked;
} fsw_power;

fsw_power_config fsw_power_defaults(void);

/* Keeps the receivers off for imaging or a manoeuvre. FSW_NO_ROOM if eight windows are waiting. */
fsw_status fsw_power_keep_out(fsw_power *power, fsw_time_ns now, fsw_time_ns start,
                              uint32_t duration_s);
void fsw_power_clear_keep_outs(fsw_power *power);

/* The receivers have lost power. A window that was cut short opens again. */
void fsw_power_interrupt(fsw_power *power);

/* Call once a second, after the fixes. Sets `on` for the next second. */
void fsw_power_tick(fsw_power *power, const fsw_power_config *config, fsw_gps_context *context);
/* Internal: the same, but it heeds what the flight program has added to the context. */
void fsw_power_tick_advised(fsw_power *power, const fsw_power_config *config,
                            fsw_gps_context *context);

#ifdef __cplusplus
}
#endif

#endif
