#include "orbit/mean_elements.h"

#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/elements/mean_internal.h"

enum { INVERSE_ITERATIONS = 12 };

/* A mean eccentricity of 0.1 osculates a little above that. */
#define CHECKED_E 0.105
#define PAPER_CHECKED_E 0.02
#define LARGEST_E 0.8
/* Higher up, the Sun's and Moon's periodic terms pass those that are removed. */
#define CHECKED_A_M 1.0e7
/* Each step of the inverse gains a factor of 100 or more, down to float's noise of millimetres. */
#define LAST_STEP_M 0.05

/* Gives the osculating elements, and how well the method can serve them. */
static fsw_status admit(const fsw_mean_config *config, const fsw_state *teme, fsw_ustinov *elements,
                        fsw_orbit_geometry *geometry) {
    const bool paper = config->method == FSW_MEAN_PAPER;
    if (!paper && (config->method != FSW_MEAN_DEFAULT || config->degree < FSW_MEAN_MIN_DEGREE ||
                   config->degree > FSW_MEAN_MAX_DEGREE)) {
        return FSW_OUT_OF_RANGE;
    }
    const fsw_status status = fsw_ustinov_and_geometry(teme, elements, geometry);
    if (status < FSW_OK) {
        return status;
    }
    const double e2 = elements->h * elements->h + elements->l * elements->l;
    if (e2 > LARGEST_E * LARGEST_E) {
        return FSW_OUT_OF_RANGE;
    }
    const double checked_e = paper ? PAPER_CHECKED_E : CHECKED_E;
    return e2 <= checked_e * checked_e && elements->a_m <= CHECKED_A_M ? FSW_OK : FSW_DOUBTFUL;
}

static fsw_status by_paper(const fsw_mean_config *config, const fsw_state *teme,
                           fsw_ustinov *mean) {
    fsw_orbit_geometry geometry;
    const fsw_status status = admit(config, teme, mean, &geometry);
    if (status < FSW_OK) {
        *mean = (fsw_ustinov){0};
    } else {
        fsw_mean_by_paper(&geometry, mean);
    }
    return status;
}

static void keep_axes(fsw_mean_job *job, const fsw_earth_rotation *rotation) {
    double axes[3][3];
    fsw_plane_axes(&job->elements, axes[0], axes[1]);
    fsw_cross(axes[0], axes[1], axes[2]);
    for (int row = 0; row < 3; row++) {
        fsw_vector_to_itrf(rotation, axes[row], axes[row]);
        for (int k = 0; k < 3; k++) {
            job->axes[row][k] = (float)axes[row][k];
        }
    }
}

void fsw_mean_start(fsw_mean_job *job, const fsw_mean_config *config,
                    const fsw_earth_rotation *rotation, const fsw_state *teme) {
    *job = (fsw_mean_job){0};
    if (config->method == FSW_MEAN_PAPER) {
        job->status = by_paper(config, teme, &job->elements);
        return;
    }
    fsw_orbit_geometry geometry;
    job->status = admit(config, teme, &job->elements, &geometry);
    if (job->status >= FSW_OK && fsw_mean_without_j2(teme, &job->elements) < FSW_OK) {
        job->status = FSW_BELOW_SURFACE;
    }
    if (job->status >= FSW_OK) {
        job->degree = config->degree;
        keep_axes(job, rotation);
    }
}

fsw_status fsw_mean_advance(fsw_mean_job *job, int32_t units, fsw_ustinov *mean) {
    *mean = (fsw_ustinov){0};
    if (job->status < FSW_OK) {
        return (fsw_status)job->status;
    }
    if (job->degree == 0) {
        *mean = job->elements;
        return (fsw_status)job->status;
    }
    if (job->next_order <= job->degree) {
        fsw_mean_add_orders(job, units);
    }
    if (job->next_order <= job->degree) {
        return FSW_BUSY;
    }
    const fsw_status status = fsw_mean_subtract_orders(job, mean);
    if (status < FSW_OK) {
        *mean = (fsw_ustinov){0};
        return status;
    }
    return (fsw_status)job->status;
}

fsw_status fsw_mean_from_state(const fsw_mean_config *config, const fsw_earth_rotation *rotation,
                               const fsw_state *teme, fsw_ustinov *mean) {
    if (config->method == FSW_MEAN_PAPER) {
        return by_paper(config, teme, mean);
    }
    fsw_mean_job job;
    fsw_mean_start(&job, config, rotation, teme);
    return fsw_mean_advance(&job, INT32_MAX, mean);
}

fsw_status fsw_mean_to_state(const fsw_mean_config *config, const fsw_earth_rotation *rotation,
                             const fsw_ustinov *mean, fsw_state *teme) {
    *teme = (fsw_state){0};
    if (!(mean->h * mean->h + mean->l * mean->l < 1.0) || mean->a_m < 0.0) {
        return fsw_is_finite(mean->h + mean->l) ? FSW_OPEN_ORBIT : FSW_BAD_INPUT;
    }
    fsw_state wanted;
    fsw_ustinov_to_state(mean, &wanted);
    fsw_state state = wanted;
    for (int iteration = 0; iteration < INVERSE_ITERATIONS; iteration++) {
        fsw_ustinov elements;
        const fsw_status status = fsw_mean_from_state(config, rotation, &state, &elements);
        if (status < FSW_OK) {
            return status;
        }
        fsw_state miss;
        fsw_ustinov_to_state(&elements, &miss);
        fsw_add_scaled(miss.position_m, -1.0, wanted.position_m, miss.position_m);
        fsw_add_scaled(miss.velocity_mps, -1.0, wanted.velocity_mps, miss.velocity_mps);
        fsw_add_scaled(state.position_m, -1.0, miss.position_m, state.position_m);
        fsw_add_scaled(state.velocity_mps, -1.0, miss.velocity_mps, state.velocity_mps);
        const double miss_m = fsw_norm(miss.position_m) + 1e3 * fsw_norm(miss.velocity_mps);
        if (miss_m < LAST_STEP_M) {
            *teme = state;
            return status;
        }
    }
    return FSW_NOT_CONVERGED;
}
