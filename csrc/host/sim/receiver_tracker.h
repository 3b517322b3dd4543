/* The channels and the clock of a receiver that measures the simulated sky. */
#ifndef SIM_RECEIVER_TRACKER_H
#define SIM_RECEIVER_TRACKER_H

#include "host/sim/navigation_message.h"
#include "host/sim/sky.h"

enum { SIM_MOST_CHANNELS = 16, SIM_EPHEMERIS_SUBFRAMES = 3 };

/* From the first fix on, the epochs stay within half a millisecond of the GPS seconds. */
typedef enum {
    SIM_CLOCK_JUMPING,      /* by a millisecond, in the code and the carrier */
    SIM_CLOCK_CODE_JUMPING, /* the same, but the carrier runs on */
    SIM_CLOCK_FREE,         /* its error grows, and the tags step by a millisecond */
    SIM_CLOCK_STEERED
} sim_clock_kind;

typedef struct {
    sim_antenna antenna;
    int32_t frequencies;
    int32_t channels;
    double code_noise_m; /* these three at 45 dB-Hz */
    double carrier_noise_m;
    double doppler_noise_mps;
    double multipath_m;
    double acquisition_s;  /* the mean, for a strong signal */
    double slips_per_hour; /* of a strong and steady signal */
    double unflagged_fraction;
    sim_clock_kind clock;
    double clock_drift_ppm;
} sim_tracker_config;

/* One signal of one satellite. */
typedef struct {
    bool is_tracked;
    bool knows_half_cycle;
    int32_t lock_s;
    double signal_dBHz;
    double code_m;
    double code_sigma_m;
    double carrier_cycles; /* grows with the range */
    double carrier_sigma_cycles;
    double doppler_hz; /* positive as the satellite nears */
    double ambiguity_cycles;
    double half_cycle; /* 0 or 0.5, until the message shows which way up the bits are */
} sim_band;

typedef struct {
    int32_t prn; /* 0 for a free channel */
    int32_t tracked_s;
    int32_t readable_s; /* for how long the message has come without an error */
    bool has_subframe;  /* one ended in this second */
    sim_subframe subframe;
    double wind_up_cycles;
    double code_error[3]; /* slow and of unit variance, for each band */
    sim_signal signal;
    sim_band bands[SIM_BANDS];
} sim_channel;

/* What the receiver has read of one satellite's message. */
typedef struct {
    int32_t part_issues[SIM_EPHEMERIS_SUBFRAMES]; /* each plus 1, or 0 for a part not yet read */
    sim_subframe parts[SIM_EPHEMERIS_SUBFRAMES];
    bool is_whole; /* and then the rest is set */
    bool is_unsent;
    bool is_new; /* read since the power came on */
    int64_t read_gps_s;
    sim_broadcast broadcast;
    sim_subframe subframes[SIM_EPHEMERIS_SUBFRAMES];
} sim_ephemeris_memory;

/* Zero it, then set `config` and seed `random`. */
typedef struct {
    sim_tracker_config config;
    sim_random random;
    uint64_t key; /* of what belongs to this unit: its reflections and its biases */
    bool is_running;
    bool knows_time;
    bool has_fix;             /* in the last second; the caller sets it */
    bool is_aligned;          /* its epochs have been brought to the GPS seconds */
    double late_s;            /* of its pulse */
    double known_rate;        /* of the clock, at the last fix */
    bool clock_jumped;        /* in this second */
    double clock_s;           /* how far it is ahead */
    double clock_rate;        /* s/s */
    double jumped_s;          /* the sum of the jumps that the carrier did not make */
    double drift[3];          /* the first is used */
    fsw_time_ns tag;          /* the epoch by its own clock */
    fsw_time_ns measured_tag; /* the last one at which it was not frozen */
    sim_viewpoint view;       /* on the GPS second */
    sim_channel channels[SIM_MOST_CHANNELS];
    sim_ephemeris_memory memory[SIM_GPS_SATELLITES];
} sim_tracker;

/* It loses its signals. */
void sim_tracker_stop(sim_tracker *tracker);

/* It loses the time and the ephemerides. */
void sim_tracker_forget(sim_tracker *tracker);

/* One second, which ends at `gps_s`. A blind receiver tracks nothing. */
void sim_tracker_step(sim_tracker *tracker, const sim_sky *sky, int64_t gps_s,
                      const sim_state *fixed, const sim_symptoms *symptoms, bool is_blind);

/* How fast a signal's pseudorange grows, for each second of the receiver's clock. */
double sim_tracker_rate_mps(const sim_tracker *tracker, const sim_signal *signal);

/* How many satellites it measures. */
int32_t sim_tracker_count(const sim_tracker *tracker);

/* The antenna's state as the receiver solves for it, by least squares on this second's code and
 * Doppler. Returns how many satellites it used, or 0 for no fix. */
int32_t sim_tracker_solve(const sim_tracker *tracker, sim_state *solved);

#endif
