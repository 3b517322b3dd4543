#include "host/sim/receiver_tracker.h"

#include <string.h>

#include "host/sim/gps_internal.h"
#include "host/sim/noise.h"
#include "host/sim/vector_internal.h"

#define USUAL_DBHZ 45.0
#define ACQUIRES_DBHZ 35.0
#define READS_DBHZ 31.0
#define TRACKS_DBHZ 28.0
#define L2_LOSS_DB 6.0 /* of tracking the P code without knowing it */
#define CODE_ERROR_TIME_S 20.0
#define CARRIER_MULTIPATH_SHARE 0.01
#define DRIFT_WANDER 3e-8
#define DRIFT_TIME_S 1500.0
/* The time read from one satellite is in doubt by that satellite's distance. */
#define COARSE_TIME_S 0.02

enum { L2_DELAY_S = 4, KEY_L2_BIAS = -1 };

void sim_tracker_stop(sim_tracker *tracker) {
    tracker->is_running = false;
    memset(tracker->channels, 0, sizeof tracker->channels);
}

void sim_tracker_forget(sim_tracker *tracker) {
    tracker->knows_time = false;
    memset(tracker->memory, 0, sizeof tracker->memory);
}

static bool happens(sim_tracker *tracker, double probability) {
    return sim_random_uniform(&tracker->random) < probability;
}

static void start(sim_tracker *tracker) {
    if (tracker->key == 0) {
        tracker->key = sim_random_bits(&tracker->random);
    }
    tracker->clock_s = -COARSE_TIME_S * sim_random_uniform(&tracker->random);
    tracker->jumped_s = 0.0;
    tracker->has_fix = tracker->is_aligned = false;
    sim_random_wander(&tracker->random, HUGE_VAL, tracker->drift);
    tracker->clock_rate = 1e-6 * tracker->config.clock_drift_ppm + DRIFT_WANDER * tracker->drift[0];
    tracker->known_rate = tracker->clock_rate;
    for (int k = 0; k < SIM_GPS_SATELLITES; k++) {
        tracker->memory[k].is_unsent = true;
        tracker->memory[k].is_new = false;
    }
    tracker->is_running = true;
}

/* A TCXO: white frequency noise of 1e-9, on a rate that wanders with the temperature. */
static void run_oscillator(sim_tracker *tracker) {
    const double noise_s = 1e-9 * sim_random_normal(&tracker->random);
    if (tracker->config.clock == SIM_CLOCK_STEERED && tracker->has_fix) {
        tracker->clock_s = (fabs(tracker->clock_s) < 1e-7 ? 0.95 * tracker->clock_s : 0) + noise_s;
        tracker->clock_rate = 0.0;
        return;
    }
    const double before = tracker->drift[0];
    sim_random_wander(&tracker->random, 1.0 / DRIFT_TIME_S, tracker->drift);
    const double change = DRIFT_WANDER * (tracker->drift[0] - before);
    tracker->clock_s += tracker->clock_rate + 0.5 * change + noise_s;
    tracker->clock_rate += change;
}

/* Returns how long before the GPS second the receiver measures. */
static double run_clock(sim_tracker *tracker, int64_t gps_s) {
    const sim_clock_kind kind = tracker->config.clock;
    const double before_s = tracker->clock_s;
    if (tracker->has_fix) {
        tracker->known_rate = tracker->clock_rate;
    }
    run_oscillator(tracker);
    const bool was_aligned = tracker->is_aligned;
    tracker->is_aligned |=
        tracker->has_fix || tracker->clock_s > 0.0 || tracker->clock_s < -2.0 * COARSE_TIME_S;
    const int64_t whole_ms = tracker->is_aligned ? llround(1e3 * tracker->clock_s) : 0;
    const double early_s = tracker->clock_s - 1e-3 * (double)whole_ms;
    if (!tracker->is_aligned) {
        tracker->late_s = -tracker->clock_s;
    } else if (tracker->has_fix || !was_aligned) {
        tracker->late_s = 0.0;
    } else {
        tracker->late_s -= tracker->clock_s - before_s - tracker->known_rate;
    }
    tracker->tag = gps_s * FSW_NS_PER_S;
    if (kind == SIM_CLOCK_FREE) {
        tracker->tag += whole_ms * (FSW_NS_PER_S / 1000);
    } else {
        tracker->clock_s = early_s;
    }
    if (kind == SIM_CLOCK_CODE_JUMPING && was_aligned) {
        tracker->jumped_s += 1e-3 * (double)whole_ms;
    }
    tracker->clock_jumped = fabs(tracker->clock_s - before_s) > 1e-4;
    return early_s;
}

