/* Gathers a frame's signals into an epoch: which satellites get a channel, and for how long each
 * carrier has been whole. */
#include "link/raw/raw_internal.h"
#include "numerics/elementary.h"

/* Wide enough for a receiver whose clock is seconds out. They also refuse NaN. */
#define LARGEST_CODE_M 1e9
#define LARGEST_CARRIER_CYCLES 1e12
#define LARGEST_DOPPLER_HZ 1e6
enum { LONGEST_LOCK_MS = 100 * UINT16_MAX };
/* More than a signal's strength flickers, so that no two satellites take turns at a channel. */
enum { HOLDER_BONUS_DB = 8 };

/* FSW_RAW_CHANNELS if the satellite was not in the last epoch. */
static uint32_t last_channel(const fsw_raw_history *last, uint32_t prn) {
    uint32_t channel = 0;
    while (channel < FSW_RAW_CHANNELS && last->prns[channel] != prn) {
        channel++;
    }
    return channel;
}

/* A strong signal is that of a satellite high above the antenna. A channel's holder is judged by
 * the last epoch, so it keeps its place even if its L2 comes before its L1. */
static uint32_t worth(const fsw_raw_history *last, uint32_t prn, uint32_t signal_dBHz) {
    const uint32_t channel = last_channel(last, prn);
    return channel < FSW_RAW_CHANNELS ? last->signal_dBHz[channel] + (uint32_t)HOLDER_BONUS_DB
                                      : signal_dBHz;
}

static uint32_t weakest_channel(const fsw_raw_parser *parser, uint32_t worth_to_beat) {
    uint32_t weakest = FSW_RAW_CHANNELS;
    for (uint32_t channel = 0; channel < FSW_RAW_CHANNELS; channel++) {
        const fsw_observation *satellite = &parser->frame.content.draft.satellites[channel];
        const uint32_t its_worth = worth(&parser->last, satellite->prn, satellite->signal_dBHz);
        if (its_worth < worth_to_beat) {
            worth_to_beat = its_worth;
            weakest = channel;
        }
    }
    return weakest;
}

/* FSW_RAW_CHANNELS if every channel has a better satellite. */
static uint32_t channel_for(fsw_raw_parser *parser, uint32_t prn, uint32_t signal_dBHz) {
    fsw_raw_draft *draft = &parser->frame.content.draft;
    uint32_t channel = 0;
    for (; channel < draft->count && channel < FSW_RAW_CHANNELS; channel++) {
        if (draft->satellites[channel].prn == prn) {
            return channel;
        }
    }
    if (channel < FSW_RAW_CHANNELS) {
        draft->count++;
    } else {
        draft->surplus_signals++;
        channel = weakest_channel(parser, worth(&parser->last, prn, signal_dBHz));
    }
    if (channel < FSW_RAW_CHANNELS) {
        draft->satellites[channel] = (fsw_observation){.prn = (uint8_t)prn};
        draft->tracks[channel] = (fsw_raw_track){.signal = {SIGNAL_NONE, SIGNAL_NONE}};
    }
    return channel;
}

void fsw_raw_add_signal(fsw_raw_parser *parser, const raw_signal *signal) {
    if (signal->signal == SIGNAL_NONE || signal->prn < 1 || signal->prn > FSW_GPS_SATELLITES ||
        !(signal->code_m > 0.0 && signal->code_m < LARGEST_CODE_M)) {
        return;
    }
    const uint32_t band = signal->signal == SIGNAL_L1_CA ? FSW_L1 : FSW_L2;
    const uint8_t signal_dBHz = (uint8_t)fsw_clamp(signal->signal_dBHz + 0.5, 0.0, 99.0);
    const uint32_t channel = channel_for(parser, signal->prn, band == FSW_L1 ? signal_dBHz : 0U);
    fsw_raw_draft *draft = &parser->frame.content.draft;
    if (channel == FSW_RAW_CHANNELS || draft->tracks[channel].signal[band] >= signal->signal) {
        return;
    }
    fsw_observation *satellite = &draft->satellites[channel];
    fsw_raw_track *track = &draft->tracks[channel];
    /* A u-blox that has no carrier may give minus half a cycle. */
    const double size = fsw_abs(signal->carrier_cycles);
    const bool has_carrier =
        (signal->flags & CARRIER_VALID) && size > 0.5 && size < LARGEST_CARRIER_CYCLES;
    const double wavelength_m = band == FSW_L1 ? L1_WAVELENGTH_M : L2_WAVELENGTH_M;
    satellite->code_m[band] = signal->code_m;
    satellite->carrier_m[band] = has_carrier ? signal->carrier_cycles * wavelength_m : 0.0;
    track->signal[band] = signal->signal;
    track->flags[band] = has_carrier ? signal->flags : 0U;
    track->lock_ms[band] =
        has_carrier ? (uint32_t)fsw_clamp(signal->lock_ms, 0.0, LONGEST_LOCK_MS) : 0U;
    if (band == FSW_L1) {
        satellite->signal_dBHz = signal_dBHz;
        if (fsw_abs(signal->doppler_hz) < LARGEST_DOPPLER_HZ) {
            satellite->range_rate_mps = (float)(0.0 - signal->doppler_hz * L1_WAVELENGTH_M);
        }
    }
}

