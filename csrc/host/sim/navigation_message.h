/* The subframes of the L1 C/A navigation message (IS-GPS-200, section 20.3). */
#ifndef SIM_NAVIGATION_MESSAGE_H
#define SIM_NAVIGATION_MESSAGE_H

#include "host/sim/constellation.h"

enum { SIM_SUBFRAME_WORDS = 10, SIM_SUBFRAME_BYTES = 30 };

/* The 24 data bits of each word, first bit first. */
typedef struct {
    uint8_t bytes[SIM_SUBFRAME_BYTES];
} sim_subframe;

/* The one that begins at `gps_s`, a multiple of six. Subframes 4 and 5 are dummy pages. */
sim_subframe sim_subframe_at(const sim_broadcast *broadcast, int64_t gps_s);

/* Its words of 30 bits: the data, upright, and then the parity. */
void sim_subframe_words(const sim_subframe *subframe, uint32_t words[SIM_SUBFRAME_WORDS]);

#endif
