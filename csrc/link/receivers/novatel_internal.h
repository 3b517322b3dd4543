/* What NovAtel's text and binary logs share. */
#ifndef FSW_LINK_RECEIVERS_NOVATEL_INTERNAL_H
#define FSW_LINK_RECEIVERS_NOVATEL_INTERNAL_H

#include "link/receivers/receiver_internal.h"

#define NOVATEL_SYNC 0xAA44121CU /* and the header's length; the message's number follows */
enum { NOVATEL_HEADER_BYTES = 28, NOVATEL_CRC_BYTES = 4 };

enum { MESSAGE_BESTXYZ, MESSAGE_BESTPOS, MESSAGE_BESTVEL = FIRST_OTHER_MESSAGE };

/* NovAtel's own codes, as far as they matter here. */
enum { TIME_UNKNOWN = 20, TIME_COARSE = 100, TIME_FREEWHEELING = 130, TIME_FINE = 160 };

/* A log, whichever way it was written. */
typedef struct {
    /* BESTXYZ: Earth-fixed. BESTPOS: latitude and longitude in degrees, and ellipsoidal height. */
    double position[3];
    /* BESTXYZ: Earth-fixed. BESTVEL: horizontal speed, track in degrees, and vertical speed. */
    double velocity[3];
    double latency_s;
    int64_t week;
    int64_t milliseconds;
    uint8_t time_status;
    uint8_t position_refusal; /* each an fsw_refusal */
    uint8_t velocity_refusal;
} novatel_log;

void fsw_novatel_report(const fsw_receiver_frame *frame, const novatel_log *log,
                        fsw_receiver_report *report);

#endif