void fsw_raw_skip_system(fsw_raw_parser *parser, uint8_t system) {
    parser->frame.content.draft.other_signals++;
    parser->frame.content.draft.other_systems |= system;
}

/* A receiver's own lock time runs on while it settles the half cycle, and u-blox's stops after a
 * minute. So it is held against what the last epoch showed, `step_ms` ago. */
static uint32_t whole_for_ms(const fsw_raw_track *now, const fsw_raw_track *before, uint32_t band,
                             uint32_t step_ms) {
    if (now->signal[band] != before->signal[band] ||
        (now->flags[band] ^ before->flags[band]) > CARRIER_LOCK_IS_FULL) {
        return 0;
    }
    const uint32_t claimed_ms = now->lock_ms[band];
    const uint32_t followed_ms = before->lock_ms[band] + step_ms;
    const bool runs_on = (now->flags[band] & CARRIER_LOCK_IS_FULL) && claimed_ms >= step_ms;
    const uint32_t lock_ms = runs_on || followed_ms < claimed_ms ? followed_ms : claimed_ms;
    return lock_ms < LONGEST_LOCK_MS ? lock_ms : LONGEST_LOCK_MS;
}

static void settle_locks(fsw_raw_parser *parser, fsw_time_ns tag) {
    const fsw_raw_history *last = &parser->last;
    fsw_raw_draft *draft = &parser->frame.content.draft;
    if (last->tag == FSW_TIME_UNKNOWN) {
        return;
    }
    /* No maker says that the carrier follows the code through a step of the clock. */
    const bool is_broken = parser->frame.clock_was_reset || tag < last->tag;
    const uint64_t whole_ms = ((uint64_t)tag - (uint64_t)last->tag + NS_PER_MS / 2) / NS_PER_MS;
    const uint32_t step_ms = whole_ms < LONGEST_LOCK_MS ? (uint32_t)whole_ms : LONGEST_LOCK_MS;
    for (uint32_t channel = 0; channel < draft->count; channel++) {
        const uint32_t before = last_channel(last, draft->satellites[channel].prn);
        fsw_raw_track *track = &draft->tracks[channel];
        for (uint32_t band = 0; band < FSW_BANDS; band++) {
            track->lock_ms[band] = is_broken || before == FSW_RAW_CHANNELS
                                       ? 0U
                                       : whole_for_ms(track, &last->tracks[before], band, step_ms);
        }
    }
}

static fsw_time_ns tag_of(const fsw_raw_frame *frame, fsw_time_ns reference_time) {
    fsw_receiver_report report;
    fsw_report_clear(&report);
    report.protocol = frame->protocol;
    /* Week 0 is that of a receiver that has not heard the week. */
    if (frame->week > 0) {
        fsw_report_set_week(&report, frame->week, frame->week_ns);
    }
    return fsw_report_time(&report, reference_time);
}

bool fsw_raw_give_epoch(fsw_raw_parser *parser, fsw_time_ns reference_time,
                        fsw_observations *epoch) {
    const fsw_raw_draft *draft = &parser->frame.content.draft;
    fsw_raw_history *last = &parser->last;
    const fsw_time_ns tag = tag_of(&parser->frame, reference_time);
    if (tag == FSW_TIME_UNKNOWN) {
        parser->counts.untimed_epochs += draft->count > 0 ? 1U : 0U;
        return false;
    }
    /* The same epoch in a second log. */
    if (tag == last->tag || draft->count > FSW_RAW_CHANNELS) {
        return false;
    }
    parser->counts.other_signals += draft->other_signals;
    parser->counts.other_systems |= draft->other_systems;
    parser->counts.surplus_signals += draft->surplus_signals;

    settle_locks(parser, tag);
    *last = (fsw_raw_history){.tag = tag};
    uint8_t count = 0;
    for (uint32_t channel = 0; channel < draft->count; channel++) {
        const fsw_raw_track *track = &draft->tracks[channel];
        if (track->signal[FSW_L1] == SIGNAL_NONE) {
            continue;
        }
        fsw_observation *satellite = &epoch->satellites[count];
        *satellite = draft->satellites[channel];
        for (uint32_t band = 0; band < FSW_BANDS; band++) {
            satellite->lock_ds[band] = (uint16_t)(track->lock_ms[band] / 100U);
        }
        last->tracks[count] = *track;
        last->prns[count] = satellite->prn;
        last->signal_dBHz[count++] = satellite->signal_dBHz;
    }
    if (count > 0) {
        epoch->tag = tag;
        epoch->count = count;
    }
    return count > 0;
}
