/* Flies an orbit from knots, and gives how an error at each one's start reaches its end. */
#ifndef OD_LINKS_H
#define OD_LINKS_H

#include "host/determination/forces.h"

/* After the position and velocity come coefficients times area over mass, in m^2/kg. Drag is the
 * sum of a level and of weather, which fades. */
enum { OD_DRAG_LEVEL = 6, OD_DRAG_WEATHER = 7, OD_SUNLIGHT = 8, OD_DYNAMIC = 9 };

/* The sources of process noise, each for a unit strength. */
enum {
    OD_NOISE_ACROSS,  /* white acceleration, radial and normal, 1 m^2/s^3 */
    OD_NOISE_ALONG,   /* the same along the track */
    OD_NOISE_GUSTS,   /* white noise in the drag coefficient, 1 (m^2/kg)^2 s */
    OD_NOISE_WEATHER, /* a steady variance of 1 (m^2/kg)^2 */
    OD_NOISE_LEVEL,   /* a random walk of 1 (m^2/kg)^2 a second */
    OD_NOISES
};

/* Errors are resolved on the radial, along-track and normal axes of the start, and of the end. */
typedef struct {
    double transition[OD_DYNAMIC][OD_DYNAMIC];
    double noise[OD_NOISES][OD_DYNAMIC][OD_DYNAMIC];
} od_link;

typedef struct {
    double value[OD_DYNAMIC];
} od_state;

typedef struct {
    const double *time_s; /* increasing */
    od_state *states;
    int64_t count;
} od_rows;

/* Carries each of `count` states, in place, from its `knot_s` to the next, which is later. Fills
 * the rows on the way; one at a knot takes the state that starts there. `links` may be NULL. A
 * state that re-enters becomes NaN. */
void od_fly(const od_model *model, double weather_time_s, const double *knot_s, int64_t count,
            od_state *states, od_link *links, od_rows rows);

#endif
