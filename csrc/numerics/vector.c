#include "numerics/vector.h"

#include "numerics/elementary.h"

double fsw_dot(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

float fsw_dotf(const float a[3], const float b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

double fsw_norm(const double a[3]) {
    return fsw_sqrt(fsw_dot(a, a));
}

double fsw_distance(const double a[3], const double b[3]) {
    const double difference[3] = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
    return fsw_norm(difference);
}

void fsw_cross(const double a[3], const double b[3], double out[3]) {
    const double x = a[1] * b[2] - a[2] * b[1];
    const double y = a[2] * b[0] - a[0] * b[2];
    out[2] = a[0] * b[1] - a[1] * b[0];
    out[1] = y;
    out[0] = x;
}

void fsw_scale(double factor, const double a[3], double out[3]) {
    for (int axis = 0; axis < 3; axis++) {
        out[axis] = factor * a[axis];
    }
}

void fsw_add_scaled(const double a[3], double factor, const double b[3], double out[3]) {
    for (int axis = 0; axis < 3; axis++) {
        out[axis] = a[axis] + factor * b[axis];
    }
}

double fsw_unit(const double a[3], double out[3]) {
    const double norm = fsw_norm(a);
    fsw_scale(norm > 0.0 ? 1.0 / norm : 0.0, a, out);
    return norm;
}

bool fsw_vector_is_finite(const double a[3]) {
    return fsw_is_finite(a[0]) && fsw_is_finite(a[1]) && fsw_is_finite(a[2]);
}
