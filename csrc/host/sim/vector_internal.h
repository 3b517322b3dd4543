/* Inline vector arithmetic for the simulated world. Outputs must not overlap inputs. */
#ifndef SIM_VECTOR_INTERNAL_H
#define SIM_VECTOR_INTERNAL_H

#include <math.h>

static inline double dot(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline double norm(const double a[3]) {
    return sqrt(dot(a, a));
}

static inline void cross(const double a[3], const double b[3], double out[3]) {
    out[0] = a[1] * b[2] - a[2] * b[1];
    out[1] = a[2] * b[0] - a[0] * b[2];
    out[2] = a[0] * b[1] - a[1] * b[0];
}

static inline void scale(double factor, const double a[3], double out[3]) {
    for (int axis = 0; axis < 3; axis++) {
        out[axis] = factor * a[axis];
    }
}

static inline void add_scaled(double sum[3], double factor, const double a[3]) {
    for (int axis = 0; axis < 3; axis++) {
        sum[axis] += factor * a[axis];
    }
}

static inline void rotate(const double matrix[3][3], const double a[3], double out[3]) {
    for (int axis = 0; axis < 3; axis++) {
        out[axis] = dot(matrix[axis], a);
    }
}

static inline void rotate_back(const double matrix[3][3], const double a[3], double out[3]) {
    for (int axis = 0; axis < 3; axis++) {
        out[axis] = matrix[0][axis] * a[0] + matrix[1][axis] * a[1] + matrix[2][axis] * a[2];
    }
}

/* Unit vectors along the radius, the track and the orbit's normal. */
typedef struct {
    double axis[3][3];
} orbit_axes;

static inline orbit_axes axes_of_orbit(const double position[3], const double velocity[3]) {
    orbit_axes axes;
    double momentum[3];
    cross(position, velocity, momentum);
    scale(1.0 / norm(position), position, axes.axis[0]);
    scale(1.0 / norm(momentum), momentum, axes.axis[2]);
    cross(axes.axis[2], axes.axis[0], axes.axis[1]);
    return axes;
}

#endif
