#include "orbit/gravity.h"

#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/earth.h"

#define SURFACE_GRAVITY_MPS2 (FSW_EARTH_MU_M3PS2 / (FSW_EARTH_RADIUS_M * FSW_EARTH_RADIUS_M))
/* The white acceleration that stands for the gravity beyond degree 1 at the surface. By Kaula's
 * rule it falls with the square of the degree, and with height. */
#define OMITTED_GRAVITY_M2PS3 9e-5F
/* Lost in rounding beside any other noise. */
#define NEGLIGIBLE_DENSITY_M2PS3 1e-20F

#ifdef FSW_HIGHEST_DEGREE_USED
_Static_assert(FSW_HIGHEST_DEGREE_USED >= FSW_GRAVITY_MAX_DEGREE, "the field needs more stack");
#endif

void fsw_zonal_gravity(const double position_m[3], int32_t degree, double acceleration_mps2[3]) {
    const double inverse_radius = 1.0 / fsw_norm(position_m);
    const double ratio = FSW_EARTH_RADIUS_M * inverse_radius;
    const double u = position_m[2] * inverse_radius;
    const double u2 = u * u;
    /* Each J_n adds J_n ratio^n (P'_n+1 outward - P'_n northward), with Legendre's P_n(u). */
    double outward = -1.0;
    double southward = 0.0;
    if (degree >= 2) {
        const double size = FSW_EARTH_J2 * ratio * ratio;
        outward += size * (7.5 * u2 - 1.5);
        southward += size * 3.0 * u;
    }
    if (degree >= 3) {
        const double size = FSW_EARTH_J3 * ratio * ratio * ratio;
        outward += size * u * (17.5 * u2 - 7.5);
        southward += size * (7.5 * u2 - 1.5);
    }
    if (degree >= 4) {
        const double size = FSW_EARTH_J4 * ratio * ratio * ratio * ratio;
        outward += size * ((39.375 * u2 - 26.25) * u2 + 1.875);
        southward += size * u * (17.5 * u2 - 7.5);
    }
    const double central_mps2 = FSW_EARTH_MU_M3PS2 * inverse_radius * inverse_radius;
    fsw_scale(central_mps2 * outward * inverse_radius, position_m, acceleration_mps2);
    acceleration_mps2[2] -= central_mps2 * southward;
}

static void to_earth_radii(const double position_m[3], float position[3]) {
    for (int axis = 0; axis < 3; axis++) {
        position[axis] = (float)(position_m[axis] * (1.0 / FSW_EARTH_RADIUS_M));
    }
}

void fsw_harmonic_gravity(const fsw_harmonic_term *terms, int32_t degree,
                          const double position_m[3], double acceleration_mps2[3]) {
    float position[3];
    float gradient[3];
    to_earth_radii(position_m, position);
    fsw_harmonic_gradient(terms, degree, position, gradient);
    for (int axis = 0; axis < 3; axis++) {
        acceleration_mps2[axis] = SURFACE_GRAVITY_MPS2 * (double)gradient[axis];
    }
}

void fsw_gravity_gradient(const double position_m[3], float gradient_ps2[3][3]) {
    float up[3];
    to_earth_radii(position_m, up);
    const float ratio = 1.0F / fsw_sqrtf(up[0] * up[0] + up[1] * up[1] + up[2] * up[2]);
    for (int axis = 0; axis < 3; axis++) {
        up[axis] *= ratio;
    }
    const float central =
        (float)(SURFACE_GRAVITY_MPS2 / FSW_EARTH_RADIUS_M) * ratio * ratio * ratio;
    const float oblate = (float)(-1.5 * FSW_EARTH_J2) * central * ratio * ratio;
    const float u = up[2];
    const float radial = 3.0F * central + oblate * (35.0F * u * u - 5.0F);
    for (int i = 0; i < 3; i++) {
        for (int j = 0; j < 3; j++) {
            gradient_ps2[i][j] = radial * up[i] * up[j];
        }
    }
    for (int i = 0; i < 3; i++) {
        const float mixed = 10.0F * oblate * u * up[i];
        gradient_ps2[i][i] += oblate * (1.0F - 5.0F * u * u) - central;
        gradient_ps2[i][2] -= mixed;
        gradient_ps2[2][i] -= mixed;
    }
    gradient_ps2[2][2] += 2.0F * oblate;
}

float fsw_omitted_gravity_m2ps3(float radius_m2, int32_t degree) {
    const float ratio_squared = (float)(FSW_EARTH_RADIUS_M * FSW_EARTH_RADIUS_M) / radius_m2;
    float density = OMITTED_GRAVITY_M2PS3 / (float)(degree * degree);
    for (int32_t power = 0; power < degree + 3 && density > NEGLIGIBLE_DENSITY_M2PS3; power++) {
        density *= ratio_squared;
    }
    return density;
}
