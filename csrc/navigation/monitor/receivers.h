/* What is known of each receiver: its health, its noise, and what became of its fixes. */
#ifndef FSW_NAVIGATION_MONITOR_RECEIVERS_H
#define FSW_NAVIGATION_MONITOR_RECEIVERS_H

#include "navigation/filter_errors.h"

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    FSW_FIX_USED,
    FSW_FIX_CHECKED, /* passed its tests, but was not fused */
    FSW_FIX_OUTLIER,
    FSW_FIX_NO_LOCK,
    FSW_FIX_IMPOSSIBLE, /* not a number, or no orbit around the Earth */
    FSW_FIX_BAD_TIME,
    FSW_FIX_FATES
} fsw_fix_fate;

typedef enum {
    FSW_FAULT_NONE,
    FSW_FAULT_CONTRADICTED, /* the other receiver agrees with the filter */
    FSW_FAULT_JUMP,         /* no manoeuvre could have led to these fixes */
    FSW_FAULT_INCOHERENT,   /* the fixes fit no orbit */
    FSW_FAULT_SILENT,
    FSW_FAULT_NOISY,
    FSW_FAULT_THRESHOLD, /* the paper's test */
    FSW_FAULT_COMMANDED
} fsw_fault;

/* tuning.h explains each, beside its default. */
typedef struct {
    float fix;
    float step;
    float contradiction;
    float burn;
    float no_burn;
    float long_gap_sigmas;
    float paper_threshold_m;
    int32_t persistence_fixes;
    int32_t recovery_fixes;
} fsw_fault_gates;

typedef struct {
    int32_t count;            /* receivers fitted: 0, 1 or 2 */
    float position_sigma_m;   /* per axis; 0 takes the profile's value */
    float velocity_sigma_mps; /* likewise */
    float shared_fraction;    /* of the position error's variance */
    int32_t time_to_first_fix_s;
    int32_t silence_limit_s; /* of on-time with no fix before a failure; 0 for no limit */
    int32_t retry_s;
} fsw_receiver_config;

/* health.c has the transitions. */
typedef enum {
    FSW_HEALTH_HEALTHY,
    FSW_HEALTH_SUSPECT,    /* in service, with rejected fixes that are not yet explained */
    FSW_HEALTH_ISOLATED,   /* a fault was detected; its fixes are tested, never fused */
    FSW_HEALTH_RECOVERING, /* isolated, and its latest fixes passed the gate */
    FSW_HEALTH_DISABLED    /* by command */
} fsw_health_state;

/* What detection.c has counted since the receiver was last cleared. */
typedef struct {
    uint16_t incoherent;     /* rejected fixes that did not fit each other either */
    uint16_t wild;           /* those of them that were nowhere near */
    uint16_t contradictions; /* fixes of the other receiver that fit the filter and not this one */
} fsw_fault_evidence;

/* All zeros is a healthy receiver of which nothing has been seen. */
typedef struct {
    /* Timing: silence.c. */
    fsw_time_ns last_time; /* of the last fix with a believable time */
    uint32_t silent_s;     /* on-time since the last fix, start-ups aside */
    uint32_t waiting_s;    /* on-time since the last fix or power-up */
    uint32_t resting_s;    /* since it was isolated or last tried */
    uint16_t interval_s;   /* between the last two believable fixes */
    uint16_t cadence_s;    /* the shorter of the last two intervals, so not a gap between windows */
    uint8_t unanswered;    /* good fixes from the other receiver since this one's last */

    /* The state machine: health.c. */
    uint8_t state;          /* an fsw_health_state */
    uint8_t fault;          /* an fsw_fault: why it is out of service */
    uint8_t retries;        /* since it was isolated; each doubles its rest */
    uint16_t agreements;    /* fixes accepted in a row */
    uint16_t disagreements; /* fixes rejected since it was last cleared */
    fsw_fault_evidence evidence;
    bool trusted_by_command;
#if FSW_WITH_RAW
    bool is_vouched_for; /* its raw measurements fit the orbit, whatever its fixes say */
    bool fix_is_poor;    /* the one being offered, by its geometry: no filter may take it in */
#endif

    /* Noise: receivers.c. Each variance is per axis, and 0 until it is learned. */
    uint8_t noise_samples;
    uint8_t shared_unseen_s;
    float position_m2;
    float velocity_m2ps2;
    float best_position_m2;
    float shared_samples;
    float shared_ratios[2]; /* on the shared part of position_m2: horizontal, vertical */

    float doubt_m; /* a bias that it is suspected of, until a fix or the ground rules that out */
    uint32_t fates[FSW_FIX_FATES];
} fsw_receiver;

/* Healthy or suspect: its fixes may be fused. */
bool fsw_receiver_in_service(const fsw_receiver *receiver);

/* The square of a configured sigma, or `otherwise` if it is 0. */
float fsw_stated_variance(float stated_sigma, float otherwise);

/* Takes the present noise as the receiver's best, so that it no longer counts as degraded. */
void fsw_receiver_accept_noise(fsw_receiver *receiver);

fsw_receiver_config fsw_receiver_defaults(void);
const fsw_fault_gates *fsw_default_gates(void);

/* How long a receiver that has been off for hours may take to give a fix. */
uint32_t fsw_receiver_longest_start_s(const fsw_receiver_config *config);

/* The configured noise, scaled up by what the receiver has shown. */
fsw_fix_errors fsw_receiver_noise(const fsw_receiver *receiver, const fsw_receiver_config *config,
                                  int32_t profile);

/* Moves the noise towards the level at which misfits average 3, never below the configured one. */
void fsw_receiver_learn(fsw_receiver *receiver, const fsw_receiver_config *config,
                        fsw_misfit misfit, bool has_velocity);

/* Call after each of its fixes that `filter` has fused. */
void fsw_receiver_learn_shared(fsw_receiver *receiver, const fsw_receiver_config *config,
                               const fsw_filter *filter);

/* Raises the noise until an error of this size is likely. */
void fsw_receiver_allow_step(fsw_receiver *receiver, const fsw_receiver_config *config,
                             float step_m);

bool fsw_receiver_noise_is_known(const fsw_receiver *receiver);

/* Whether the noise has grown to five times the best that this receiver has shown, or, once it has
 * failed, is still above twice that. */
bool fsw_receiver_has_degraded(const fsw_receiver *receiver, const fsw_receiver_config *config);

/* FSW_FIX_USED if the fix could be a satellite's, or else the reason why not. */
fsw_fix_fate fsw_fix_screen(const fsw_fix *fix);

#ifdef __cplusplus
}
#endif

#endif
