/* Cage mode: the board as an instrument in a Helmholtz cage. It streams the magnetometer, files
 * readings under the orbit's time, and runs the spectrum job on them. executive/wire/cage.h gives
 * the packets.
 *
 * While `active`, the caller must not step the flight program: its store and workspace are in use
 * here. Afterwards any job that was in the workspace is lost, and the store is empty if an
 * experiment was begun. `now` is the board's own steady clock, which may restart at a reset. */
#ifndef FSW_BOARD_BENCH_CAGE_MODE_H
#define FSW_BOARD_BENCH_CAGE_MODE_H

#include "executive/wire/cage.h"
#include "link/packet.h"
#include "magnetics/spectrum.h"

#define FSW_CAGE_BYTES_PER_CALL 80 /* the most that one call below writes */

/* Readings are averaged in a window that recurs once a slot. */
typedef struct {
    fsw_time_ns opens;
    int64_t length_ns;
    int64_t period_ns;
    int32_t sums[3];
    uint32_t slot;
    uint16_t slots_left;
    uint16_t count;
} fsw_cage_window;

/* All zeros is the state outside cage mode. Checkpoint it, so that a reset does not hand an
 * experiment's samples to the flight program. */
typedef struct {
    fsw_cage_window window;
    float offset_nT[3];
    uint32_t experiment; /* 0 while the store is still the flight program's */
    uint32_t readings;
    uint32_t stored;
    uint16_t status_sequence;
    uint16_t estimate_sequence;
    uint16_t refused;
    uint8_t resets;
    bool active;
    bool estimating;
} fsw_cage;

/* Obeys a packet on FSW_APID_CAGE_COMMAND and passes over any other. Call it as the packet
 * arrives, within 50 ms or so: a window that has closed by then stays empty. */
void fsw_cage_command(fsw_cage *cage, fsw_mag_store *store, fsw_spectrum_job *job,
                      const fsw_packet *packet, fsw_time_ns now, fsw_writer *out);

/* Takes each raw sample (10 Hz is expected), stamped at the end of its conversion. */
void fsw_cage_reading(fsw_cage *cage, fsw_mag_store *store, const int16_t counts[3],
                      fsw_time_ns now, fsw_writer *out);

/* Once a second: reports the status and gives a running estimate `work_units`. */
void fsw_cage_tick(fsw_cage *cage, fsw_mag_store *store, fsw_spectrum_job *job, uint32_t work_units,
                   fsw_time_ns now, fsw_writer *out);

/* After a reset that kept `cage` and the store: forgets what depended on the clock or workspace. */
void fsw_cage_resume(fsw_cage *cage);

#endif
