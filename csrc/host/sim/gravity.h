/* The truth's gravity field in Pines' form, which has no singularity at the poles. It takes eight
 * orders at once, in the lanes of a vector. The point mass and J2 are in double; the rest is so
 * small that float leaves it within 5e-10 m/s^2. */
#ifndef SIM_GRAVITY_H
#define SIM_GRAVITY_H

#include <stdint.h>

#define SIM_GRAVITY_ROWS 564 /* to degree 90: 91 for the first eight orders, then 83, and so on */
#define SIM_GRAVITY_POINTS 4

/* The terms of eight orders, each as many degrees above its order. Scaled as in
 * numerics/harmonics.h, and zero beyond the field's degree. */
typedef struct {
    float recursion[8]; /* on to the next degree */
    float weight[6][8]; /* cosine and sine for the potential, its radial and its polar slope */
} sim_gravity_row;

typedef struct {
    int32_t degree;
    double j2;
    sim_gravity_row rows[SIM_GRAVITY_ROWS];
} sim_gravity;

typedef struct {
    double point[SIM_GRAVITY_POINTS][3];
} sim_points;

/* EGM2008 to a degree and order from 0 to 90. */
void sim_gravity_init(sim_gravity *gravity, int32_t degree);

/* The whole attraction, central term included, in Earth-fixed axes. */
void sim_gravity_acceleration(const sim_gravity *gravity, const sim_points *position_m,
                              sim_points *acceleration_mps2);

/* The central term and J2 alone, in any axes, about the unit vector `pole`. */
void sim_gravity_oblate(double j2, const double pole[3], const double position_m[3],
                        double acceleration_mps2[3]);

#endif
