#include "navigation/clock.h"

#include "lodestar_config.h"
#include "numerics/elementary.h"
#include "numerics/ud.h"

/* OFFSET is the real time less `time`; its estimate is stepped into `time` at once. The rates are
 * real seconds gained in a second of the timer, so a fast crystal's is negative. The swing is a
 * damped oscillation, of which SWING_AHEAD is the value a quarter of an orbit later. LATENCY is
 * what each receiver's true latency has over the stated one. */
enum { OFFSET, RATE, SWING, SWING_AHEAD, LATENCY, STATES = FSW_CLOCK_STATES };

#define PPM 1e-6F
#define SWING_RADPS 1.1e-3F /* a low orbit's */
/* Short enough to allow for harmonics, and for periods from 88 to 120 minutes. */
#define SWING_MEMORY_S 12000.0F
#define WHITE_RATE_S2PS 1e-14F
#define COVARIANCE_STEP_S 30.0F
/* Keeps the factors positive where a sigma is stated as 0. */
#define LEAST_VARIANCE 1e-28F

#define PULSE_SIGMA_S 2e-6F
#define FIRST_JITTER_S 0.01F
#define LEAST_JITTER_S 3e-4F
#define JITTER_FIXES 32.0F
/* Covers the receivers whose manuals give a latency, from 20 ms to half a second. */
#define UNSTATED_LATENCY_S 0.15F
/* A fix without a stamp may come this much sooner or later than its latency says. */
#define BOUND_MARGIN_S 0.02F
/* Two bounds that overlap by less than this show that the tick has passed the fixes' arrival. */
#define CROSSING_WIDTH_S 0.6F
/* A clock that stays this far outside the bounds is wrong, whatever its sigma. */
#define LARGEST_BOUND_MISS_S 0.2F
#define GATE_SIGMAS 5.0F
#define GATE_FLOOR_S 1e-4F
#define LONG_GAP_S 120.0F
#define MOST_EXCESS_NOISE 1000.0F
#define LARGEST_RATE 0.02F /* an RC oscillator's */
/* A crystal that has been without power is at another temperature, and may have aged. */
#define RETRACE_PPM 2.0F
enum { SHORTEST_TICK_US = 10000, LONGEST_TICK_US = 60000000, ON_THE_SECOND_NS = 2000000 };

fsw_clock_config fsw_clock_defaults(void) {
    return (fsw_clock_config){
        .priors = {.tolerance_ppm = 35.0F, .swing_ppm = 2.0F, .latency_sigma_s = 0.01F},
        .walk_ppm = 0.2F,
        .set_time_sigma_s = 0.6F,
        .earliest_year = FSW_BUILD_YEAR};
}

static float square(float value) {
    return value * value;
}

static float latency_s(const fsw_clock *clock, int32_t receiver) {
    const float stated_s = clock->priors.latency_s[receiver];
    return (stated_s > 0.0F ? stated_s : UNSTATED_LATENCY_S) + clock->state[LATENCY + receiver];
}

static float variance_of(const fsw_clock *clock, int32_t state) {
    float row[STATES] = {0};
    row[state] = 1.0F;
    return fsw_ud_variance(clock->factors, STATES, row);
}

static void add_variance(fsw_clock *clock, int32_t state, float variance) {
    float direction[STATES] = {0};
    direction[state] = 1.0F;
    fsw_ud_add(clock->factors, STATES, variance + LEAST_VARIANCE, direction);
}

static bool is_ideal(const fsw_clock *clock) {
    return clock->priors.tolerance_ppm == 0.0F && clock->priors.swing_ppm == 0.0F;
}

/* The sigma is convex in time, so the chord to the next covariance step bounds it. */
static void refresh_sigmas(fsw_clock *clock) {
    const float ahead[STATES] = {1.0F, COVARIANCE_STEP_S, COVARIANCE_STEP_S};
    const float rate[STATES] = {0.0F, 1.0F, 1.0F};
    const float ahead_s = fsw_sqrtf(fsw_ud_variance(clock->factors, STATES, ahead));
    clock->sigma_s = fsw_sqrtf(variance_of(clock, OFFSET));
    clock->growth = (ahead_s - clock->sigma_s) * (1.0F / COVARIANCE_STEP_S);
    clock->rate_sigma = fsw_sqrtf(fsw_ud_variance(clock->factors, STATES, rate));
    if (is_ideal(clock) && clock->sigma_s < 1e-9F) {
        clock->sigma_s = clock->growth = 0.0F;
    }
}

