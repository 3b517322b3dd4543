#include "services/references.h"

#include "magnetics/igrf.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "services/sky.h"

/* The nutation left out, and a polar motion that may not have been set. */
#define FRAME_SIGMA_RAD 2e-6F
/* The series, and the aberration from the satellite's own speed. */
#define SUN_SIGMA_RAD 2.3e-5F
#define SUN_RATE_RADPS 2e-7F
/* A dipole's field turns by 1.5 to 3 times the angle that one moves through. */
#define FIELD_TURN_RATIO 2.0F
/* Across the field: currents outside the Earth, and the drift of IGRF's forecast. */
#define FIELD_SIGMA_NT 70.0F
#define FIELD_SIGMA_NT_PER_YEAR 10.0F

static float position_sigma_m(const fsw_solution *solution) {
    return solution->sigma_now_m > solution->sigma_m ? solution->sigma_now_m : solution->sigma_m;
}

/* With the error of turning an Earth-fixed direction to the stars. No angle errs beyond pi. */
static float sigma_in_space_rad(float earth_fixed_rad, const fsw_solution *solution,
                                const fsw_earth_knowledge *earth) {
    const float turn_rad =
        (float)FSW_EARTH_RATE_RADPS * fsw_hypotf(earth->ut1_sigma_s, solution->time_sigma_s);
    const float sigma_rad = fsw_hypotf(earth_fixed_rad, fsw_hypotf(turn_rad, FRAME_SIGMA_RAD));
    return sigma_rad < (float)FSW_PI ? sigma_rad : (float)FSW_PI;
}

static void rotate(double rotation[3][3], const double in[3], double out[3]) {
    for (int32_t axis = 0; axis < 3; axis++) {
        out[axis] = fsw_dot(rotation[axis], in);
    }
}

static void rotate_to_floats(double rotation[3][3], const double in[3], float out[3]) {
    for (int32_t axis = 0; axis < 3; axis++) {
        out[axis] = (float)fsw_dot(rotation[axis], in);
    }
}

OWN_FRAME static fsw_status field_at(const fsw_solution *solution, double itrf_nT[3]) {
    const double *at_m = solution->itrf.position_m;
    const float position_m[3] = {(float)at_m[0], (float)at_m[1], (float)at_m[2]};
    fsw_igrf model;
    float field_nT[3];
    const fsw_status status = fsw_igrf_at(solution->time, &model);
    fsw_igrf_field(&model, FSW_IGRF_DEGREE, position_m, field_nT);
    for (int32_t axis = 0; axis < 3; axis++) {
        itrf_nT[axis] = (double)field_nT[axis];
    }
    return status == FSW_OK ? FSW_OK : FSW_DOUBTFUL;
}

OWN_FRAME static void fill_vectors(const fsw_solution *solution, const fsw_earth_knowledge *earth,
                                   double field_nT[3], fsw_references *references) {
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(&earth->orientation, solution->time);
    fsw_state teme;
    double to_eme2000[3][3];
    fsw_state_to_teme(&rotation, &solution->itrf, &teme);
    fsw_teme_to_eme2000(solution->time, to_eme2000);
    rotate(to_eme2000, teme.position_m, references->eme2000.position_m);
    rotate(to_eme2000, teme.velocity_mps, references->eme2000.velocity_mps);
    fsw_vector_to_teme(&rotation, field_nT, field_nT);
    rotate_to_floats(to_eme2000, field_nT, references->field_nT);

    double sun[3];
    const double distance_m = fsw_sun_direction(solution->time, teme.position_m, sun);
    rotate_to_floats(to_eme2000, sun, references->sun);
    references->sunlit = fsw_sunlit_fraction(teme.position_m, sun, distance_m);

    double rtn[3][3];
    fsw_rtn_axes(&references->eme2000, rtn);
    for (int32_t k = 0; k < 3; k++) {
        references->to_orbital[0][k] = (float)rtn[1][k];
        references->to_orbital[1][k] = -(float)rtn[2][k];
        references->to_orbital[2][k] = -(float)rtn[0][k];
    }
}

fsw_status fsw_references_of(const fsw_solution *solution, const fsw_earth_knowledge *earth,
                             fsw_references *references) {
    *references = (fsw_references){.time = solution->time};
    if (solution->source == FSW_SOURCE_NONE) {
        return FSW_NO_DATA;
    }
    double field_nT[3];
    const fsw_status status = field_at(solution, field_nT);
    fill_vectors(solution, earth, field_nT, references);

    const float arc_rad = position_sigma_m(solution) / (float)fsw_norm(solution->itrf.position_m);
    const float model_nT = fsw_hypotf(FIELD_SIGMA_NT, FIELD_SIGMA_NT_PER_YEAR *
                                                          fsw_igrf_forecast_years(solution->time));
    references->orbital_sigma_rad = sigma_in_space_rad(arc_rad, solution, earth);
    references->field_sigma_rad = sigma_in_space_rad(
        fsw_hypotf(FIELD_TURN_RATIO * arc_rad, model_nT / (float)fsw_norm(field_nT)), solution,
        earth);
    references->sun_sigma_rad = fsw_hypotf(SUN_SIGMA_RAD, SUN_RATE_RADPS * solution->time_sigma_s);
    return status;
}

fsw_status fsw_sighting_of(const fsw_solution *solution, const fsw_earth_knowledge *earth,
                           const fsw_station *target, fsw_sighting *sighting) {
    *sighting = (fsw_sighting){0};
    if (solution->source == FSW_SOURCE_NONE) {
        return FSW_NO_DATA;
    }
    const fsw_earth_rotation rotation = fsw_earth_rotation_at(&earth->orientation, solution->time);
    double sight[3];
    double to_eme2000[3][3];
    fsw_station_position(target, sight);
    fsw_add_scaled(sight, -1.0, solution->itrf.position_m, sight);
    sighting->range_m = (float)fsw_unit(sight, sight);
    fsw_vector_to_teme(&rotation, sight, sight);
    fsw_teme_to_eme2000(solution->time, to_eme2000);
    rotate_to_floats(to_eme2000, sight, sighting->direction);
    sighting->sigma_rad =
        sigma_in_space_rad(position_sigma_m(solution) / sighting->range_m, solution, earth);
    return FSW_OK;
}
