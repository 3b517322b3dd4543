/* The Harris-Priester atmosphere for mean solar activity, with its afternoon bulge. */
#ifndef SIM_ATMOSPHERE_H
#define SIM_ATMOSPHERE_H

/* Density in kg/m^3. Both vectors are referred to the equator of date. The table spans heights of
 * 100 to 1000 km; beyond it the nearest scale height continues. */
double sim_air_density(const double position_m[3], const double sun_m[3]);

#endif
