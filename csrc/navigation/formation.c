#include "navigation/formation.h"

#include "link/apid.h"
#include "link/fields_internal.h"
#include "navigation/field_groups.h"
#include "navigation/formation/formation_internal.h"
#include "numerics/elementary.h"
#include "orbit/earth.h"

enum { NO_PAIR, AWAITING_OWN, PAIR_READY };

/* Empirical: the allowance for a difference between the two satellites' clocks. */
#define CLOCK_SLACK_S 60.0
/* A report beyond these is taken as corrupt: above geostationary height, or with e over 0.2. */
#define LARGEST_A_M 5e7
#define LARGEST_E2 0.04
/* Empirical limits of the linear model of relative motion. It holds much further along the track.
 */
#define FARTHEST_ALONG_M 1e6
#define FARTHEST_ACROSS_M 5e4
/* Near the equator the nodes can lie far apart, and each e vector counts from its own node. */
#define FARTHEST_NODE_RAD 0.05
#define LEAST_TILT_RAD 0.01
/* Less than any thruster's smallest impulse. */
#define LEAST_BUDGET_MPS 1e-5F

fsw_formation_config fsw_formation_defaults(void) {
    return (fsw_formation_config){.controller = FSW_FORMATION_OFF,
                                  .dlambda_m = 900.0F,
                                  .thrust_mps2 = 1e-4F,
                                  .smallest_burn_mps = 2e-4F,
                                  .tolerance_m = 25.0F,
                                  .drift_limit_mps = 0.02F,
                                  .gain_ps = 1e-4F,
                                  .stale_after_s = 1500.0F,
                                  .sigma_limit_m = 100.0F};
}

static bool is_orbit(const fsw_elements_report *report) {
    const fsw_ustinov *mean = &report->mean;
    return report->time >= FSW_EARLIEST_TIME_NS && report->time <= FSW_LATEST_TIME_NS &&
           mean->a_m > FSW_EARTH_RADIUS_M && mean->a_m < LARGEST_A_M &&
           mean->h * mean->h + mean->l * mean->l < LARGEST_E2 && mean->inclination_rad >= 0.0 &&
           mean->inclination_rad <= FSW_PI && fsw_abs(mean->raan_rad) <= FSW_TWO_PI &&
           fsw_abs(mean->lambda_rad) <= FSW_TWO_PI && report->sigma_m >= 0.0F;
}

void fsw_formation_take_own(fsw_formation *formation, const fsw_elements_report *report) {
    if (!is_orbit(report)) {
        return;
    }
    formation->own = *report;
    if (formation->pairing == AWAITING_OWN) {
        formation->pairing = PAIR_READY;
    }
}

fsw_status fsw_formation_take_chief(fsw_formation *formation, const fsw_elements_report *report,
                                    fsw_time_ns now) {
    const fsw_time_ns latest = fsw_time_plus(now, CLOCK_SLACK_S);
    /* After the clock has been set back, the last report may lie in the future. */
    const bool is_old = report->time <= formation->chief.time && formation->chief.time <= latest;
    if (!is_orbit(report) || report->time > latest || is_old) {
        return FSW_BAD_INPUT;
    }
    formation->chief = *report;
    formation->pairing = formation->own.time >= report->time ? PAIR_READY : AWAITING_OWN;
    return FSW_OK;
}

static bool is_fresh(const fsw_formation_config *config, fsw_time_ns then, fsw_time_ns now) {
    const double age_s = fsw_seconds_between(then, now);
    return age_s >= -CLOCK_SLACK_S && age_s <= (double)config->stale_after_s;
}

/* Returns whether the pair is close enough for the linear model. */
static bool measure(fsw_formation *formation, const fsw_formation_config *config) {
    const fsw_elements_report *own = &formation->own;
    const fsw_ustinov chief = fsw_drifted_elements(
        &formation->chief.mean, fsw_seconds_between(formation->chief.time, own->time));
    double relative_m[FSW_RELATIVE_ELEMENTS];
    float measured_m[FSW_RELATIVE_ELEMENTS];
    fsw_relative_elements(&chief, &own->mean, relative_m);
    bool close = fsw_abs(fsw_wrap_pi(own->mean.raan_rad - chief.raan_rad)) <= FARTHEST_NODE_RAD &&
                 fsw_abs(chief.inclination_rad - FSW_PI / 2) <= FSW_PI / 2 - LEAST_TILT_RAD;
    for (int k = 0; k < FSW_RELATIVE_ELEMENTS; k++) {
        const double farthest_m = k == FSW_RELATIVE_LAMBDA ? FARTHEST_ALONG_M : FARTHEST_ACROSS_M;
        close = close && fsw_abs(relative_m[k]) <= farthest_m;
        measured_m[k] = (float)relative_m[k];
    }
    /* The paper's law acts on each measurement as it stands. */
    if (!close || config->controller == FSW_FORMATION_PAPER) {
        formation->measured_s = 0.0F;
    }
    /* Elements from before the end of a burn are behind the estimate, which has it all. */
    if (formation->measured_s == 0.0F || own->time > formation->thrust_time) {
        fsw_formation_estimate(formation, measured_m);
    }
    return close;
}

