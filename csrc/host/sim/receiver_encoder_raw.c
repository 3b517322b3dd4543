/* From u-blox's M8 and F9 interface descriptions, and NovAtel's OEM7 log reference. */
#include "host/sim/receiver_encoder_raw.h"

#include <math.h>
#include <string.h>

#include "host/sim/gps_internal.h"
#include "host/sim/receiver_encoder_binary_internal.h"

enum { UBX_FRAME_BYTES = 8, LOG_FRAME_BYTES = 32 };
enum { SFRBX_BYTES = 48, RAWEPHEM_BYTES = 102, GPSEPHEM_BYTES = 224 };
enum { TIME_STATUS_AT = 13, TIME_UNKNOWN = 20, SATTIME = 200 };

/* One signal, as the receiver reports it. */
typedef struct {
    int32_t prn;
    int32_t channel;
    int32_t number; /* of the band */
    bool is_grouped;
    sim_band band;
} measurement;

static int64_t held(double value, double least, double most) {
    return llround(fmax(least, fmin(value, most)));
}

static uint8_t *begin_rxm(uint8_t *out, int32_t identifier) {
    return put(put(out, 0x0262B5, 3), identifier, 3);
}

static uint8_t *put_rawx_signal(uint8_t *out, const measurement *signal) {
    enum { CODE_VALID = 1, CARRIER_VALID = 2, HALF_CYCLE_VALID = 4, L2_CL = 3 };
    const sim_band *band = &signal->band;
    out = put_float(put_double(put_double(out, band->code_m), band->carrier_cycles),
                    band->doppler_hz);
    out = put(put(put(out, 0, 1), signal->prn, 1), signal->number == 0 ? 0 : L2_CL, 2);
    out = put(put(out, held(1e3 * band->lock_s, 0, 64500), 2), held(band->signal_dBHz, 0, 63), 1);
    out = put(out, held(log2(band->code_sigma_m / 0.01 + 1.0), 0, 15), 1);
    out = put(put(out, held(band->carrier_sigma_cycles / 0.004, 1, 14), 1), 7, 1);
    return put(out, CODE_VALID + CARRIER_VALID + (band->knows_half_cycle ? HALF_CYCLE_VALID : 0),
               2);
}

static uint8_t *write_rawx(const receiver_epoch *epoch, bool clock_jumped,
                           const measurement *signals, int32_t count, uint8_t *start) {
    enum { LEAP_KNOWN = 1, CLOCK_RESET = 2, VERSION = 1 };
    uint8_t *out = put(put_double(begin_rxm(start, 0x15), epoch->week_ms / 1e3), epoch->week, 2);
    out = put(put(out, epoch->leap_s, 1), count, 1);
    out = put(put(out, LEAP_KNOWN + (clock_jumped ? CLOCK_RESET : 0), 1), VERSION, 3);
    for (int32_t k = 0; k < count; k++) {
        out = put_rawx_signal(out, &signals[k]);
    }
    return sim_end_ubx(start, out);
}

static uint8_t *write_sfrbx(const sim_channel *channel, int32_t number, uint8_t *start) {
    enum { VERSION = 2 };
    uint32_t words[SIM_SUBFRAME_WORDS];
    sim_subframe_words(&channel->subframe, words);
    uint8_t *out = put(put(begin_rxm(start, 0x13), 0, 1), channel->prn, 3);
    out = put(put(put(out, SIM_SUBFRAME_WORDS, 1), number, 1), VERSION, 2);
    for (int k = 0; k < SIM_SUBFRAME_WORDS; k++) {
        /* As in real logs, a word that was sent inverted is turned over whole: its parity too,
         * and the two bits of padding, which hold the end of the word before. */
        const uint32_t before = k == 0 ? 0 : words[k - 1] & 3U;
        out = put(out, (words[k] ^ (before & 1U ? 0x3FU : 0)) | (before ^ before >> 1U) << 31U, 4);
    }
    return sim_end_ubx(start, out);
}

static int64_t tracking_status(const measurement *signal) {
    enum { PHASE_LOCK_LOOP = 4, AIDED_PHASE_LOCK_LOOP = 11, PHASE_LOCKED = 1 << 10 };
    enum { PARITY_KNOWN = 1 << 11, CODE_LOCKED = 1 << 12, PAC_CORRELATOR = 4 << 13 };
    enum { GROUPED = 1 << 20, L2_P_Y = 9 << 21, PRIMARY = 1 << 27 };
    return (signal->number == 0 ? PHASE_LOCK_LOOP + PRIMARY : AIDED_PHASE_LOCK_LOOP + L2_P_Y) +
           32 * signal->channel + PHASE_LOCKED + CODE_LOCKED + PAC_CORRELATOR +
           (signal->band.knows_half_cycle ? PARITY_KNOWN : 0) + (signal->is_grouped ? GROUPED : 0);
}