static void widen_bound(fsw_clock *clock, float by_s) {
    if (clock->bound.width_s > 0.0F) {
        clock->bound.low_s -= by_s;
        clock->bound.width_s += 2.0F * by_s;
    }
}

static void propagate(fsw_clock *clock, const fsw_clock_config *config) {
    const float span_s = clock->pending_s;
    clock->pending_s = 0.0F;
    if (span_s == 0.0F || (is_ideal(clock) && config->walk_ppm == 0.0F)) {
        return;
    }
    /* After a long reset the swing is simply unknown again. */
    const bool is_short = span_s <= 2.0F * LONG_GAP_S;
    const float angle_rad = SWING_RADPS * span_s;
    const float kept = is_short ? 1.0F - span_s / SWING_MEMORY_S : 1e-3F;
    const float cosine = is_short ? kept * (1.0F - 0.5F * square(angle_rad)) : kept;
    const float sine = is_short ? kept * angle_rad : 0.0F;
    float transition[STATES][STATES] = {[OFFSET] = {1.0F, span_s, is_short ? span_s : 0.0F},
                                        [RATE] = {[RATE] = 1.0F},
                                        [SWING] = {[SWING] = cosine, [SWING_AHEAD] = sine},
                                        [SWING_AHEAD] = {[SWING] = -sine, [SWING_AHEAD] = cosine},
                                        [LATENCY] = {[LATENCY] = 1.0F},
                                        [LATENCY + 1] = {[LATENCY + 1] = 1.0F}};
    fsw_ud_transform(clock->factors, STATES, &transition[0][0]);
    const float swing = clock->state[SWING];
    clock->state[SWING] = cosine * swing + sine * clock->state[SWING_AHEAD];
    clock->state[SWING_AHEAD] = cosine * clock->state[SWING_AHEAD] - sine * swing;

    const float scale = 1.0F + clock->excess_noise;
    const float swing_variance =
        scale * 0.5F * square(PPM * clock->priors.swing_ppm) * (1.0F - square(kept));
    const float walk_variance = scale * square(PPM * config->walk_ppm) * span_s / 86400.0F;
    add_variance(clock, OFFSET, span_s * (WHITE_RATE_S2PS + span_s * walk_variance / 3.0F));
    add_variance(clock, RATE, walk_variance);
    add_variance(clock, SWING, swing_variance);
    add_variance(clock, SWING_AHEAD, swing_variance);
    widen_bound(clock, 3.0F * clock->rate_sigma * span_s);
    refresh_sigmas(clock);
}

static bool are_same(const fsw_clock_priors *first, const fsw_clock_priors *second) {
    return first->drift_ppm == second->drift_ppm && first->tolerance_ppm == second->tolerance_ppm &&
           first->swing_ppm == second->swing_ppm && first->latency_s[0] == second->latency_s[0] &&
           first->latency_s[1] == second->latency_s[1] &&
           first->latency_sigma_s == second->latency_sigma_s;
}

