/* What a receiver measures of the GPS satellites at one epoch. */
#ifndef FSW_LINK_OBSERVATIONS_H
#define FSW_LINK_OBSERVATIONS_H

#include <stdint.h>

#include "orbit/time.h"

#ifdef __cplusplus
extern "C" {
#endif

enum { FSW_RAW_CHANNELS = 12, FSW_GPS_SATELLITES = 32 };
enum { FSW_L1, FSW_L2, FSW_BANDS };

#define FSW_LIGHT_MPS 299792458.0
#define FSW_L1_HZ 1575.42e6
#define FSW_L2_HZ 1227.60e6

/* One satellite. Zero means that a quantity was not measured. */
typedef struct {
    double code_m[FSW_BANDS];
    double carrier_m[FSW_BANDS]; /* grows with the range, as the code does */
    /* For at least this long the carrier has not slipped, not even by half a cycle. So a reader
     * that skips epochs misses no slip. It stops at its largest value. */
    uint16_t lock_ds[FSW_BANDS];
    float range_rate_mps; /* from the Doppler shift on L1 */
    uint8_t prn;          /* from 1 */
    uint8_t signal_dBHz;  /* on L1 */
} fsw_observation;

typedef struct {
    fsw_time_ns tag; /* of reception, by the receiver's own clock, whose error is in the codes */
    uint8_t count;
    fsw_observation satellites[FSW_RAW_CHANNELS];
} fsw_observations;

#ifdef __cplusplus
}
#endif

#endif
