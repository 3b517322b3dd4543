#include "numerics/status.h"

const char *fsw_status_text(fsw_status status) {
    switch (status) {
    case FSW_OK:
        return "done";
    case FSW_BUSY:
        return "not finished";
    case FSW_DOUBTFUL:
        return "outside the model's checked range";
    case FSW_BAD_INPUT:
        return "a value is not a number or is malformed";
    case FSW_OUT_OF_RANGE:
        return "a value is out of range";
    case FSW_OPEN_ORBIT:
        return "the orbit is open (escape speed or above)";
    case FSW_BELOW_SURFACE:
        return "the orbit passes below the Earth's surface";
    case FSW_DEEP_SPACE:
        return "deep-space orbits (a period of 225 minutes or more) are not supported";
    case FSW_SINGULAR:
        return "the equations are singular";
    case FSW_NO_DATA:
        return "there are too few data";
    case FSW_NOT_CONVERGED:
        return "the fit did not converge";
    case FSW_AMBIGUOUS:
        return "the data fit more than one answer";
    case FSW_NO_ROOM:
        return "there is no room left";
    }
    return "unknown status";
}
