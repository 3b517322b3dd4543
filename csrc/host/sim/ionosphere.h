/* The electrons between a spacecraft and a GPS satellite. Vectors are Earth-fixed. */
#ifndef SIM_IONOSPHERE_H
#define SIM_IONOSPHERE_H

#include <stdint.h>

typedef struct {
    double density_scale;  /* 1 at a solar flux of 150 units, and 0 for no ionosphere */
    double irregularities; /* 1 as on a usual day */
    uint64_t key;
} sim_ionosphere;

typedef struct {
    double delay_m;   /* of the code on L1 */
    double roughness; /* about 1 in the worst places of a usual day, and 0 where it is smooth */
} sim_ionosphere_path;

/* From `position_m` along the unit vector `towards`. `sun` is a unit vector too. */
sim_ionosphere_path sim_ionosphere_along(const sim_ionosphere *ionosphere, const double sun[3],
                                         const double position_m[3], const double towards[3],
                                         double time_s);

#endif
