/* The packets and commands of cage mode, in the form of telemetry.h and commands.h.
 * board/bench/cage_mode.c sends and obeys them. */
#ifndef FSW_EXECUTIVE_WIRE_CAGE_H
#define FSW_EXECUTIVE_WIRE_CAGE_H

#ifdef __cplusplus
extern "C" {
#endif

#define FSW_CAGE_NT_PER_COUNT 100

/* clang-format off */
#define FSW_APID_CAGE_READING_FIELDS(ROW) \
    ROW(sequence, u32, "", "Readings sent before this one.", cage->readings) \
    ROW(x_counts, i16, "100 nT", "The raw field on the sensor's x axis.", counts[0]) \
    ROW(y_counts, i16, "100 nT", "The raw field on the sensor's y axis.", counts[1]) \
    ROW(z_counts, i16, "100 nT", "The raw field on the sensor's z axis.", counts[2])

#define FSW_APID_CAGE_STATUS_FIELDS(ROW) \
    ROW(active, u8, "", "1 in cage mode.", cage->active) \
    ROW(estimating, u8, "", "1 while the spectrum job runs.", cage->estimating) \
    ROW(experiment, u32, "", "The experiment under way, or 0.", cage->experiment) \
    ROW(stored, u32, "", "Samples stored.", cage->stored) \
    ROW(resets, u8, "", "Resets of the board in cage mode.", cage->resets) \
    ROW(refused, u16, "", "Cage commands refused.", cage->refused)

#define FSW_APID_CAGE_ESTIMATE_FIELDS(ROW) \
    ROW(experiment, u32, "", "The experiment that gave the samples.", cage->experiment) \
    ROW(outcome, enum8(fsw_spectrum_outcome), "", "Whether there is an answer, or why not.", \
        result->outcome) \
    ROW(samples, u32, "", "The number of samples.", result->samples) \
    ROW(a_m, f64, "m", "The semi-major axis.", result->a_m) \
    ROW(sigma_m, f32, "m", "Its sigma.", result->sigma_m)

#define FSW_CAGE_TABLE(ROW) \
    ROW(FSW_CAGE_ENTER, 1, cage_enter, "Stop navigating, and stream the magnetometer.") \
    ROW(FSW_CAGE_LEAVE, 2, cage_leave, \
        "Go back to flight. After an experiment, this empties the magnetometer store.") \
    ROW(FSW_CAGE_BEGIN, 3, cage_begin, \
        "Begin or resume an experiment. A new one empties the magnetometer store.") \
    ROW(FSW_CAGE_RECORD, 4, cage_record, \
        "Store the mean reading over a window of time, which recurs every 100 s of orbit time.") \
    ROW(FSW_CAGE_ESTIMATE, 5, cage_estimate, "Run the spectrum job on what is stored.")

#define FSW_CAGE_CONSTANT(constant, opcode, ...) constant = (opcode),
typedef enum { FSW_CAGE_TABLE(FSW_CAGE_CONSTANT) } fsw_cage_opcode;

#define FSW_CAGE_ENTER_ARGUMENTS(ROW)

#define FSW_CAGE_LEAVE_ARGUMENTS(ROW)

#define FSW_CAGE_BEGIN_ARGUMENTS(ROW) \
    ROW(experiment, u32, "", RANGE(1, UINT32_MAX), "A number that names the experiment.") \
    ROW(offset_x_nT, f32, "nT", RANGE(-3e6, 3e6), "What to subtract from the x readings.") \
    ROW(offset_y_nT, f32, "nT", RANGE(-3e6, 3e6), "What to subtract from the y readings.") \
    ROW(offset_z_nT, f32, "nT", RANGE(-3e6, 3e6), "What to subtract from the z readings.")

#define FSW_CAGE_RECORD_ARGUMENTS(ROW) \
    ROW(slot, u32, "", RANGE(0, INT32_MAX), "The store's slot for the first window.") \
    ROW(slots, u16, "", ANY, "The number of windows.") \
    ROW(opens_ns, i64, "ns", RANGE(0, FSW_LATEST_TIME_NS), \
        "When the first opens, on the board's clock.") \
    ROW(length_us, u32, "us", ANY, "How long each stays open.") \
    ROW(time_scale, f32, "", RANGE(0.1F, 1000), "Seconds of orbit for each second in the cage.")

#define FSW_CAGE_ESTIMATE_ARGUMENTS(ROW) \
    ROW(method, enum8(fsw_spectrum_method), "", ANY, "The method to use.") \
    ROW(gravity, enum8(fsw_spectrum_gravity), "", ANY, "The gravity that moved the orbit played.")
/* clang-format on */

#ifdef __cplusplus
}
#endif

#endif
