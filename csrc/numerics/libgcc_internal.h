/* GCC's software addition of doubles for ARM, which a Cortex-M3, M4 or M33 uses, rounds one case
 * wrongly. If the exponents differ by exactly 33 and a subtraction falls below a power of two, as
 * in 1.0 - 1.5e-10, it has already dropped the bit that decides the rounding.
 *
 * A file that includes this header has its additions sent to elementary.c, which does that case
 * itself. The rest of the program keeps libgcc's. CMakeLists.txt and lodestar.c give it to all of
 * the core. */
#ifndef FSW_NUMERICS_LIBGCC_INTERNAL_H
#define FSW_NUMERICS_LIBGCC_INTERNAL_H

#if defined(__GNUC__) && !defined(__clang__) && defined(__ARM_EABI__) && defined(__thumb2__) &&    \
    !(defined(__ARM_FP) && (__ARM_FP & 8))
#define FSW_MENDS_LIBGCC

/* Link-time optimisation joins files, so the aliases may be there already. */
__asm__(".ifndef .Lfsw_mends_libgcc\n"
        ".set .Lfsw_mends_libgcc, 1\n"
        ".weakref __aeabi_dadd, fsw_mended_add\n"
        ".weakref __aeabi_dsub, fsw_mended_subtract\n"
        ".global fsw_mended_add, fsw_mended_subtract\n"
        ".endif\n");
#endif

#endif
