#include "numerics/fft.h"

#include "numerics/elementary.h"

#define HALF_TURN_RAD 3.14159265F

void fsw_fft_stage(float data[][2], uint32_t size_bits, uint32_t stage) {
    const uint32_t size = 1U << size_bits;
    const uint32_t half = size >> (stage + 1U);
    for (uint32_t offset = 0; offset < half; offset++) {
        float sine;
        float cosine;
        fsw_sincosf(HALF_TURN_RAD * (float)offset / (float)half, &sine, &cosine);
        for (uint32_t index = offset; index < size; index += 2U * half) {
            float *low = data[index];
            float *high = data[index + half];
            const float real = low[0] - high[0];
            const float imaginary = low[1] - high[1];
            low[0] += high[0];
            low[1] += high[1];
            high[0] = real * cosine + imaginary * sine;
            high[1] = imaginary * cosine - real * sine;
        }
    }
}

uint32_t fsw_fft_place(uint32_t bin, uint32_t size_bits) {
    uint32_t place = 0;
    for (uint32_t bit = 0; bit < size_bits; bit++) {
        place = place << 1U | (bin >> bit & 1U);
    }
    return place;
}
