#ifndef FSW_ORBIT_TIME_INTERNAL_H
#define FSW_ORBIT_TIME_INTERNAL_H

#include "orbit/time.h"

/* By way of double: a direct conversion links 540 bytes of software floats, even with an FPU. */
static inline float fsw_span_s(int64_t span_ns) {
    return 1e-9F * (float)(double)span_ns;
}

#endif
