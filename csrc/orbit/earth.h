/* The Earth's constants: gravity from EGM2008, shape from WGS 84, and the distance to the Sun. */
#ifndef FSW_ORBIT_EARTH_H
#define FSW_ORBIT_EARTH_H

#ifdef __cplusplus
extern "C" {
#endif

#define FSW_EARTH_MU_M3PS2 3.986004415e14
#define FSW_EARTH_RADIUS_M 6378136.3
#define FSW_EARTH_J2 1.0826261738522e-3
#define FSW_EARTH_J3 (-2.5324105185677e-6)
#define FSW_EARTH_J4 (-1.6198975999170e-6)
/* Against the mean equinox, as sidereal time turns. */
#define FSW_EARTH_RATE_RADPS 7.2921158553e-5
#define FSW_WGS84_RADIUS_M 6378137.0
#define FSW_WGS84_FLATTENING (1.0 / 298.257223563)
#define FSW_ASTRONOMICAL_UNIT_M 1.495978707e11

#ifdef __cplusplus
}
#endif

#endif
