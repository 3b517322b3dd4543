#include "board/bench/cage_mode.h"

#include "link/apid.h"
#include "numerics/elementary.h"

#define NS_PER_US 1000
#define SLOWEST_TIME_SCALE 0.1F
#define FASTEST_TIME_SCALE 1000.0F
#define LARGEST_OFFSET_NT 3.0e6F
#define LAST_SLOT 0x7FFFFFFFU

static void send_status(fsw_cage *cage, fsw_time_ns now, fsw_writer *out) {
    fsw_begin_telemetry(out, FSW_APID_CAGE_STATUS, cage->status_sequence++, now);
    fsw_put_integer(out, cage->active, 1);
    fsw_put_integer(out, cage->estimating, 1);
    fsw_put_integer(out, cage->experiment, 4);
    fsw_put_integer(out, cage->stored, 4);
    fsw_put_integer(out, cage->resets, 1);
    fsw_put_integer(out, cage->refused, 2);
    (void)fsw_end_packet(out);
}

static void send_estimate(fsw_cage *cage, const fsw_spectrum_result *result, fsw_time_ns now,
                          fsw_writer *out) {
    fsw_begin_telemetry(out, FSW_APID_CAGE_ESTIMATE, cage->estimate_sequence++, now);
    fsw_put_integer(out, cage->experiment, 4);
    fsw_put_integer(out, result->outcome, 1);
    fsw_put_integer(out, result->samples, 4);
    fsw_put_double(out, result->a_m);
    fsw_put_float(out, result->sigma_m);
    (void)fsw_end_packet(out);
}

static void close_window(fsw_cage *cage, fsw_mag_store *store) {
    fsw_cage_window *window = &cage->window;
    if (window->count == 0U) {
        return;
    }
    const float nT_per_sum = (float)FSW_CAGE_NT_PER_COUNT / (float)window->count;
    float field_nT[3];
    for (uint32_t axis = 0; axis < 3U; axis++) {
        field_nT[axis] = (float)window->sums[axis] * nT_per_sum - cage->offset_nT[axis];
        window->sums[axis] = 0;
    }
    window->count = 0;
    if (fsw_mag_store_add(store, window->slot, field_nT, true) == FSW_OK) {
        cage->stored++;
    }
}

static void pass_time(fsw_cage *cage, fsw_mag_store *store, fsw_time_ns now) {
    fsw_cage_window *window = &cage->window;
    while (window->slots_left > 0U && now >= window->opens + window->length_ns) {
        close_window(cage, store);
        window->opens += window->period_ns;
        window->slot++;
        window->slots_left--;
    }
}

static void leave(fsw_cage *cage, fsw_mag_store *store) {
    if (cage->experiment != 0U) {
        fsw_mag_store_clear(store);
    }
    *cage = (fsw_cage){0};
}

/* Beginning the same experiment again keeps its samples, so a run can be resumed. */
static bool begin(fsw_cage *cage, fsw_mag_store *store, fsw_reader *payload) {
    const uint32_t experiment = (uint32_t)fsw_get_integer(payload, 4);
    float offset_nT[3];
    bool valid = experiment != 0U;
    for (uint32_t axis = 0; axis < 3U; axis++) {
        offset_nT[axis] = fsw_get_float(payload);
        valid = valid && fsw_absf(offset_nT[axis]) <= LARGEST_OFFSET_NT;
    }
    if (!valid || !fsw_reader_finished(payload)) {
        return false;
    }
    if (experiment != cage->experiment) {
        fsw_mag_store_clear(store);
        cage->window = (fsw_cage_window){0};
        cage->estimating = false;
        cage->experiment = experiment;
        cage->stored = 0;
    }
    for (uint32_t axis = 0; axis < 3U; axis++) {
        cage->offset_nT[axis] = offset_nT[axis];
    }
    return true;
}