static sim_channel *find_channel(sim_tracker *tracker, int32_t prn) {
    for (int32_t k = 0; k < tracker->config.channels; k++) {
        if (tracker->channels[k].prn == prn) {
            return &tracker->channels[k];
        }
    }
    return NULL;
}

static void search(sim_tracker *tracker, const sim_sky *sky) {
    for (int32_t prn = 1; prn <= sky->constellation.count; prn++) {
        sim_channel *channel = find_channel(tracker, 0);
        const double luck = sim_random_uniform(&tracker->random) * tracker->config.acquisition_s;
        if (luck >= 1.0 || channel == NULL || find_channel(tracker, prn) != NULL) {
            continue;
        }
        const sim_gps_place place = sim_gps_place_of(
            &sky->constellation.satellites[prn - 1].elements, tracker->view.time_s);
        const double signal_dBHz = sim_antenna_signal_dBHz(&tracker->config.antenna,
                                                           &tracker->view.pose, place.position_m);
        /* Below 42 dB-Hz a search must dwell longer. */
        if (signal_dBHz >= ACQUIRES_DBHZ && luck < pow(10.0, 0.1 * (signal_dBHz - 42.0))) {
            *channel = (sim_channel){.prn = prn};
            sim_random_wander(&tracker->random, HUGE_VAL, channel->code_error);
        }
    }
}

/* The count of cycles starts near the code. */
static void lock(sim_tracker *tracker, sim_band *band, int number) {
    const double offset_cycles =
        20.0 * sim_random_normal(&tracker->random) - tracker->jumped_s * gps_frequency_hz(number);
    band->is_tracked = true;
    band->lock_s = 0;
    band->ambiguity_cycles = round(offset_cycles);
    band->knows_half_cycle = number != 0;
    band->half_cycle = number == 0 && happens(tracker, 0.5) ? 0.5 : 0.0;
}

/* Weak signals slip more often, and so do those that scintillate. */
static void keep_lock(sim_tracker *tracker, sim_channel *channel, int number) {
    const sim_tracker_config *config = &tracker->config;
    sim_band *band = &channel->bands[number];
    const double weakness = pow(10.0, 0.1 * (38.0 - channel->bands[0].signal_dBHz));
    const double roughness = fmin(channel->signal.roughness, 3.0);
    const double slips_per_s =
        config->slips_per_hour / 3600.0 * (1.0 + 2.0 * weakness + 4.0 * roughness * roughness);
    const bool slips = happens(tracker, slips_per_s);
    band->lock_s++;
    if (band->is_tracked && slips && happens(tracker, config->unflagged_fraction)) {
        const double cycles = ceil(-2.0 * log(1.0 - sim_random_uniform(&tracker->random)));
        band->ambiguity_cycles += happens(tracker, 0.5) ? cycles : -cycles;
    } else if (slips || !band->is_tracked) {
        lock(tracker, band, number);
        channel->readable_s = number == 0 ? 0 : channel->readable_s;
    }
}

double sim_tracker_rate_mps(const sim_tracker *tracker, const sim_signal *signal) {
    return (signal->rate_mps + GPS_LIGHT_MPS * tracker->clock_rate) / (1.0 + tracker->clock_rate);
}

