#include "numerics/bits_internal.h"
#include "numerics/elementary.h"

/* pi / 2 in three parts; the first two have 27 bits, so products with a quadrant count are exact.
 */
static const double HALF_PI_HIGH = 0x1.921fb54p0;
static const double HALF_PI_MIDDLE = 0x1.10b461p-30;
static const double HALF_PI_LOW = 0x1.a62633145c06ep-58;

/* Evaluates c[0] z^n + ... + c[n - 1] z. */
static double series(const double *coefficients, int32_t count, double z) {
    double sum = coefficients[0] * z;
    for (int32_t k = 1; k < count; k++) {
        sum = (sum + coefficients[k]) * z;
    }
    return sum;
}

/* The sine of `rest` plus a whole number of quadrants, for |rest| up to pi / 4. */
static double sine_in_quadrant(double rest, uint32_t quadrant) {
    static const double SINE[] = {
        -1.0 / 1307674368000, 1.0 / 6227020800, -1.0 / 39916800, 1.0 / 362880,
        -1.0 / 5040,          1.0 / 120,        -1.0 / 6};
    static const double COSINE[] = {
        1.0 / 20922789888000, -1.0 / 87178291200, 1.0 / 479001600, -1.0 / 3628800,
        1.0 / 40320,          -1.0 / 720,         1.0 / 24,        -0.5};
    const double square = rest * rest;
    const double value = (quadrant & 1U) != 0U ? 1.0 + series(COSINE, 8, square)
                                               : rest + rest * series(SINE, 7, square);
    return (quadrant & 2U) != 0U ? -value : value;
}

static double reduce(double angle, uint32_t *quadrant) {
    if (!(fsw_abs(angle) < 1e8)) {
        *quadrant = 0;
        return fsw_nan();
    }
    const int32_t count = (int32_t)(angle * (2.0 / FSW_PI) + (angle < 0.0 ? -0.5 : 0.5));
    const double quadrants = count;
    *quadrant = (uint32_t)count;
    return ((angle - quadrants * HALF_PI_HIGH) - quadrants * HALF_PI_MIDDLE) -
           quadrants * HALF_PI_LOW;
}

void fsw_sincos(double angle, double *sine, double *cosine) {
    uint32_t quadrant;
    const double rest = reduce(angle, &quadrant);
    *sine = sine_in_quadrant(rest, quadrant);
    *cosine = sine_in_quadrant(rest, quadrant + 1U);
}

double fsw_sin(double angle) {
    uint32_t quadrant;
    const double rest = reduce(angle, &quadrant);
    return sine_in_quadrant(rest, quadrant);
}

double fsw_cos(double angle) {
    uint32_t quadrant;
    const double rest = reduce(angle, &quadrant);
    return sine_in_quadrant(rest, quadrant + 1U);
}

void fsw_sincosf(float angle, float *sine, float *cosine) {
    if (!(fsw_absf(angle) < 1e4F)) {
        *sine = *cosine = (float)fsw_nan();
        return;
    }
    const int32_t count = (int32_t)(angle * 0.63661977F + (angle < 0.0F ? -0.5F : 0.5F));
    const float quadrants = (float)count;
    const float x =
        ((angle - quadrants * 0x1.92p0F) - quadrants * 0x1.fb4p-12F) - quadrants * 0x1.4442d2p-24F;
    const float z = x * x;
    const float s =
        x + x * z * (-1.0F / 6 + z * (1.0F / 120 + z * (-1.0F / 5040 + z * (1.0F / 362880))));
    const float c = 1.0F + z * (-0.5F + z * (1.0F / 24 + z * (-1.0F / 720 + z * (1.0F / 40320))));
    const uint32_t quadrant = (uint32_t)count;
    const bool odd = (quadrant & 1U) != 0U;
    const float sine_size = odd ? c : s;
    const float cosine_size = odd ? s : c;
    *sine = (quadrant & 2U) != 0U ? -sine_size : sine_size;
    *cosine = ((quadrant + 1U) & 2U) != 0U ? -cosine_size : cosine_size;
}

/* For a ratio from 0 to 1: the nearest eighth from a table, and a series for what is left. */
static double arctangent(double ratio) {
    static const double OF_EIGHTHS[] = {0.0,
                                        0.12435499454676144,
                                        0.24497866312686414,
                                        0.35877067027057225,
                                        0.4636476090008061,
                                        0.5585993153435624,
                                        0.6435011087932844,
                                        0.7188299996216245,
                                        0.7853981633974483};
    static const double SERIES[] = {1.0 / 13, -1.0 / 11, 1.0 / 9, -1.0 / 7, 1.0 / 5, -1.0 / 3};
    if (!(ratio <= 1.0)) {
        return fsw_nan();
    }
    const int32_t eighths = (int32_t)(ratio * 16.0 + 1.0) / 2;
    const double nearest = eighths * 0.125;
    const double rest = (ratio - nearest) / (1.0 + ratio * nearest);
    return OF_EIGHTHS[eighths] + (rest + rest * series(SERIES, 6, rest * rest));
}

double fsw_atan2(double y, double x) {
    const double across = fsw_abs(x);
    const double up = fsw_abs(y);
    if (across == 0.0 && up == 0.0) {
        return 0.0;
    }
    const double acute =
        up > across ? FSW_PI / 2 - arctangent(across / up) : arctangent(up / across);
    const double size = x < 0.0 ? FSW_PI - acute : acute;
    return y < 0.0 ? -size : size;
}

static double other_leg(double leg) {
    return fsw_sqrt(fsw_clamp((1.0 - leg) * (1.0 + leg), 0.0, 1.0));
}

double fsw_asin(double x) {
    return fsw_atan2(x, other_leg(x));
}

double fsw_acos(double x) {
    return fsw_atan2(other_leg(x), x);
}

double fsw_wrap_two_pi(double angle) {
    const double wrapped = angle - FSW_TWO_PI * fsw_floor(angle * (1.0 / FSW_TWO_PI));
    /* Rounding can leave the result just outside either end. */
    return wrapped < 0.0 || wrapped >= FSW_TWO_PI ? 0.0 : wrapped;
}

double fsw_wrap_pi(double angle) {
    return fsw_abs(angle) < FSW_PI ? angle : fsw_wrap_two_pi(angle + FSW_PI) - FSW_PI;
}
