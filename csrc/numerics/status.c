#include "numerics/status.h"

/* Arrays, because the linker keeps all of lodestar.c's tabled strings if it needs one of them. */
#define TEXT_OF(status) [FSW_DOUBTFUL - (status)]
static const char TEXTS[][72] = {
    TEXT_OF(FSW_OK) = "done",
    TEXT_OF(FSW_BUSY) = "not finished",
    TEXT_OF(FSW_DOUBTFUL) = "outside the model's checked range",
    TEXT_OF(FSW_BAD_INPUT) = "a value is not a number or is malformed",
    TEXT_OF(FSW_OUT_OF_RANGE) = "a value is out of range",
    TEXT_OF(FSW_OPEN_ORBIT) = "the orbit is open (escape speed or above)",
    TEXT_OF(FSW_BELOW_SURFACE) = "the orbit passes below the Earth's surface",
    TEXT_OF(FSW_DEEP_SPACE) =
        "deep-space orbits (a period of 225 minutes or more) are not supported",
    TEXT_OF(FSW_SINGULAR) = "the equations are singular",
    TEXT_OF(FSW_NO_DATA) = "there are too few data",
    TEXT_OF(FSW_NOT_CONVERGED) = "the fit did not converge",
    TEXT_OF(FSW_AMBIGUOUS) = "the data fit more than one answer",
    TEXT_OF(FSW_NO_ROOM) = "there is no room left",
};

const char *fsw_status_text(fsw_status status) {
    const unsigned row = (unsigned)FSW_DOUBTFUL - (unsigned)status;
    return row < sizeof TEXTS / sizeof TEXTS[0] ? TEXTS[row] : "unknown status";
}
