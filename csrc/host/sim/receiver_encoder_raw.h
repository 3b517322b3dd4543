/* The bytes in which a receiver sends its measurements and the navigation message. */
#ifndef SIM_RECEIVER_ENCODER_RAW_H
#define SIM_RECEIVER_ENCODER_RAW_H

#include "host/sim/receiver_tracker.h"

typedef enum {
    SIM_LOG_NONE,
    SIM_LOG_RAWX,
    SIM_LOG_SFRBX,
    SIM_LOG_RANGE,
    SIM_LOG_RANGECMP,
    SIM_LOG_RAWEPHEM,
    SIM_LOG_GPSEPHEM
} sim_raw_log;

/* What a receiver has been told to send. */
typedef struct {
    sim_raw_log measurements;
    int32_t period_s;
    sim_raw_log ephemerides;
    /* NovAtel sends those that it holds, and then each change. */
    bool only_new_ephemerides;  /* ONNEW: it sends the changes alone */
    int32_t ephemeris_period_s; /* ONTIME: it sends all this often, unless that is 0 */
} sim_raw_output;

/* The size of a message of measurements. */
uint32_t sim_raw_measurement_bytes(sim_raw_log log, int32_t signals);

/* Each writes the whole messages that are due at `gps_s` and fit in `room`, and returns their
 * size. NovAtel's ephemerides wait for room, and all else is dropped. */
uint32_t sim_raw_write_measurements(const sim_tracker *tracker, const sim_raw_output *output,
                                    int64_t gps_s, const sim_symptoms *symptoms, uint8_t *bytes,
                                    uint32_t room);
uint32_t sim_raw_write_ephemerides(sim_tracker *tracker, const sim_raw_output *output,
                                   int64_t gps_s, uint8_t *bytes, uint32_t room);

#endif
