/* The coming orbit and its error, for the forecasts, from whichever source gives the solution. */
#include "executive/tasks/services_internal.h"
#include "numerics/elementary.h"
#include "numerics/stack_internal.h"
#include "numerics/ud.h"
#include "numerics/vector.h"
#include "orbit/earth.h"

#if FSW_WITH_SERVICES

enum { STEP_S = 90, GRAVITY_DEGREE = 12 };
/* What that step and that degree cost along the track, in low orbit. */
#define MODEL_DRIFT_MPS 0.012F
/* The air's density strays from the filter's estimate by this share within a day. */
#define DRAG_CHANGE 0.3F
/* The paper's filter knows no drag, and no gravity beyond the zonal terms. */
#define PAPER_DRIFT_MPS 0.2F
#define LOWEST_RADIUS_M (FSW_EARTH_RADIUS_M + 50e3)

#if FSW_WITH_GPS
/* What is needed of either filter. Their states begin alike. */
typedef struct {
    const fsw_segment *segment;
    const float *factors;
    int32_t states;
    float ballistic_m2pkg;
} filter_view;

#if FSW_WITH_RAW
_Static_assert((int)FSW_RAW_VELOCITY == (int)FSW_FILTER_VELOCITY &&
                   (int)FSW_RAW_BALLISTIC == (int)FSW_FILTER_BALLISTIC,
               "the same places");
enum { MOST_STATES = FSW_RAW_STATES };
#else
enum { MOST_STATES = FSW_FILTER_STATES };
#endif

static bool rests_on_filter(const fsw_durable *durable) {
    return durable->rung == FSW_SOURCE_COAST || (FSW_WITH_RAW && durable->rung == FSW_SOURCE_RAW);
}

static filter_view view_of(const fsw_durable *durable) {
#if FSW_WITH_RAW
    if (durable->rung == FSW_SOURCE_RAW) {
        const fsw_raw *raw = &durable->raw.filter;
        return (filter_view){&raw->segment, raw->factors, FSW_RAW_STATES,
                             raw->state[FSW_RAW_BALLISTIC]};
    }
#endif
    const fsw_filter_config *config = &durable->parameters.gps.filter;
    const fsw_filter *filter = &durable->gps.filter;
    return (filter_view){&filter->segment, filter->factors, filter->states,
                         config->profile == FSW_PROFILE_PAPER
                             ? config->ballistic_m2pkg
                             : filter->state[FSW_FILTER_BALLISTIC]};
}

/* An error dE in the energy drifts along the track at 3 dE / v, and an error f in the drag moves
 * the satellite by 1.5 f t^2. */
static void take_filter_growth(const fsw_durable *durable, fsw_forecasts *forecasts) {
    const filter_view filter = view_of(durable);
    fsw_state state;
    fsw_segment_state(filter.segment, 0.0, &state);
    const double radius_m = fsw_norm(state.position_m);
    const float pull_ps2 = (float)(FSW_EARTH_MU_M3PS2 / (radius_m * radius_m * radius_m));
    const float scale_spm = 3.0F / (float)fsw_norm(state.velocity_mps);
    float drift[MOST_STATES] = {0};
    for (int32_t axis = 0; axis < 3; axis++) {
        drift[FSW_FILTER_POSITION + axis] = scale_spm * pull_ps2 * (float)state.position_m[axis];
        drift[FSW_FILTER_VELOCITY + axis] = scale_spm * (float)state.velocity_mps[axis];
    }
    const bool paper = filter.states < FSW_FILTER_STATES;
    const float model_mps = paper ? PAPER_DRIFT_MPS : MODEL_DRIFT_MPS;
    forecasts->drift_mps =
        fsw_sqrtf(fsw_ud_variance(filter.factors, filter.states, drift) + model_mps * model_mps);

    const float ballistic[MOST_STATES] = {[FSW_FILTER_BALLISTIC] = 1.0F};
    const float change_m2pkg = (paper ? 1.0F : DRAG_CHANGE) * filter.ballistic_m2pkg;
    double drag[3];
    fsw_unit_drag(&state, drag);
    forecasts->drag_mps2 = 1.5F * (float)fsw_norm(drag) *
                           fsw_sqrtf(fsw_ud_variance(filter.factors, filter.states, ballistic) +
                                     change_m2pkg * change_m2pkg);
}

OWN_FRAME static void propagate(const fsw_durable *durable, const fsw_estimate *from,
                                fsw_state *to) {
    const fsw_force_model model = {.orientation = durable->parameters.gps.orientation,
                                   .gravity_degree = GRAVITY_DEGREE,
                                   .sun_and_moon = true,
                                   .ballistic_m2pkg = view_of(durable).ballistic_m2pkg};
    fsw_segment segment;
    fsw_propagate_segment(&model, from->time, &from->teme, STEP_S, &segment);
    fsw_segment_state(&segment, STEP_S, to);
}
#endif

#if FSW_WITH_MAGNETICS
static float element_sigma(const fsw_mag_navigator *navigator, int32_t element) {
    float weights[FSW_MAG_ELEMENTS] = {0};
    weights[element] = 1.0F;
    return fsw_sqrtf(fsw_ud_variance(navigator->estimator.factors, FSW_MAG_ELEMENTS, weights));
}
#endif

void fsw_outlook_start(fsw_flight *flight) {
    fsw_forecasts *forecasts = &flight->transient.forecasts;
    /* An element set gives its own sigma at any time. */
    forecasts->drift_mps = forecasts->drag_mps2 = 0.0F;
#if FSW_WITH_GPS
    if (rests_on_filter(&flight->durable)) {
        take_filter_growth(&flight->durable, forecasts);
    }
#endif
#if FSW_WITH_MAGNETICS
    if (flight->durable.rung == FSW_SOURCE_MAGNETOMETER) {
        const fsw_mag_navigator *navigator = &flight->durable.navigator;
        const float radius_m = (float)fsw_norm(flight->transient.estimate.teme.position_m);
        forecasts->drift_mps = radius_m * element_sigma(navigator, FSW_MAG_RATE);
        forecasts->drag_mps2 = 0.5F * radius_m * element_sigma(navigator, FSW_MAG_DRAG);
    }
#endif
}

bool fsw_outlook_next(const fsw_flight *flight, fsw_estimate *next) {
    const fsw_forecasts *forecasts = &flight->transient.forecasts;
    const fsw_pass_search *search = &forecasts->search;
    *next = (fsw_estimate){.time = search->reached.time + STEP_S * FSW_NS_PER_S,
                           .sigma_m = search->first_sigma_m};
    bool is_carried = false;
#if FSW_WITH_GPS
    is_carried = rests_on_filter(&flight->durable);
    if (is_carried) {
        propagate(&flight->durable, &search->reached, &next->teme);
    }
#endif
    if (!is_carried && !fsw_estimate_at(flight, next->time, next)) {
        return false;
    }
    const float ahead_s = (float)fsw_seconds_between(forecasts->start_time, next->time);
    const float drag_mps = forecasts->drag_mps2 * ahead_s;
    next->sigma_m = fsw_sqrtf(
        next->sigma_m * next->sigma_m +
        ahead_s * ahead_s * (forecasts->drift_mps * forecasts->drift_mps + drag_mps * drag_mps));
    return fsw_norm(next->teme.position_m) > LOWEST_RADIUS_M;
}

#endif
