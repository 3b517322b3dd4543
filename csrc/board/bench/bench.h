// All that the board's flight code knows of the bench: cage mode, driven mode and the test
// commands. With FLIGHT_IMAGE defined none of it is linked, and each hook does nothing.
#ifndef BOARD_BENCH_H
#define BOARD_BENCH_H

#include "board/bench/cage_mode.h"
#include "executive/inbox.h"

#ifndef FLIGHT_IMAGE

// Checkpointed with the main loop's state. All zeros while the board flies.
typedef struct {
    fsw_cage cage;
    bool driven; // the inputs come over the link, from a simulation
} bench_state;

bool bench_in_cage(void);
bool bench_is_driven(void);

// Call after each wake-up. True if the bench has the board, so that no tick is due.
bool bench_serve(uint32_t beat);
// Obeys those of a tick's commands that are for the bench. The flight program passes over them.
void bench_obey(const fsw_inputs *inputs);
// After a reset that kept the state. True if the bench still has the board.
bool bench_resume(void);
// Offers received bytes, from the intake's interrupt. True if they are not for the inbox.
bool bench_intercept(fsw_inbox *inbox, fsw_port port, const uint8_t *bytes, uint32_t count);

#else

typedef uint8_t bench_state;

#define bench_in_cage() false
#define bench_is_driven() false
#define bench_serve(beat) false
#define bench_obey(inputs) ((void)0)
#define bench_resume() false
#define bench_intercept(inbox, port, bytes, count) false

#endif

#endif
