/* The filter on raw GPS code and carrier. docs/raw.md gives the method.
 *
 *   fsw_raw_init(&raw, &orientation);                      once; the store starts all zero
 *   fsw_raw_offer_ephemeris(&raw, &store, &ephemeris);     as each comes
 *   while (fsw_raw_advance(&raw, &config, epoch.tag) == FSW_BUSY) {}
 *   fsw_raw_update(&raw, &config, &store, &epoch, &report);
 *   if (fsw_raw_covers(&raw, time)) fsw_raw_estimate(&raw, time, &estimate);
 *
 * It starts by itself from two epochs of four satellites, or from another filter's estimate. */
#ifndef FSW_NAVIGATION_RAW_H
#define FSW_NAVIGATION_RAW_H

#include "navigation/raw/point.h"
#include "orbit/propagator.h"

#ifdef __cplusplus
extern "C" {
#endif

enum {
    FSW_RAW_POSITION = 0,    /* TEME, m */
    FSW_RAW_VELOCITY = 3,    /* TEME, m/s */
    FSW_RAW_EMPIRICAL = 6,   /* radial, along-track, normal, m/s^2 */
    FSW_RAW_BALLISTIC = 9,   /* m^2/kg */
    FSW_RAW_POLE = 10,       /* x and y, less the values given, rad */
    FSW_RAW_ANTENNA = 12,    /* its height, less the value given, m */
    FSW_RAW_CLOCK = 13,      /* m; new at each update */
    FSW_RAW_BIASES = 14,     /* one a channel: its ambiguity and the broadcast error, m */
    FSW_RAW_IONOSPHERE = 26, /* the delay of L1 from the zenith, m */
    FSW_RAW_STATES = 27,
    FSW_RAW_FACTORS = 378,
    FSW_RAW_SUSPECTS = 8,
    FSW_RAW_TOO_FEW_TO_TRUST = 6, /* satellites: a start on no more than these is unchecked */
    FSW_RAW_SEGMENT_S = 30
};

/* What is made of a satellite's measurements. As a setting, the best that may be. */
typedef enum {
    FSW_RAW_CODE = 0,           /* the code on L1 */
    FSW_RAW_GRAPHIC = 1,        /* half the sum of code and carrier on L1 */
    FSW_RAW_TWO_CODES = 2,      /* the ionosphere-free code */
    FSW_RAW_TWO_FREQUENCIES = 3 /* the ionosphere-free carrier */
} fsw_raw_combination;

typedef struct {
    int32_t combination;     /* an fsw_raw_combination */
    int32_t gravity_degree;  /* up to 70 */
    float update_interval_s; /* epochs that come sooner are passed over; 0 takes them all */
    float ballistic_m2pkg;   /* first guess of drag coefficient times area over mass */
    float antenna_up_m;      /* the antenna's height above the centre of mass */
    float antenna_sigma_m;   /* how far from there it may be */
    float pole_sigma_rad;    /* the error of the pole given; a pole of zero counts as unknown */
    float thrust_error_fraction;
    float process_noise_scale; /* on the variance of the forces that the model lacks */
} fsw_raw_config;

/* What an update did. In a mask, bit 0 is PRN 1. */
typedef struct {
    uint32_t rejected;     /* mask: contradicted by the others, and left out */
    uint32_t slipped;      /* mask: a new ambiguity in the middle of a pass */
    float residual_m;      /* root mean square after the update */
    float manoeuvre_m;     /* if not 0, the orbit had moved by about this much unannounced */
    int32_t clock_jump_ms; /* of the receiver's clock, in its codes or its carriers */
    uint8_t tracked;       /* satellites with a code and a usable ephemeris */
    uint8_t used;
    uint8_t with_carrier; /* of those used */
    bool started;         /* by itself, with this epoch */
    bool lost;            /* it dropped an orbit that the measurements kept contradicting */
} fsw_raw_report;

typedef struct {
    double divergence_m;  /* code less carrier, when the ambiguity began */
    float diverged_m;     /* what that had changed by at the last update */
    float carrier_miss_m; /* the carrier less the range, after that update */
    float trend;          /* a fading sum of its residuals, each over its sigma */
    float drift_pm[3];    /* its part of the filter's sum of that name */
    uint8_t prn;          /* 0 if free */
    uint8_t combination;
    uint8_t strikes; /* updates in a row at which it was rejected */
    uint8_t faults;  /* in this pass; from the second on it is hardly believed */
} fsw_raw_channel;

/* A cause of error that is not yet ruled out: a satellite's fault in m, a burn along the track in
 * m/s, or the wrong reading of the tags. */
typedef struct {
    float effect[FSW_RAW_STATES]; /* the truth less the states, for each unit of it */
    float evidence;
    float information;
    float square; /* of the size that the sigma allows for */
    float age_s;
    uint8_t prn; /* 0 unless it is a satellite */
} fsw_raw_suspect;

typedef struct {
    fsw_segment segment;
    fsw_earth_orientation orientation; /* as given */
    fsw_time_ns first_update_time;
    fsw_time_ns last_update_time; /* the true time of reception */
    fsw_time_ns last_tag;         /* of the last epoch that was looked at */
    fsw_time_ns resumed_time;     /* when the last pause ended */
    double clock_offset_s;        /* that tag less the true time */
    float clock_drift;            /* its rate, s/s */
    float code_noise_m;           /* learned: the white noise that would do the same harm */
    float noise_weight;           /* how many residuals that rests on */
    float usual_delay_m;          /* the mean of the ionosphere's state */
    float unrest_mps;             /* how fast the ionosphere moves the carriers apart */
    /* The first six are deviations from the segment; the others are whole values. */
    float state[FSW_RAW_STATES];
    float factors[FSW_RAW_FACTORS]; /* the covariance, as in numerics/ud.h */
    float gradient_ps2[3][3];
    float applied[4];   /* the empirical and ballistic values that the segment was built with */
    float pulled_m[3];  /* a fading sum of the corrections: radial, along-track, normal */
    float pulled_m2[3]; /* its expected variance */
    float drift_pm[3];  /* a fading sum of the weighted residuals, along their lines of sight */
    float drift_pm2[6]; /* its expected covariance, as in numerics/cholesky.h */
    float pause_s;      /* the last pause, until enough satellites have shown that it hid no burn */
    float recent_burn_mps;
    float unplaced_m2; /* what an antenna that is not overhead adds to the position's variance */
    fsw_raw_channel channels[FSW_RAW_CHANNELS];
    fsw_raw_suspect suspects[FSW_RAW_SUSPECTS]; /* satellites while unchecked, and then burns */
    fsw_raw_suspect timing;                     /* that `tags_are_true` is wrong */
    fsw_point_memory before_start;
    uint32_t distrusted; /* mask: satellites of the start, of which one has shown to be faulty */
    uint32_t updates;
    int32_t tag_error_ms;  /* by which the tags have parted from the codes' clock */
    uint8_t refusals;      /* epochs in a row that contradicted the orbit */
    uint8_t clock_updates; /* up to 2: the offset is known, and then the drift */
    uint8_t suspect_count;
    bool is_unchecked;  /* one satellite of the start could still have put the orbit far off */
    bool tags_are_true; /* the receiver's clock error is in its codes alone */
    bool thrusting;
    bool valid;
} fsw_raw;

fsw_raw_config fsw_raw_defaults(void);

/* Leaves it with no orbit. */
void fsw_raw_init(fsw_raw *raw, const fsw_earth_orientation *orientation);

/* Starts from another filter's estimate, in the TEME of the orientation that was given. */
void fsw_raw_start(fsw_raw *raw, const fsw_raw_config *config, const fsw_estimate *estimate,
                   float sigma_mps);

/* fsw_ephemerides_offer, which also moves the satellite's bias by the jump in its range. With an
 * orbit it knows the time, and never lets an expired ephemeris replace one that still serves. */
fsw_status fsw_raw_offer_ephemeris(fsw_raw *raw, fsw_ephemerides *store,
                                   const fsw_ephemeris *ephemeris);

/* Moves on by at most one segment. FSW_BUSY: call again to reach `time`. FSW_NO_DATA: there is no
 * orbit. Another failure (the orbit has decayed, or is too uncertain) clears `valid`. */
fsw_status fsw_raw_advance(fsw_raw *raw, const fsw_raw_config *config, fsw_time_ns time);

/* Whether there is an orbit, and `time` is in the present segment or within 10 s of it. */
bool fsw_raw_covers(const fsw_raw *raw, fsw_time_ns time);

/* Whether an epoch with this tag would be used, or passed over. */
bool fsw_raw_is_due(const fsw_raw *raw, const fsw_raw_config *config, fsw_time_ns tag);

/* Takes in one epoch, and always fills the report. FSW_BUSY: it was not due, or was kept for a
 * start. FSW_NO_DATA: too few satellites. FSW_OUT_OF_RANGE: the segment does not cover it.
 * FSW_AMBIGUOUS: it contradicts the orbit, and was left out. */
fsw_status fsw_raw_update(fsw_raw *raw, const fsw_raw_config *config, const fsw_ephemerides *store,
                          const fsw_observations *epoch, fsw_raw_report *report);

/* A known change of velocity at a covered `time`: radial, along-track, normal. */
void fsw_raw_burn(fsw_raw *raw, const fsw_raw_config *config, fsw_time_ns time,
                  const float delta_v_mps[3]);

/* Keeps the Earth-fixed solution as it is, under new values of UT1 and polar motion. */
void fsw_raw_reorient(fsw_raw *raw, const fsw_earth_orientation *orientation);

/* The next epochs come from another receiver. The orbit stays. */
void fsw_raw_change_receiver(fsw_raw *raw);

/* Of the centre of mass, at a covered time, in the TEME of the orientation that was given. The
 * sigmas are those of the Earth-fixed state. Returns the plain sigma, which leaves out the
 * allowance for a faulty satellite or a burn that is not yet ruled out. */
float fsw_raw_estimate(const fsw_raw *raw, fsw_time_ns time, fsw_estimate *estimate);
float fsw_raw_sigma_m(const fsw_raw *raw, fsw_time_ns time);
float fsw_raw_sigma_mps(const fsw_raw *raw);

#ifdef __cplusplus
}
#endif

#endif