static bool record(fsw_cage *cage, fsw_mag_store *store, fsw_reader *payload) {
    const uint32_t slot = (uint32_t)fsw_get_integer(payload, 4);
    const uint16_t slots = (uint16_t)fsw_get_integer(payload, 2);
    const uint64_t opens = fsw_get_integer(payload, 8);
    const int64_t length_ns = (int64_t)fsw_get_integer(payload, 4) * NS_PER_US;
    const float time_scale = fsw_get_float(payload);
    if (!fsw_reader_finished(payload) || cage->experiment == 0U || slot > LAST_SLOT ||
        opens > (uint64_t)FSW_LATEST_TIME_NS ||
        !(time_scale >= SLOWEST_TIME_SCALE && time_scale <= FASTEST_TIME_SCALE)) {
        return false;
    }
    const int64_t period_ns = fsw_time_plus(0, FSW_MAG_SLOT_S / (double)time_scale);
    if (slots > 1U && length_ns > period_ns) {
        return false;
    }
    close_window(cage, store);
    cage->window = (fsw_cage_window){.opens = (fsw_time_ns)opens,
                                     .length_ns = length_ns,
                                     .period_ns = period_ns,
                                     .slot = slot,
                                     .slots_left = slots};
    return true;
}

static bool estimate(fsw_cage *cage, fsw_mag_store *store, fsw_spectrum_job *job,
                     fsw_reader *payload) {
    fsw_spectrum_settings settings = {0};
    settings.method = (uint8_t)fsw_get_integer(payload, 1);
    settings.gravity = (uint8_t)fsw_get_integer(payload, 1);
    if (!fsw_reader_finished(payload) || cage->experiment == 0U) {
        return false;
    }
    close_window(cage, store);
    cage->window.slots_left = 0;
    const fsw_mag_samples samples = {.store = store};
    fsw_spectrum_start(job, &settings, &samples);
    cage->estimating = true;
    return true;
}

static bool obey(fsw_cage *cage, fsw_mag_store *store, fsw_spectrum_job *job, fsw_reader *payload) {
    const uint32_t opcode = (uint32_t)fsw_get_integer(payload, 1);
    if (opcode == FSW_CAGE_ENTER && fsw_reader_finished(payload)) {
        cage->active = true;
        return true;
    }
    if (opcode == FSW_CAGE_LEAVE && fsw_reader_finished(payload)) {
        leave(cage, store);
        return true;
    }
    return cage->active && ((opcode == FSW_CAGE_BEGIN && begin(cage, store, payload)) ||
                            (opcode == FSW_CAGE_RECORD && record(cage, store, payload)) ||
                            (opcode == FSW_CAGE_ESTIMATE && estimate(cage, store, job, payload)));
}

void fsw_cage_command(fsw_cage *cage, fsw_mag_store *store, fsw_spectrum_job *job,
                      const fsw_packet *packet, fsw_time_ns now, fsw_writer *out) {
    if (!packet->is_command || packet->apid != FSW_APID_CAGE_COMMAND) {
        return;
    }
    fsw_reader payload = packet->payload;
    if (packet->version != FSW_PACKET_VERSION || !obey(cage, store, job, &payload)) {
        cage->refused++;
    }
    send_status(cage, now, out);
}

void fsw_cage_reading(fsw_cage *cage, fsw_mag_store *store, const int16_t counts[3],
                      fsw_time_ns now, fsw_writer *out) {
    if (!cage->active) {
        return;
    }
    pass_time(cage, store, now);
    fsw_cage_window *window = &cage->window;
    const bool wanted =
        window->slots_left > 0U && now >= window->opens && window->count < UINT16_MAX;
    if (wanted) {
        window->count++;
    }
    fsw_begin_telemetry(out, FSW_APID_CAGE_READING, (uint16_t)cage->readings, now);
    fsw_put_integer(out, cage->readings++, 4);
    for (uint32_t axis = 0; axis < 3U; axis++) {
        fsw_put_integer(out, (uint16_t)counts[axis], 2);
        window->sums[axis] += wanted ? counts[axis] : 0;
    }
    (void)fsw_end_packet(out);
}

void fsw_cage_tick(fsw_cage *cage, fsw_mag_store *store, fsw_spectrum_job *job, uint32_t work_units,
                   fsw_time_ns now, fsw_writer *out) {
    if (!cage->active) {
        return;
    }
    pass_time(cage, store, now);
    const fsw_mag_samples samples = {.store = store};
    if (cage->estimating && fsw_spectrum_advance(job, &samples, work_units)) {
        cage->estimating = false;
        send_estimate(cage, &job->result, now, out);
    }
    send_status(cage, now, out);
}

void fsw_cage_resume(fsw_cage *cage) {
    cage->resets++;
    cage->window = (fsw_cage_window){0};
    cage->estimating = false;
}
