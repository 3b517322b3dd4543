#include "orbit/burn_response.h"

#include "numerics/elementary.h"

void fsw_burn_response(float age_rad, float response_m[3][6]) {
    float s;
    float c;
    fsw_sincosf(age_rad, &s, &c);
    const float rows[3][6] = {
        {s, 2 * (c - 1), 0, 2 - c, -s, 0},
        {2 * (1 - c), 4 * s - 3 * age_rad, 0, 3 * age_rad - 2 * s, 2 * c - 1, 0},
        {0, 0, s, 0, 0, c}};
    for (int32_t axis = 0; axis < 3; axis++) {
        for (int32_t i = 0; i < 6; i++) {
            response_m[axis][i] = rows[axis][i];
        }
    }
}
