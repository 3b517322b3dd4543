/* Status codes: 0 is success, negative is failure, positive is usable with a caveat. */
#ifndef FSW_NUMERICS_STATUS_H
#define FSW_NUMERICS_STATUS_H

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    FSW_OK = 0,
    FSW_BUSY = 1,     /* a resumable job needs more calls */
    FSW_DOUBTFUL = 2, /* computed, but outside the range where the model is checked */
    FSW_BAD_INPUT = -1,
    FSW_OUT_OF_RANGE = -2,
    FSW_OPEN_ORBIT = -3,
    FSW_BELOW_SURFACE = -4,
    FSW_DEEP_SPACE = -5,
    FSW_SINGULAR = -6,
    FSW_NO_DATA = -7,
    FSW_NOT_CONVERGED = -8,
    FSW_AMBIGUOUS = -9,
    FSW_NO_ROOM = -10
} fsw_status;

const char *fsw_status_text(fsw_status status);

#ifdef __cplusplus
}
#endif

#endif