void fsw_clock_configure(fsw_clock *clock, const fsw_clock_config *config) {
    const fsw_clock_priors *priors = &config->priors;
    if (clock->has_started && are_same(&clock->priors, priors)) {
        return;
    }
    const bool keeps_rate =
        clock->rate_is_learned &&
        (!clock->has_started || (priors->drift_ppm == clock->priors.drift_ppm &&
                                 priors->tolerance_ppm == clock->priors.tolerance_ppm));
    const float swing_variance = 0.5F * square(PPM * priors->swing_ppm);
    float variances[STATES] = {square(fsw_clock_sigma_s(clock)),
                               keeps_rate ? variance_of(clock, RATE)
                                          : square(PPM * priors->tolerance_ppm),
                               swing_variance, swing_variance};
    for (int32_t receiver = 0; receiver < FSW_RECEIVERS; receiver++) {
        variances[LATENCY + receiver] = square(
            priors->latency_s[receiver] > 0.0F ? priors->latency_sigma_s : UNSTATED_LATENCY_S);
    }
    for (int32_t state = 0; state < STATES; state++) {
        variances[state] += LEAST_VARIANCE;
        clock->state[state] = state == RATE ? clock->state[RATE] : 0.0F;
    }
    if (!keeps_rate) {
        clock->state[RATE] = -PPM * priors->drift_ppm / (1.0F + PPM * priors->drift_ppm);
    }
    fsw_ud_set_diagonal(clock->factors, STATES, variances);
    clock->priors = *priors;
    clock->rate_is_learned = keeps_rate;
    clock->has_started = true;
    clock->bound.width_s = 0.0F;
    refresh_sigmas(clock);
}

static int64_t whole_ns(float seconds) {
    return (int64_t)(1e9F * seconds);
}

static void pass(fsw_clock *clock, int64_t timer_ns, float timer_s, float rate) {
    const int64_t real_ns = timer_ns + whole_ns(rate * timer_s);
    clock->time += real_ns;
    clock->steady_ns += real_ns;
    clock->pending_s += timer_s;
    clock->unmeasured_s += timer_s;
    clock->sigma_s += clock->growth * timer_s;
}

static void lose_count(fsw_clock *clock, float sigma_s) {
    add_variance(clock, OFFSET, square(sigma_s));
    clock->bound.width_s = 0.0F;
    refresh_sigmas(clock);
}

void fsw_clock_advance(fsw_clock *clock, const fsw_clock_config *config, bool has_timer,
                       uint32_t timer_us) {
    if (!clock->has_started) {
        fsw_clock_configure(clock, config);
        /* The first tick is second 0. */
        clock->steady_ns -= FSW_NS_PER_S + whole_ns(clock->state[RATE]);
    }
    uint32_t elapsed_us = has_timer && clock->has_timer ? timer_us - clock->timer_us : 1000000U;
    if (elapsed_us < SHORTEST_TICK_US || elapsed_us > LONGEST_TICK_US) {
        elapsed_us = 1000000U;
        lose_count(clock, 1.0F);
    }
    clock->has_timer = has_timer;
    clock->timer_us = timer_us;
    clock->elapsed_s = elapsed_us == 1000000U ? 1.0F : 1e-6F * (float)elapsed_us;
    pass(clock, elapsed_us * INT64_C(1000), clock->elapsed_s,
         clock->state[RATE] + clock->state[SWING]);
    if (clock->pending_s >= COVARIANCE_STEP_S) {
        propagate(clock, config);
    }
}

void fsw_clock_skip(fsw_clock *clock, const fsw_clock_config *config, uint32_t ticks) {
    fsw_clock_configure(clock, config);
    pass(clock, ticks * FSW_NS_PER_S, (float)ticks, clock->state[RATE]);
    propagate(clock, config);
    clock->has_timer = false;
    /* The reset fell somewhere in a tick, and another oscillator may have counted the rest. */
    lose_count(clock, 1.0F + 1e-4F * (float)ticks);
}

void fsw_clock_step(fsw_clock *clock, int64_t step_ns) {
    clock->time += step_ns;
    clock->bound.low_s -= fsw_span_s(step_ns);
}

void fsw_clock_trust(fsw_clock *clock, const fsw_clock_config *config, float sigma_s,
                     fsw_time_basis basis) {
    propagate(clock, config);
    /* The offset comes first, so its row of the factors holds all that is known of it. */
    for (int32_t column = 1; column < STATES; column++) {
        clock->factors[column * (column + 1) / 2] = 0.0F;
    }
    clock->factors[0] = square(sigma_s) + LEAST_VARIANCE;
    clock->bound.width_s = 0.0F;
    clock->basis = (uint8_t)basis;
    clock->dispute_s = 0.0F;
    clock->is_set = true;
    refresh_sigmas(clock);
}