static fsw_formation_state assess(fsw_formation *formation, const fsw_formation_config *config,
                                  fsw_time_ns time, float sigma_m) {
    const float limit_m = config->sigma_limit_m;
    if (!(sigma_m >= 0.0F && sigma_m <= limit_m) || formation->own.sigma_m > limit_m ||
        !is_fresh(config, formation->own.time, time)) {
        return FSW_FORMATION_DEGRADED;
    }
    if (!is_fresh(config, formation->chief.time, time)) {
        return FSW_FORMATION_STALE;
    }
    if (formation->chief.sigma_m > limit_m) {
        return FSW_FORMATION_DEGRADED;
    }
    if (formation->pairing != PAIR_READY) {
        /* Only a new pair of reports ends a stop. */
        return formation->state == FSW_FORMATION_IDLE ? FSW_FORMATION_STALE
                                                      : (fsw_formation_state)formation->state;
    }
    formation->pairing = NO_PAIR;
    if (!measure(formation, config)) {
        return FSW_FORMATION_OUT_OF_RANGE;
    }
    const float orbit_s = fsw_formation_model_at(&formation->own, time).period_s;
    const bool settled =
        config->controller == FSW_FORMATION_PAPER || formation->measured_s >= orbit_s;
    return settled ? FSW_FORMATION_ACTIVE : FSW_FORMATION_SETTLING;
}

bool fsw_formation_step_within(fsw_formation *formation, const fsw_formation_config *config,
                               const fsw_formation_limits *limits, fsw_time_ns time, float sigma_m,
                               float thrust_mps2[3]) {
    const bool paper = config->controller == FSW_FORMATION_PAPER;
    const bool on =
        (paper || config->controller == FSW_FORMATION_DEFAULT) && config->thrust_mps2 > 0.0F;
    const uint8_t before = formation->state;
    const fsw_time_ns measured_before = formation->measured_time;
    formation->state =
        (uint8_t)(on ? assess(formation, config, time, sigma_m) : FSW_FORMATION_IDLE);
    if (formation->state == FSW_FORMATION_ACTIVE && limits->budget_mps > 0.0F &&
        fsw_formation_left_mps(formation, limits) < LEAST_BUDGET_MPS) {
        formation->state = FSW_FORMATION_BUDGET_SPENT;
    }
    /* The deputy drifts during a stop, so the way is judged anew after one. */
    if (formation->state != FSW_FORMATION_ACTIVE) {
        formation->judged_mark = 0;
    }
    thrust_mps2[RADIAL] = thrust_mps2[ALONG] = thrust_mps2[NORMAL] = 0.0F;
    if (formation->state != FSW_FORMATION_ACTIVE || paper) {
        formation->burn_mps[ALONG] = formation->burn_mps[NORMAL] = 0.0F;
        formation->next_burn_time = time;
        formation->thrust_time = formation->thrust_time < time ? formation->thrust_time : time;
    }
    if (formation->state == FSW_FORMATION_ACTIVE) {
        const fsw_formation_model model = fsw_formation_model_at(&formation->own, time);
        fsw_formation_config flown = *config;
        fsw_formation_limit(formation, limits, &model, formation->measured_time != measured_before,
                            &flown);
        if (paper) {
            fsw_formation_feedback(formation, &flown, &model, thrust_mps2);
        } else {
            fsw_formation_burns(formation, &flown, &model, time, thrust_mps2);
        }
        for (int axis = 0; axis < 3; axis++) {
            formation->delta_v_mps[axis] += (double)fsw_absf(thrust_mps2[axis]);
        }
    }
    return formation->state != before;
}

bool fsw_formation_step(fsw_formation *formation, const fsw_formation_config *config,
                        fsw_time_ns time, float sigma_m, float thrust_mps2[3]) {
    const fsw_formation_limits none = {0};
    return fsw_formation_step_within(formation, config, &none, time, sigma_m, thrust_mps2);
}

void fsw_put_elements_report(fsw_writer *writer, const fsw_elements_report *report) {
    FSW_PUT_FIELDS(writer, FSW_ELEMENTS_REPORT_FIELDS);
}

fsw_status fsw_get_elements_report(const fsw_packet *packet, fsw_elements_report *report) {
    fsw_reader payload = packet->payload;
    report->time = packet->time;
    FSW_GET_FIELDS(&payload, FSW_ELEMENTS_REPORT_FIELDS);
    const bool is_report = packet->apid == FSW_APID_MEAN_ELEMENTS && !packet->is_command &&
                           packet->version == FSW_PACKET_VERSION;
    return is_report && fsw_reader_finished(&payload) ? FSW_OK : FSW_BAD_INPUT;
}

void fsw_put_formation(fsw_writer *writer, const fsw_formation *formation) {
    FSW_PUT_FIELDS(writer, FSW_FORMATION_FIELDS);
}
