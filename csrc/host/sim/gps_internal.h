/* The constants of IS-GPS-200. The flight program has its own, so a slip in either shows. */
#ifndef SIM_GPS_INTERNAL_H
#define SIM_GPS_INTERNAL_H

#define GPS_PI 3.1415926535898
#define GPS_LIGHT_MPS 2.99792458e8
#define GPS_GM_M3PS2 3.986005e14
#define GPS_EARTH_RADPS 7.2921151467e-5
#define GPS_RELATIVITY (-4.442807633e-10) /* s/m^(1/2) */

enum { GPS_WEEK_S = 604800, GPS_SUBFRAME_S = 6, GPS_SUBFRAMES = 5 };

/* Band 0 is L1, and band 1 is L2. */
static inline double gps_frequency_hz(int band) {
    return 10.23e6 * (band == 0 ? 154.0 : 120.0);
}

static inline double gps_wavelength_m(int band) {
    return GPS_LIGHT_MPS / gps_frequency_hz(band);
}

/* How many times L1's delay a band has, in the ionosphere and in the satellite. */
static inline double gps_delay_ratio(int band) {
    return band == 0 ? 1.0 : (77.0 * 77.0) / (60.0 * 60.0);
}

#endif