static void measure(sim_tracker *tracker, sim_channel *channel, int number, double noise_factor) {
    const sim_tracker_config *config = &tracker->config;
    const sim_signal *signal = &channel->signal;
    sim_band *band = &channel->bands[number];
    sim_random *random = &tracker->random;
    const double wavelength_m = gps_wavelength_m(number);
    /* The P code's shorter chips make up for its weaker signal. */
    const double weakness = pow(10.0, (USUAL_DBHZ - channel->bands[0].signal_dBHz) / 20.0);
    double multipath[2];
    sim_antenna_multipath(&tracker->view.pose, tracker->key, signal->towards, wavelength_m,
                          multipath);
    band->code_sigma_m = config->code_noise_m * weakness;
    const double code_noise = 0.8 * sim_random_normal(random) + 0.6 * channel->code_error[number];
    const double bias_m = number * 1.5 * sim_noise_normal(tracker->key, KEY_L2_BIAS);
    band->code_m = signal->code_m[number] + GPS_LIGHT_MPS * tracker->clock_s + bias_m +
                   config->multipath_m * multipath[0] +
                   noise_factor * band->code_sigma_m * code_noise;
    band->carrier_sigma_cycles = (1 + number) * config->carrier_noise_m * weakness / wavelength_m;
    const double carrier_m = signal->carrier_m[number] +
                             GPS_LIGHT_MPS * (tracker->clock_s + tracker->jumped_s) +
                             CARRIER_MULTIPATH_SHARE * config->multipath_m * multipath[1];
    band->carrier_cycles = carrier_m / wavelength_m + channel->wind_up_cycles +
                           band->ambiguity_cycles + band->half_cycle +
                           noise_factor * band->carrier_sigma_cycles * sim_random_normal(random);
    const double rate_noise_mps =
        noise_factor * config->doppler_noise_mps * weakness * sim_random_normal(random);
    band->doppler_hz = -(sim_tracker_rate_mps(tracker, signal) + rate_noise_mps) / wavelength_m;
}

static void remember(sim_ephemeris_memory *memory, const sim_broadcast *broadcast,
                     const sim_subframe *subframe, int64_t begun_gps_s) {
    const int64_t part = begun_gps_s / GPS_SUBFRAME_S % GPS_SUBFRAMES;
    if (part >= SIM_EPHEMERIS_SUBFRAMES) {
        return;
    }
    int32_t *issues = memory->part_issues;
    issues[part] = broadcast->issue + 1;
    memory->parts[part] = *subframe;
    if (issues[0] == issues[1] && issues[1] == issues[2]) {
        memory->is_unsent |= !memory->is_whole || memory->broadcast.issue != broadcast->issue;
        memory->is_whole = memory->is_new = true;
        memory->read_gps_s = begun_gps_s + GPS_SUBFRAME_S;
        memory->broadcast = *broadcast;
        memcpy(memory->subframes, memory->parts, sizeof memory->parts);
        memset(memory->part_issues, 0, sizeof memory->part_issues);
    }
}

/* A subframe's last bit arrives some 70 ms after a sixth second, and so is seen at the next. */
static void read_message(sim_tracker *tracker, const sim_sky *sky, sim_channel *channel,
                         int64_t gps_s) {
    sim_band *band = &channel->bands[0];
    if (gps_s % GPS_SUBFRAME_S == 1 && channel->readable_s >= 2) {
        band->knows_half_cycle = true; /* from the preamble */
        band->half_cycle = 0.0;
    }
    channel->has_subframe = gps_s % GPS_SUBFRAME_S == 1 && channel->readable_s > GPS_SUBFRAME_S;
    if (channel->has_subframe) {
        const int64_t begun_gps_s = gps_s - 1 - GPS_SUBFRAME_S;
        const sim_broadcast broadcast = sim_sky_broadcast(sky, channel->prn, begun_gps_s);
        channel->subframe = sim_subframe_at(&broadcast, begun_gps_s);
        remember(&tracker->memory[channel->prn - 1], &broadcast, &channel->subframe, begun_gps_s);
        tracker->knows_time = true;
    }
    channel->readable_s = band->signal_dBHz >= READS_DBHZ ? channel->readable_s + 1 : 0;
}