/* How long after `time` the tick is, if `event` was this long before it. */
static float lateness_s(const fsw_clock *clock, fsw_time_ns event, uint32_t age_us) {
    const float rate = clock->state[RATE] + clock->state[SWING];
    return fsw_span_s(event + age_us * INT64_C(1000) - clock->time) + 1e-6F * rate * (float)age_us;
}

fsw_clock_reading fsw_clock_read(const fsw_clock *clock, int32_t receiver, fsw_time_ns fix_time,
                                 const fsw_fix_timing *timing) {
    fsw_clock_reading reading = {.low_s = lateness_s(clock, fix_time, timing->arrival_age_us) +
                                          latency_s(clock, receiver),
                                 .basis = FSW_TIME_FROM_ARRIVALS,
                                 .receiver = (uint8_t)receiver,
                                 .has_arrival = timing->arrival_age_us > 0U};
    /* Only an epoch on the second is sure to follow its own pulse. */
    const fsw_time_ns rounded_up = fix_time + ON_THE_SECOND_NS;
    if (timing->pulse_age_us > 0U && timing->pulse_age_us - timing->arrival_age_us < 2000000U &&
        rounded_up % FSW_NS_PER_S < 2 * ON_THE_SECOND_NS) {
        const float by_pulse_s =
            lateness_s(clock, rounded_up - rounded_up % FSW_NS_PER_S, timing->pulse_age_us);
        reading.arrival_extra_s = reading.low_s - by_pulse_s;
        /* The pulse of an earlier second, whose successor was missed, shows beside the arrival. */
        if (!reading.has_arrival || reading.arrival_extra_s > -0.9F) {
            reading.low_s = by_pulse_s;
            reading.pulse_age_s = 1e-6F * (float)timing->pulse_age_us;
            reading.basis = FSW_TIME_FROM_PULSES;
        }
    } else if (!reading.has_arrival) {
        reading.low_s -= BOUND_MARGIN_S;
        reading.width_s =
            clock->elapsed_s + 2.0F * BOUND_MARGIN_S + (timing->is_late ? 2.0F : 0.0F);
        reading.basis = FSW_TIME_FROM_FIXES;
    }
    return reading;
}

static float jitter_s2(const fsw_clock *clock) {
    return clock->jitter_s2 > 0.0F ? clock->jitter_s2 : square(FIRST_JITTER_S);
}

/* The distance from `time` to the nearest instant that the reading allows. */
static float miss_s(const fsw_clock_reading *reading) {
    return fsw_absf(fsw_clampf(0.0F, reading->low_s, reading->low_s + reading->width_s));
}

bool fsw_clock_agrees(const fsw_clock *clock, const fsw_clock_reading *reading) {
    float variance_s2 = square(fsw_clock_sigma_s(clock));
    if (reading->basis == FSW_TIME_FROM_ARRIVALS) {
        float row[STATES] = {1.0F};
        row[LATENCY + reading->receiver] = -1.0F;
        variance_s2 = fsw_ud_variance(clock->factors, STATES, row) + jitter_s2(clock) +
                      square(clock->rate_sigma * clock->pending_s);
    } else if (reading->basis == FSW_TIME_FROM_FIXES) {
        if (miss_s(reading) == 0.0F) {
            return true;
        }
        variance_s2 += variance_of(clock, LATENCY + reading->receiver);
    }
    return miss_s(reading) <= GATE_SIGMAS * fsw_sqrtf(variance_s2) + GATE_FLOOR_S;
}

/* `late_s` measures the offset, less the error of a receiver's latency if one is named. It was
 * carried to the tick over `age_s` at the estimated rate. Gives the innovation's square over its
 * variance. */
static float fuse(fsw_clock *clock, float late_s, float age_s, int32_t receiver,
                  float variance_s2) {
    float row[STATES] = {[OFFSET] = 1.0F, [RATE] = -age_s, [SWING] = -age_s};
    float gain[STATES];
    if (receiver >= 0) {
        row[LATENCY + receiver] = -1.0F;
    }
    const float innovation_s = late_s - clock->state[OFFSET];
    const float expected_s2 = fsw_ud_measure(clock->factors, STATES, row, variance_s2, gain);
    for (int32_t state = 0; state < STATES; state++) {
        clock->state[state] += gain[state] * innovation_s;
    }
    clock->state[RATE] = fsw_clampf(clock->state[RATE], -LARGEST_RATE, LARGEST_RATE);
    return square(innovation_s) / expected_s2;
}

