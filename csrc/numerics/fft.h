/* An in-place complex FFT that can be done one stage at a time. */
#ifndef FSW_NUMERICS_FFT_H
#define FSW_NUMERICS_FFT_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* One stage of the forward transform of 2^size_bits (real, imaginary) pairs. After stages 0 to
 * size_bits - 1, in that order, the bins lie where `fsw_fft_place` says. */
void fsw_fft_stage(float data[][2], uint32_t size_bits, uint32_t stage);

/* Where a bin lies after the last stage. A negative frequency's bin may be given as it wraps. */
uint32_t fsw_fft_place(uint32_t bin, uint32_t size_bits);

#ifdef __cplusplus
}
#endif

#endif