/* Returns whether the channel still has its satellite. */
static bool follow(sim_tracker *tracker, const sim_sky *sky, const sim_viewpoint *view,
                   sim_channel *channel) {
    const sim_tracker_config *config = &tracker->config;
    const sim_signal *signal = &channel->signal;
    channel->signal = sim_sky_signal(sky, view, channel->prn);
    const double fading_dB =
        (0.3 + fmin(signal->roughness, 3.0)) * sim_random_normal(&tracker->random);
    const double signal_dBHz =
        sim_antenna_signal_dBHz(&config->antenna, &view->pose, signal->satellite_m) + fading_dB;
    channel->wind_up_cycles = sim_antenna_wind_up_cycles(
        &view->pose, signal->satellite_m, signal->towards, view->sun, channel->wind_up_cycles);
    sim_random_wander(&tracker->random, 1.0 / CODE_ERROR_TIME_S, channel->code_error);
    channel->tracked_s++;
    for (int number = 0; number < config->frequencies; number++) {
        sim_band *band = &channel->bands[number];
        band->signal_dBHz = signal_dBHz - number * L2_LOSS_DB;
        if (band->signal_dBHz >= TRACKS_DBHZ && channel->tracked_s > number * L2_DELAY_S) {
            keep_lock(tracker, channel, number);
        } else {
            band->is_tracked = false;
        }
    }
    return channel->bands[0].is_tracked;
}

static void look(sim_tracker *tracker, const sim_sky *sky, int64_t gps_s, const sim_state *fixed,
                 const sim_symptoms *symptoms) {
    sim_viewpoint *view = &tracker->view;
    view->time_s = (double)(gps_s - sky->constellation.start_gps_s);
    const sim_instant instant = sim_environment_at(sky->environment, view->time_s);
    rotate(instant.to_fixed, instant.row.sun_m, view->sun);
    scale(1.0 / norm(view->sun), view->sun, view->sun);
    view->pose = sim_antenna_pose_at(&tracker->config.antenna, &instant, fixed, view->time_s);
    add_scaled(view->pose.centre.position_m, 1.0, symptoms->position_m);
    add_scaled(view->pose.centre.velocity_mps, 1.0, symptoms->velocity_mps);
}

void sim_tracker_step(sim_tracker *tracker, const sim_sky *sky, int64_t gps_s,
                      const sim_state *fixed, const sim_symptoms *symptoms, bool is_blind) {
    if (!tracker->is_running) {
        start(tracker);
    }
    const double early_s = run_clock(tracker, gps_s);
    if (is_blind) {
        memset(tracker->channels, 0, sizeof tracker->channels);
        return;
    }
    if (symptoms->frozen) {
        return;
    }
    tracker->measured_tag = tracker->tag;
    look(tracker, sky, gps_s, fixed, symptoms);
    search(tracker, sky);
    sim_viewpoint sampled = tracker->view;
    sampled.time_s -= early_s;
    add_scaled(sampled.pose.centre.position_m, -early_s, sampled.pose.centre.velocity_mps);
    for (int32_t k = 0; k < tracker->config.channels; k++) {
        sim_channel *channel = &tracker->channels[k];
        if (channel->prn == 0 || !follow(tracker, sky, &sampled, channel)) {
            channel->prn = 0;
            continue;
        }
        read_message(tracker, sky, channel, gps_s);
        for (int number = 0; number < SIM_BANDS && channel->bands[number].is_tracked; number++) {
            measure(tracker, channel, number, symptoms->noise_factor);
        }
    }
}

int32_t sim_tracker_count(const sim_tracker *tracker) {
    int32_t count = 0;
    for (int32_t k = 0; k < tracker->config.channels; k++) {
        count += tracker->knows_time && tracker->channels[k].prn != 0;
    }
    return count;
}
