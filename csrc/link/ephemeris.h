/* A GPS satellite's broadcast orbit and clock, in the integers of IS-GPS-200, tables 20-I and
 * 20-III. They take a third of the room of doubles. Each comment gives the unit of one count. */
#ifndef FSW_LINK_EPHEMERIS_H
#define FSW_LINK_EPHEMERIS_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct {
    int32_t m0, omega0, i0, omega; /* 2^-31 semicircle */
    uint32_t e;                    /* 2^-33 */
    uint32_t sqrt_a;               /* 2^-19 m^(1/2) */
    int32_t omega_dot;             /* 2^-43 semicircle/s */
    int32_t af0;                   /* 2^-31 s */
    int16_t delta_n, i_dot;        /* 2^-43 semicircle/s */
    int16_t cuc, cus, cic, cis;    /* 2^-29 rad */
    int16_t crc, crs;              /* 2^-5 m */
    int16_t af1;                   /* 2^-43 s/s */
    uint16_t toe, toc;             /* 16 s, from the start of their weeks */
    uint16_t week;                 /* of sending or of `toe`, modulo 1024 */
    int8_t af2;                    /* 2^-55 s/s^2 */
    int8_t tgd;                    /* 2^-31 s */
    uint8_t iode;
    uint8_t ura_index;
    uint8_t health;   /* 0 is healthy */
    uint8_t long_fit; /* 1 if the orbit is fitted to more than four hours */
    uint8_t prn;      /* from 1; 0 marks an empty place */
} fsw_ephemeris;

#ifdef __cplusplus
}
#endif

#endif
