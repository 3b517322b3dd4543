#include "board/bench/cage_mode.h"

#include "link/apid.h"
#include "link/fields_internal.h"

#define NS_PER_US 1000

FSW_CAGE_TABLE(FSW_DEFINE_READER)

static void send_status(fsw_cage *cage, fsw_time_ns now, fsw_writer *out) {
    FSW_WRITE_PACKET(out, FSW_APID_CAGE_STATUS, cage->status_sequence++, now);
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
    fsw_cage_begin_arguments given;
    if (fsw_read_cage_begin(payload, &given) != FSW_OK) {
        return false;
    }
    if (given.experiment != cage->experiment) {
        fsw_mag_store_clear(store);
        cage->window = (fsw_cage_window){0};
        cage->estimating = false;
        cage->experiment = given.experiment;
        cage->stored = 0;
    }
    cage->offset_nT[0] = given.offset_x_nT;
    cage->offset_nT[1] = given.offset_y_nT;
    cage->offset_nT[2] = given.offset_z_nT;
    return true;
}

static bool record(fsw_cage *cage, fsw_mag_store *store, fsw_reader *payload) {
    fsw_cage_record_arguments given;
    if (fsw_read_cage_record(payload, &given) != FSW_OK || cage->experiment == 0U) {
        return false;
    }
    const int64_t length_ns = (int64_t)given.length_us * NS_PER_US;
    const int64_t period_ns = fsw_time_plus(0, FSW_MAG_SLOT_S / (double)given.time_scale);
    if (given.slots > 1U && length_ns > period_ns) {
        return false;
    }
    close_window(cage, store);
    cage->window = (fsw_cage_window){.opens = given.opens_ns,
                                     .length_ns = length_ns,
                                     .period_ns = period_ns,
                                     .slot = given.slot,
                                     .slots_left = given.slots};
    return true;
}

static bool estimate(fsw_cage *cage, fsw_mag_store *store, fsw_spectrum_job *job,
                     fsw_reader *payload) {
    fsw_cage_estimate_arguments given;
    if (fsw_read_cage_estimate(payload, &given) != FSW_OK || cage->experiment == 0U) {
        return false;
    }
    const fsw_spectrum_settings settings = {.method = given.method, .gravity = given.gravity};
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
    FSW_WRITE_PACKET(out, FSW_APID_CAGE_READING, (uint16_t)cage->readings, now);
    cage->readings++;
    for (uint32_t axis = 0; axis < 3U; axis++) {
        window->sums[axis] += wanted ? counts[axis] : 0;
    }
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
        const fsw_spectrum_result *result = &job->result;
        FSW_WRITE_PACKET(out, FSW_APID_CAGE_ESTIMATE, cage->estimate_sequence++, now);
    }
    send_status(cage, now, out);
}

void fsw_cage_resume(fsw_cage *cage) {
    cage->resets++;
    cage->window = (fsw_cage_window){0};
    cage->estimating = false;
}