/* A very late message gets little weight. The weight of its square in the jitter is bounded too. */
static float fuse_arrival(fsw_clock *clock, float late_s, int32_t receiver) {
    float row[STATES] = {1.0F};
    row[LATENCY + receiver] = -1.0F;
    const float own_s2 = fsw_ud_variance(clock->factors, STATES, row);
    const float usual_s2 = jitter_s2(clock);
    const float miss_s2 = square(late_s - clock->state[OFFSET]);
    if (own_s2 < usual_s2) {
        const float sample_s2 = fsw_clampf(miss_s2, square(LEAST_JITTER_S), 25.0F * usual_s2);
        clock->jitter_s2 = usual_s2 + (sample_s2 - usual_s2) / JITTER_FIXES;
    }
    const bool is_wild = miss_s2 > square(GATE_SIGMAS) * (own_s2 + usual_s2);
    return fuse(clock, late_s, 0.0F, receiver, is_wild ? miss_s2 : usual_s2);
}

/* Within a second, fixes alone say nothing of the tick's phase, and to fuse the same bound again
 * and again would invent knowledge. They tell it when the drift carries the tick past them. */
static bool fuse_bound(fsw_clock *clock, const fsw_clock_config *config,
                       const fsw_clock_reading *reading) {
    const fsw_clock_reading *last = &clock->bound;
    const float high_s = reading->low_s + reading->width_s;
    const bool has_moved = last->width_s > 0.0F && last->receiver == reading->receiver &&
                           (last->low_s + last->width_s < reading->low_s + CROSSING_WIDTH_S ||
                            high_s < last->low_s + CROSSING_WIDTH_S);
    const bool is_outside =
        miss_s(reading) > (clock->sigma_s > 0.35F ? 0.0F : LARGEST_BOUND_MISS_S) &&
        square(miss_s(reading)) > 4.0F * variance_of(clock, LATENCY + reading->receiver);
    const bool is_first = clock->basis == FSW_TIME_FROM_NOTHING;
    float low_s = reading->low_s;
    float width_s = reading->width_s;
    if (has_moved || is_outside || is_first) {
        propagate(clock, config);
    }
    if (is_outside && !has_moved) {
        /* A time that was set by command may be further out than its sigma says. */
        add_variance(clock, OFFSET, square(miss_s(reading) + 1.0F));
    }
    if (has_moved) {
        const float last_high_s = last->low_s + last->width_s;
        low_s = low_s > last->low_s ? low_s : last->low_s;
        width_s = (high_s < last_high_s ? high_s : last_high_s) - low_s;
    }
    clock->bound = *reading;
    /* Bounds that lie far apart come from a fault, and not from drift. */
    if (!(has_moved || is_outside || is_first) || width_s < -CROSSING_WIDTH_S) {
        return false;
    }
    (void)fuse(clock, low_s + 0.5F * width_s, 0.0F, reading->receiver,
               square(width_s) / 12.0F + square(0.5F * BOUND_MARGIN_S));
    return true;
}

