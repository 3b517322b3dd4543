#include "magnetics/model/estimator.h"

#include "numerics/elementary.h"
#include "numerics/ud.h"

#define PER_DAY (1.0F / 86400)
/* How far each element wanders from the path's model in a day; empirical. */
#define ECCENTRICITY_WANDER 2e-5F
#define PLANE_WANDER_RAD 2.5e-5F
#define PHASE_WANDER_RAD 5e-5F
#define DRAG_WANDER 0.3F           /* of the drag itself */
#define LARGEST_NOISE_SHARE 0.1    /* of the field: more is a misfit, not noise; empirical */
#define REPEATING_M_PER_NT 80.0F   /* at the radius below; empirical */
#define REPEATING_RADIUS_M 6.88e6F /* 500 km up */

static float length(const float v[3]) {
    return fsw_sqrtf(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
}

void fsw_mag_compare(const fsw_harmonic_term *field, int32_t degree, const fsw_mag_point *point,
                     const fsw_mag_reading *reading, fsw_mag_misfit *misfit) {
    /* The field has no curl, so its magnitude's gradient is its own derivative along itself. */
    /* A forward difference: long enough for single precision, short beside the field's scale. */
    const float step_m = 4000.0F;
    float here_nT[3];
    float there_nT[3];
    float there_m[3];
    fsw_igrf_terms_field(field, degree, point->position_m, here_nT);
    misfit->expected_nT = length(here_nT);
    const float inverse = 1.0F / misfit->expected_nT;
    for (int axis = 0; axis < 3; axis++) {
        there_m[axis] = point->position_m[axis] + step_m * inverse * here_nT[axis];
    }
    fsw_igrf_terms_field(field, degree, there_m, there_nT);

    /* (reading^2 - field^2) / (2 field), which is reading - field to first order. */
    misfit->residual_nT = reading->half_square * inverse - 0.5F * misfit->expected_nT;
    for (int k = 0; k < FSW_MAG_ELEMENTS; k++) {
        float change = 0.0F;
        for (int axis = 0; axis < 3; axis++) {
            change += (there_nT[axis] - here_nT[axis]) * point->partials[axis][k];
        }
        misfit->row[k] = change * (1.0F / step_m);
    }
    /* The partials hold the same noise as the residual. Left in, it would reward a calibration for
     * shrinking the noise, and the signal with it. */
    const float noise = (float)fsw_clamp((double)(misfit->residual_nT * inverse),
                                         -LARGEST_NOISE_SHARE, LARGEST_NOISE_SHARE);
    for (int k = 0; k < FSW_MAG_SENSOR_TERMS; k++) {
        const float excess = k < FSW_MAG_SCALE ? noise : 2.0F * noise;
        misfit->row[FSW_MAG_ELEMENTS + k] = (excess - 1.0F) * inverse * reading->partials[k];
    }
}

void fsw_mag_model_add(fsw_mag_model *model, float factor, const float change[FSW_MAG_STATES]) {
    for (int k = 0; k < FSW_MAG_ELEMENTS; k++) {
        model->elements[k] += (double)(factor * change[k]);
    }
    for (int k = 0; k < FSW_MAG_SENSOR_TERMS; k++) {
        model->sensor[k] += factor * change[FSW_MAG_ELEMENTS + k];
    }
}

/* The columns of later states do not change. */
void fsw_mag_loosen(float *factors, int32_t state, float variance) {
    float direction[FSW_MAG_MOST_STATES] = {0};
    direction[state] = 1.0F;
    fsw_ud_add(factors, state + 1, variance, direction);
}

void fsw_mag_add_orbit_noise(float *factors, const fsw_mag_path *path, float seconds) {
    /* Gauss's three-point rule integrates a random walk of the drag exactly. */
    static const float NODES[3] = {0.1127F, 0.5F, 0.8873F};
    static const float WEIGHTS[3] = {5.0F / 18, 8.0F / 18, 5.0F / 18};
    const float days = fsw_absf(seconds) * PER_DAY;
    const float drag =
        fsw_absf((float)path->elements[FSW_MAG_DRAG]) + 0.5F * fsw_mag_path_usual_drag(path);
    /* Drag rounds an orbit about as fast as it shrinks it, where the air is uneven. */
    const float e_wander =
        ECCENTRICITY_WANDER + (0.5F / PER_DAY) * drag / (float)path->elements[FSW_MAG_RATE];
    const float wanders[] = {e_wander, e_wander, PHASE_WANDER_RAD, PLANE_WANDER_RAD,
                             PLANE_WANDER_RAD};
    for (int32_t state = 0; state <= FSW_MAG_INCLINATION; state++) {
        fsw_mag_loosen(factors, state, wanders[state] * wanders[state] * days);
    }
    for (int node = 0; node < 3; node++) {
        const float lead_s = NODES[node] * seconds;
        float direction[FSW_MAG_MOST_STATES] = {0};
        direction[FSW_MAG_DRAG] = DRAG_WANDER * drag;
        direction[FSW_MAG_RATE] = direction[FSW_MAG_DRAG] * lead_s;
        direction[FSW_MAG_PHASE] = direction[FSW_MAG_RATE] * 0.5F * lead_s;
        fsw_ud_add(factors, FSW_MAG_ELEMENTS, WEIGHTS[node] * days, direction);
    }
}

void fsw_mag_advance_factors(float *factors, int32_t states, const fsw_mag_path *path,
                             float seconds) {
    float transition[FSW_MAG_ELEMENTS][FSW_MAG_ELEMENTS];
    fsw_mag_path_transition(path, seconds, transition);
    /* The transition is triangular, so its product with U is the new U. The exception is the
     * eccentricity's own 2 by 2 block, which is nearly round and is left unturned. */
    for (int j = FSW_MAG_PHASE; j < states; j++) {
        float *column = &factors[j * (j + 1) / 2];
        const float x = column[FSW_MAG_E_COS];
        const float y = column[FSW_MAG_E_SIN];
        for (int i = FSW_MAG_E_COS; i <= FSW_MAG_E_SIN; i++) {
            column[i] = transition[i][FSW_MAG_E_COS] * x + transition[i][FSW_MAG_E_SIN] * y;
        }
        for (int i = FSW_MAG_PHASE; i < FSW_MAG_DRAG; i++) {
            for (int k = i + 1; k <= j && k < FSW_MAG_ELEMENTS; k++) {
                if (transition[i][k] != 0.0F) {
                    column[i] += transition[i][k] * (k == j ? 1.0F : column[k]);
                }
            }
        }
    }
    fsw_mag_add_orbit_noise(factors, path, seconds);
}

float fsw_mag_position_variance(const float *factors, int32_t states, const fsw_mag_point *point) {
    float variance = 0.0F;
    for (int axis = 0; axis < 3; axis++) {
        float row[FSW_MAG_MOST_STATES] = {0};
        for (int k = 0; k < FSW_MAG_ELEMENTS; k++) {
            row[k] = point->partials[axis][k];
        }
        variance += fsw_ud_variance(factors, states, row);
    }
    return variance;
}

float fsw_mag_repeating_variance(const fsw_mag_point *point, float correlated) {
    /* A dipole's gradient falls with the radius to the fourth. */
    const float ratio = length(point->position_m) * (1.0F / REPEATING_RADIUS_M);
    const float m_per_nT = REPEATING_M_PER_NT * ratio * ratio * ratio * ratio;
    return m_per_nT * m_per_nT * correlated;
}