/* NovAtel's accumulated Doppler falls as the range grows. */
static uint8_t *put_range(uint8_t *out, const measurement *signal) {
    const sim_band *band = &signal->band;
    out = put_float(put_double(put(out, signal->prn, 4), band->code_m), band->code_sigma_m);
    out = put_float(put_double(out, -band->carrier_cycles), band->carrier_sigma_cycles);
    out = put_float(put_float(put_float(out, band->doppler_hz), band->signal_dBHz), band->lock_s);
    return put(out, tracking_status(signal), 4);
}

static uint8_t *put_compressed_range(uint8_t *out, const measurement *signal) {
    static const double sigmas_m[15] = {0.05,  0.075, 0.113, 0.169, 0.253, 0.38, 0.57, 0.854,
                                        1.281, 2.375, 4.75,  9.5,   19.0,  38.0, 76.0};
    const sim_band *band = &signal->band;
    int64_t sigma_index = 0;
    while (sigma_index < 15 && sigmas_m[sigma_index] < band->code_sigma_m) {
        sigma_index++;
    }
    const uint64_t doppler = (uint64_t)llround(256.0 * band->doppler_hz) & 0xFFFFFFFU;
    const uint64_t code = (uint64_t)llround(128.0 * band->code_m);
    out = put(put(out, tracking_status(signal), 4), (int64_t)(doppler | code << 28U), 8);
    out = put(out, llround(256.0 * fmod(-band->carrier_cycles, 8388608.0)), 4);
    out = put(out, sigma_index + 16 * held(512.0 * band->carrier_sigma_cycles - 1.0, 0, 15), 1);
    const int64_t lock = held(32.0 * band->lock_s, 0, 0x1FFFFF);
    return put(put(out, signal->prn, 1), lock + 0x200000 * held(band->signal_dBHz - 20, 0, 31), 6);
}

static uint8_t *write_range(const receiver_epoch *epoch, sim_raw_log log,
                            const measurement *signals, int32_t count, uint8_t *start) {
    const int32_t body_bytes = (int32_t)sim_raw_measurement_bytes(log, count) - LOG_FRAME_BYTES;
    uint8_t *out = sim_begin_log(start, log == SIM_LOG_RANGE ? 43 : 140, body_bytes, epoch);
    if (epoch->week == 0) {
        start[TIME_STATUS_AT] = TIME_UNKNOWN;
    }
    out = put(out, count, 4);
    for (int32_t k = 0; k < count; k++) {
        out = (log == SIM_LOG_RANGE ? put_range : put_compressed_range)(out, &signals[k]);
    }
    return sim_end_log(start, out);
}

/* An ephemeris log is dated by the satellite's message, not by the receiver's clock. */
static uint8_t *begin_ephemeris(uint8_t *start, int32_t number, int32_t body_bytes,
                                const sim_ephemeris_memory *memory) {
    const receiver_epoch epoch = {.week = (int32_t)(memory->read_gps_s / GPS_WEEK_S),
                                  .week_ms = (int32_t)(memory->read_gps_s % GPS_WEEK_S) * 1000};
    uint8_t *out = sim_begin_log(start, number, body_bytes, &epoch);
    start[TIME_STATUS_AT] = SATTIME;
    return out;
}

static uint8_t *write_rawephem(const sim_ephemeris_memory *memory, int32_t prn, uint8_t *start) {
    const int64_t epoch_gps_s = memory->broadcast.epoch_gps_s;
    uint8_t *out = put(begin_ephemeris(start, 41, RAWEPHEM_BYTES, memory), prn, 4);
    out = put(put(out, epoch_gps_s / GPS_WEEK_S, 4), epoch_gps_s % GPS_WEEK_S, 4);
    memcpy(out, memory->subframes, sizeof memory->subframes);
    return sim_end_log(start, out + sizeof memory->subframes);
}

static uint8_t *write_gpsephem(const sim_ephemeris_memory *memory, int32_t prn, uint8_t *start) {
    const sim_broadcast *broadcast = &memory->broadcast;
    const sim_gps_elements *set = &broadcast->elements;
    const double epoch_s = (double)(broadcast->epoch_gps_s % GPS_WEEK_S);
    const double a_m = set->sqrt_a * set->sqrt_a;
    /* clang-format off */
    const double orbit[] = {
        epoch_s, a_m, set->extra_motion_radps, set->anomaly_rad, set->e, set->perigee_rad,
        set->cuc_rad, set->cus_rad, set->crc_m, set->crs_m, set->cic_rad, set->cis_rad,
        set->inclination_rad, set->inclination_radps, broadcast->week_node_rad, set->node_radps};
    /* clang-format on */
    uint8_t *out = put(begin_ephemeris(start, 7, GPSEPHEM_BYTES, memory), prn, 4);
    out = put(put_double(out, (double)(memory->read_gps_s % GPS_WEEK_S)), broadcast->health, 4);
    out = put(put(out, broadcast->issue, 4), broadcast->issue, 4);
    out = put(put(out, broadcast->epoch_gps_s / GPS_WEEK_S, 4), memory->read_gps_s / GPS_WEEK_S, 4);
    for (size_t k = 0; k < sizeof orbit / sizeof orbit[0]; k++) {
        out = put_double(out, orbit[k]);
    }
    out = put_double(put_double(put(out, broadcast->issue, 4), epoch_s), set->group_delay_s);
    out = put(put_double(put_double(put_double(out, set->clock_s), set->clock_rate), 0.0), 1, 4);
    out = put_double(out, sqrt(GPS_GM_M3PS2 / (a_m * a_m * a_m)) + set->extra_motion_radps);
    return sim_end_log(start, put_double(out, broadcast->accuracy_index == 0 ? 4.0 : 7.84));
}

