/* What NovAtel's logs mean (OEM4 to OEM7). BESTXYZ is a whole epoch, as is BESTPOS with BESTVEL. */
#include "link/receivers/novatel_internal.h"
#include "numerics/elementary.h"
#include "numerics/vector.h"
#include "orbit/earth.h"
#include "orbit/frames.h"

#define FREE_FALL_SPEED_MPS 2000.0
#define LONGEST_LATENCY_S 1.0

/* The velocity is that of `latency_s` before the time tag. In orbit the usual 0.15 s is worth
 * 1.3 m/s, so it is brought forward under gravity and the turning frame's forces. */
static void remove_latency(fsw_state *itrf, double latency_s) {
    double *velocity = itrf->velocity_mps;
    double midway[3];
    fsw_add_scaled(itrf->position_m, -0.5 * latency_s, velocity, midway);
    double radius = fsw_norm(midway);
    if (fsw_norm(velocity) < FREE_FALL_SPEED_MPS || radius < 0.9 * FSW_EARTH_RADIUS_M) {
        return;
    }
    double turn = FSW_EARTH_RATE_RADPS * latency_s;
    double change_x = turn * (2.0 * velocity[1] + FSW_EARTH_RATE_RADPS * midway[0]);
    velocity[1] += turn * (FSW_EARTH_RATE_RADPS * midway[1] - 2.0 * velocity[0]);
    velocity[0] += change_x;
    fsw_add_scaled(velocity, -FSW_EARTH_MU_M3PS2 * latency_s / (radius * radius * radius), midway,
                   velocity);
}

static bool has_velocity(const novatel_log *log) {
    return log->velocity_refusal == FSW_REFUSAL_NONE && log->latency_s >= 0.0 &&
           log->latency_s <= LONGEST_LATENCY_S;
}

static void read_bestxyz(const novatel_log *log, fsw_receiver_report *report) {
    for (int32_t axis = 0; axis < 3; axis++) {
        report->itrf.position_m[axis] = log->position[axis];
        report->itrf.velocity_mps[axis] = log->velocity[axis];
    }
    report->facts |= FACT_POSITION | FACT_LOCK | (has_velocity(log) ? FACT_VELOCITY : 0);
    if (has_velocity(log) && log->latency_s > 0.0) {
        remove_latency(&report->itrf, log->latency_s);
    }
}

static void read_bestpos(const novatel_log *log, fsw_receiver_report *report) {
    if (!(fsw_abs(log->position[0]) <= 90.0 && fsw_abs(log->position[1]) <= 360.0 &&
          fsw_abs(log->position[2]) < LARGEST_VALUE)) {
        report_refuse(report, FSW_REFUSAL_INCOMPLETE);
        return;
    }
    const fsw_geodetic place = {.latitude_rad = log->position[0] * FSW_RAD_PER_DEG,
                                .longitude_rad = log->position[1] * FSW_RAD_PER_DEG,
                                .height_m = log->position[2]};
    fsw_geodetic_to_itrf(&place, report->itrf.position_m);
    report->facts |= FACT_POSITION | FACT_LOCK;
}

static void read_bestvel(const novatel_log *log, fsw_receiver_report *report) {
    /* The manual does not say over which place a late velocity is horizontal, the earlier or the
     * present one. In orbit they differ by 1.3 m/s, so such a velocity is left out. */
    const bool is_ambiguous = log->latency_s > 0.0 && log->velocity[0] >= FREE_FALL_SPEED_MPS;
    if (!has_velocity(log) || is_ambiguous || fsw_abs(log->velocity[1]) > 360.0) {
        return;
    }
    double sine;
    double cosine;
    fsw_sincos(log->velocity[1] * FSW_RAD_PER_DEG, &sine, &cosine);
    report->itrf.velocity_mps[0] = log->velocity[0] * cosine;
    report->itrf.velocity_mps[1] = log->velocity[0] * sine;
    report->itrf.velocity_mps[2] = -log->velocity[2];
    report->facts |= FACT_VELOCITY | FACT_LOCAL_VELOCITY;
}

void fsw_novatel_report(const fsw_receiver_frame *frame, const novatel_log *log,
                        fsw_receiver_report *report) {
    fsw_report_clear(report);
    /* The same log in another encoding is the same solution. */
    report->talker = frame->protocol;
    if (log->time_status > TIME_UNKNOWN && log->milliseconds >= 0 &&
        log->milliseconds <= MS_PER_WEEK) {
        fsw_report_set_week(report, log->week, log->milliseconds * NS_PER_MS);
        report->facts |= log->time_status < TIME_FREEWHEELING ? FACT_COARSE_TIME : 0;
    }
    report->facts |= frame->message == MESSAGE_BESTXYZ ? FACT_WHOLE_EPOCH : 0;
    if (frame->message == MESSAGE_BESTVEL) {
        read_bestvel(log, report);
    } else if (log->position_refusal != FSW_REFUSAL_NONE) {
        report_refuse(report, (fsw_refusal)log->position_refusal);
    } else if (frame->message == MESSAGE_BESTPOS) {
        read_bestpos(log, report);
    } else {
        read_bestxyz(log, report);
    }
}
