/* Things that happened, collected for telemetry. Codes are never reused. */
#ifndef FSW_NAVIGATION_EVENTS_H
#define FSW_NAVIGATION_EVENTS_H

#include <stdint.h>

typedef enum {
    FSW_EVENT_SOURCE_CHANGED = 1,     /* subject: new source; reason: old one; value: sigma, m */
    FSW_EVENT_RECEIVER_FAILED = 2,    /* subject: receiver; reason: an fsw_fault */
    FSW_EVENT_RECEIVER_RESTORED = 3,  /* subject: receiver */
    FSW_EVENT_MANOEUVRE_DETECTED = 4, /* subject: receiver; reason: 1 if confirmed; value: m */
    FSW_EVENT_FILTER_STARTED = 5,     /* subject: receiver */
    FSW_EVENT_FILTER_RESET = 6,       /* subject: receiver; value: the jump, m */
    FSW_EVENT_FILTER_LOST = 7,        /* reason: 1 if its memory was corrupt */
    FSW_EVENT_FIX_REJECTED = 8,       /* the first of a run; subject: receiver; reason: its fate */
    FSW_EVENT_NO_LOCK = 9,            /* value: seconds spent trying */
    FSW_EVENT_CLOCK_SET = 10,         /* value: the step, s */
    FSW_EVENT_COMMAND_REJECTED = 11,  /* subject: opcode; reason: minus the fsw_status */
    FSW_EVENT_TLE_LOADED = 12,        /* reason: 1 if fitted on board */
    FSW_EVENT_TLE_REJECTED = 13,      /* reason: 1 if by the magnetometer, 0 if by the filter */
    FSW_EVENT_SPECTRUM_DONE = 14,     /* reason: an fsw_spectrum_outcome; value: a, km */
    FSW_EVENT_ORBIT_SEARCH_DONE = 15, /* reason: an fsw_mag_outcome; value: sigma, m */
    FSW_EVENT_FORMATION_STATE = 16,   /* subject: new state */
    FSW_EVENT_RESUMED = 17            /* value: seconds lost */
} fsw_event_code;

enum { FSW_MAX_EVENTS = 6 };

typedef struct {
    uint8_t code;
    uint8_t subject;
    uint8_t reason;
    float value;
} fsw_event;

typedef struct {
    fsw_event events[FSW_MAX_EVENTS];
    uint16_t count;
    uint16_t lost;
} fsw_event_log;

void fsw_log_event(fsw_event_log *log, fsw_event_code code, int32_t subject, int32_t reason,
                   float value);

#endif
