/* An orbit as seven mean elements, with a closed form for the Earth-fixed position.
 *
 * It costs the same at any time, so gaps are free, and its elements stay linear over errors of
 * hundreds of kilometres. It follows a real low orbit to about half a kilometre, which is finer
 * than the magnetic field can tell. */
#ifndef FSW_MAGNETICS_MODEL_PATH_H
#define FSW_MAGNETICS_MODEL_PATH_H

#include <stdbool.h>

#include "orbit/state.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Apart from the first two, an element's drift depends only on those after it. */
enum {
    FSW_MAG_E_COS,       /* e cos(argp) */
    FSW_MAG_E_SIN,       /* e sin(argp) */
    FSW_MAG_PHASE,       /* argp + mean anomaly, rad */
    FSW_MAG_NODE,        /* the Earth-fixed longitude of the ascending node, rad */
    FSW_MAG_INCLINATION, /* rad */
    FSW_MAG_RATE,        /* of the phase, rad/s */
    FSW_MAG_DRAG,        /* the rate's own rate, rad/s^2 */
    FSW_MAG_ELEMENTS
};

/* The elements at an epoch, and what follows from them. */
typedef struct {
    double elements[FSW_MAG_ELEMENTS];
    float a_m;
    float sin_inclination;
    float cos_inclination;
    float oblateness; /* J2 (R / p)^2 */
    float node_radps; /* inertial */
    float node_by_inclination_radps;
    float apse_radps;
} fsw_mag_path;

/* A position (ITRF), and its derivatives by the elements at the epoch. */
typedef struct {
    float position_m[3];
    float partials[3][FSW_MAG_ELEMENTS];
} fsw_mag_point;

/* False unless the elements are finite and describe a low orbit; `path` is then unusable. */
bool fsw_mag_path_set(fsw_mag_path *path, const double elements[FSW_MAG_ELEMENTS]);

void fsw_mag_path_elements(const fsw_mag_path *path, double seconds,
                           double elements[FSW_MAG_ELEMENTS]);
/* The derivative of those elements by the ones at the epoch. */
void fsw_mag_path_transition(const fsw_mag_path *path, float seconds,
                             float transition[FSW_MAG_ELEMENTS][FSW_MAG_ELEMENTS]);

void fsw_mag_path_point(const fsw_mag_path *path, double seconds, fsw_mag_point *point);
void fsw_mag_path_state(const fsw_mag_path *path, double seconds, fsw_state *itrf);

/* Adds to `elements` the change of two-body elements from one ITRF state to another. */
bool fsw_mag_elements_shift(double elements[FSW_MAG_ELEMENTS], const fsw_state *from,
                            const fsw_state *to);
/* The path through an ITRF state, with no drag. */
bool fsw_mag_path_through(fsw_mag_path *path, const fsw_state *itrf);

/* FSW_MAG_DRAG for an ordinary CubeSat at moderate solar activity. */
float fsw_mag_path_usual_drag(const fsw_mag_path *path);

#ifdef __cplusplus
}
#endif

#endif
