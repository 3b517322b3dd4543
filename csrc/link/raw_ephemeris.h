/* Makes and checks a broadcast ephemeris. */
#ifndef FSW_LINK_RAW_EPHEMERIS_H
#define FSW_LINK_RAW_EPHEMERIS_H

#include <stdbool.h>

#include "link/ephemeris.h"
#include "numerics/status.h"

#ifdef __cplusplus
extern "C" {
#endif

/* An ephemeris in the units in which RINEX and receivers print it. */
typedef struct {
    double m0_rad, omega0_rad, i0_rad, omega_rad;
    double e;
    double sqrt_a; /* m^(1/2) */
    double omega_dot_radps, delta_n_radps, i_dot_radps;
    double cuc_rad, cus_rad, cic_rad, cis_rad;
    double crc_m, crs_m;
    double af0_s, af1_sps, af2_sps2, tgd_s;
    double toe_s, toc_s; /* from the start of their weeks */
    double week;         /* whole, or modulo 1024 */
    double iode;
    double ura_m;
    double health;
    double fit_h; /* 0 if it is not known */
    double prn;
} fsw_ephemeris_values;

/* Rounds the values to the integers that were broadcast. Gives FSW_OUT_OF_RANGE, and an empty
 * ephemeris, if a satellite could not have sent one of them. */
fsw_status fsw_ephemeris_from_values(const fsw_ephemeris_values *values, fsw_ephemeris *ephemeris);

/* Whether it names a satellite, and its times and orbit are in range. It may still be unhealthy. */
bool fsw_ephemeris_is_in_range(const fsw_ephemeris *ephemeris);

#ifdef __cplusplus
}
#endif

#endif