int64_t fsw_clock_measure(fsw_clock *clock, const fsw_clock_config *config,
                          const fsw_clock_reading *reading) {
    const int32_t receiver = reading->receiver;
    if (reading->basis == FSW_TIME_FROM_FIXES) {
        if (!fuse_bound(clock, config, reading)) {
            return 0;
        }
    } else {
        propagate(clock, config);
        const float before_s = clock->state[LATENCY + receiver];
        const bool is_pulse = reading->basis == FSW_TIME_FROM_PULSES;
        const float misfit =
            is_pulse ? fuse(clock, reading->low_s, reading->pulse_age_s, -1, square(PULSE_SIGMA_S))
                     : fuse_arrival(clock, reading->low_s, receiver);
        if (is_pulse && reading->has_arrival) {
            /* This learns the latency, for the day when the pulse fails. */
            const float learned_s = clock->state[LATENCY + receiver] - before_s;
            (void)fuse_arrival(clock, reading->low_s + reading->arrival_extra_s + learned_s,
                               receiver);
        }
        /* Each gap tests the crystal's model. Misfits that average over 1 raise its noise. */
        if (clock->unmeasured_s > LONG_GAP_S) {
            const float scale =
                (1.0F + clock->excess_noise) * (0.8F + 0.1F * fsw_clampf(misfit, 0.0F, 25.0F));
            clock->excess_noise = fsw_clampf(scale - 1.0F, 0.0F, MOST_EXCESS_NOISE);
        }
        clock->bound.width_s = 0.0F;
    }
    const int64_t step_ns = whole_ns(clock->state[OFFSET]);
    clock->state[OFFSET] = 0.0F;
    clock->unmeasured_s = 0.0F;
    clock->basis = reading->basis;
    clock->dispute_s = 0.0F;
    refresh_sigmas(clock);
    clock->rate_is_learned =
        clock->rate_is_learned || clock->rate_sigma < 0.5F * PPM * clock->priors.tolerance_ppm;
    return step_ns;
}

void fsw_clock_doubt_rate(fsw_clock *clock, float error_s) {
    const float rate = fsw_absf(error_s) / (clock->unmeasured_s + 1.0F);
    add_variance(clock, RATE, square(fsw_clampf(rate, 0.0F, LARGEST_RATE)));
    clock->excess_noise = fsw_clampf(3.0F + 4.0F * clock->excess_noise, 0.0F, MOST_EXCESS_NOISE);
}

float fsw_clock_sigma_s(const fsw_clock *clock) {
    const fsw_clock_reading *bound = &clock->bound;
    if (bound->width_s == 0.0F || clock->sigma_s < 0.3F) {
        return clock->sigma_s;
    }
    const float stated_s = clock->priors.latency_s[bound->receiver];
    const float bound_s2 =
        square(bound->low_s + 0.5F * bound->width_s) + square(bound->width_s) / 12.0F +
        square(stated_s > 0.0F ? clock->priors.latency_sigma_s : UNSTATED_LATENCY_S);
    return bound_s2 < square(clock->sigma_s) ? fsw_sqrtf(bound_s2) : clock->sigma_s;
}

float fsw_clock_rate_ppm(const fsw_clock *clock) {
    return -clock->state[RATE] / (PPM * (1.0F + clock->state[RATE]));
}

float fsw_clock_rate_sigma_ppm(const fsw_clock *clock) {
    return fsw_sqrtf(variance_of(clock, RATE)) / PPM;
}

void fsw_clock_recall(fsw_clock *clock, fsw_time_ns last_time, float rate_ppm, float sigma_ppm) {
    *clock = (fsw_clock){.time = last_time};
    if (fsw_absf(rate_ppm) < LARGEST_RATE / PPM && sigma_ppm > 0.0F && sigma_ppm < 1e4F) {
        const float variances[STATES] = {[RATE] =
                                             square(PPM * sigma_ppm) + square(PPM * RETRACE_PPM)};
        fsw_ud_set_diagonal(clock->factors, STATES, variances);
        clock->state[RATE] = -PPM * rate_ppm / (1.0F + PPM * rate_ppm);
        clock->rate_is_learned = true;
    }
}

fsw_time_ns fsw_clock_time_at(const fsw_clock *clock, uint32_t timer_us, float *sigma_s) {
    const uint32_t ahead_us = timer_us - clock->timer_us;
    const int64_t span_us = ahead_us <= INT32_MAX ? (int64_t)ahead_us : -(int64_t)(0U - ahead_us);
    const float span_s = 1e-6F * (float)span_us;
    /* The swing turns by this angle meanwhile, and the present rate then no longer holds. */
    const float turned = fsw_clampf(SWING_RADPS * fsw_absf(span_s), 0.0F, 2.0F);
    *sigma_s =
        fsw_clock_sigma_s(clock) + 1e-6F +
        fsw_absf(span_s) * (clock->rate_sigma + 0.4F * turned * PPM * clock->priors.swing_ppm);
    return clock->time + span_us * 1000 +
           whole_ns(span_s * (clock->state[RATE] + clock->state[SWING]));
}