uint32_t sim_raw_measurement_bytes(sim_raw_log log, int32_t signals) {
    if (log == SIM_LOG_RAWX) {
        return UBX_FRAME_BYTES + 16U + 32U * (uint32_t)signals;
    }
    return LOG_FRAME_BYTES + 4U + (log == SIM_LOG_RANGE ? 44U : 24U) * (uint32_t)signals;
}

static int32_t gather(const sim_tracker *tracker, bool are_zeros, measurement *signals) {
    int32_t count = 0;
    for (int32_t k = 0; k < tracker->config.channels && tracker->knows_time; k++) {
        const sim_channel *channel = &tracker->channels[k];
        for (int32_t number = 0; number < SIM_BANDS && channel->prn != 0; number++) {
            sim_band band = channel->bands[number];
            if (are_zeros) {
                band.code_m = band.carrier_cycles = band.doppler_hz = 0.0;
            }
            if (band.is_tracked) {
                signals[count++] =
                    (measurement){channel->prn, k, number, channel->bands[1].is_tracked, band};
            }
        }
    }
    return count;
}

uint32_t sim_raw_write_measurements(const sim_tracker *tracker, const sim_raw_output *output,
                                    int64_t gps_s, const sim_symptoms *symptoms, uint8_t *bytes,
                                    uint32_t room) {
    if (output->measurements == SIM_LOG_NONE || gps_s % output->period_s != 0) {
        return 0;
    }
    measurement signals[SIM_MOST_CHANNELS * SIM_BANDS];
    const int32_t count = gather(tracker, symptoms->zeros, signals);
    if (sim_raw_measurement_bytes(output->measurements, count) > room) {
        return 0;
    }
    const fsw_time_ns tag = symptoms->time_frozen ? tracker->measured_tag : tracker->tag;
    /* Until it has read the time, a receiver says that it is week 0. */
    const receiver_epoch epoch = sim_receiver_epoch(
        &(fsw_fix){.time = tracker->knows_time ? fsw_time_plus(tag, symptoms->time_jump_s) : 0});
    const uint8_t *end = output->measurements == SIM_LOG_RAWX
                             ? write_rawx(&epoch, tracker->clock_jumped, signals, count, bytes)
                             : write_range(&epoch, output->measurements, signals, count, bytes);
    return (uint32_t)(end - bytes);
}

static uint8_t *write_subframes(const sim_tracker *tracker, uint8_t *out, const uint8_t *end) {
    for (int32_t k = 0; k < tracker->config.channels; k++) {
        const sim_channel *channel = &tracker->channels[k];
        if (channel->prn != 0 && channel->has_subframe &&
            end - out >= UBX_FRAME_BYTES + SFRBX_BYTES) {
            out = write_sfrbx(channel, k, out);
        }
    }
    return out;
}

uint32_t sim_raw_write_ephemerides(sim_tracker *tracker, const sim_raw_output *output,
                                   int64_t gps_s, uint8_t *bytes, uint32_t room) {
    if (output->ephemerides == SIM_LOG_SFRBX) {
        return (uint32_t)(write_subframes(tracker, bytes, bytes + room) - bytes);
    }
    const bool is_raw = output->ephemerides == SIM_LOG_RAWEPHEM;
    const bool all_are_due =
        output->ephemeris_period_s > 0 && gps_s % output->ephemeris_period_s == 0;
    uint8_t *out = bytes;
    for (int32_t k = 0; k < SIM_GPS_SATELLITES && output->ephemerides != SIM_LOG_NONE; k++) {
        sim_ephemeris_memory *memory = &tracker->memory[k];
        memory->is_unsent |= all_are_due;
        if (memory->is_whole && memory->is_unsent &&
            (memory->is_new || !output->only_new_ephemerides) &&
            bytes + room - out >= LOG_FRAME_BYTES + (is_raw ? RAWEPHEM_BYTES : GPSEPHEM_BYTES)) {
            out = (is_raw ? write_rawephem : write_gpsephem)(memory, k + 1, out);
            memory->is_unsent = false;
        }
    }
    return (uint32_t)(out - bytes);
}
