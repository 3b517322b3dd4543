/* Checks that this compiler and processor give the same bits as every other, with no host. */
#ifndef FSW_EXECUTIVE_SELF_TEST_H
#define FSW_EXECUTIVE_SELF_TEST_H

#include "executive/flight.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Runs a built-in case, which flies the program for a few simulated minutes, and hashes the
 * results. True if that is the hash that this release gives with these features. `hash` may be
 * NULL.
 *
 * `scratch` is overwritten, so call this before fsw_flight_init or lend it another struct. */
bool fsw_self_test(fsw_flight *scratch, uint32_t *hash);

/* The rest is not public. The hash is the sum of those of the parts that are compiled in. */
typedef enum {
    FSW_SELF_TEST_ARITHMETIC,
    FSW_SELF_TEST_GPS,
    FSW_SELF_TEST_TLE,
    FSW_SELF_TEST_MAGNETICS,
    FSW_SELF_TEST_ELEMENTS,
    FSW_SELF_TEST_RAW,
    FSW_SELF_TEST_PARTS
} fsw_self_test_part;

uint32_t fsw_self_test_hash_of(fsw_flight *scratch, fsw_self_test_part part);

#ifdef __cplusplus
}
#endif

#endif
