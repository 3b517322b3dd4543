/* Vector instructions for the desktop, whose build defines FSW_DESKTOP. Each lane does what the
 * plain code would, in the same order, so no result depends on the processor. */
#ifndef FSW_NUMERICS_WIDE_INTERNAL_H
#define FSW_NUMERICS_WIDE_INTERNAL_H

#include <stdint.h>

#ifdef FSW_DESKTOP
#define FSW_ON_DESKTOP 1
#else
#define FSW_ON_DESKTOP 0
#endif

#ifdef __GNUC__
enum { FSW_LANES = 8 };
/* Eight floats, at any float's address. */
typedef float fsw_lanes __attribute__((vector_size(32), aligned(4), may_alias));
#endif

/* For code that is written once: four floats on the desktop, and one elsewhere. */
#ifdef FSW_DESKTOP
typedef float fsw_batch __attribute__((vector_size(16)));
#define FSW_SPREAD(x) ((fsw_batch){x, x, x, x})
#define FSW_LANE(batch, lane) (batch)[lane]
#else
typedef float fsw_batch;
#define FSW_SPREAD(x) (x)
#define FSW_LANE(batch, lane) (batch)
#endif
enum { FSW_BATCH = FSW_ON_DESKTOP ? 4 : 1 };

#if defined(FSW_DESKTOP) && defined(__x86_64__) && defined(__GLIBC__) && defined(__has_builtin)
#if __has_builtin(__builtin_shufflevector)
#define FSW_MAY_HAVE_AVX2
#endif
#endif

/* Marks a static function that is compiled with and without AVX2. The loader picks one. */
#if defined(FSW_MAY_HAVE_AVX2) && !(defined(__clang__) && __clang_major__ < 14)
#define WIDE __attribute__((target_clones("avx2", "default")))
#else
#define WIDE
#endif

#endif
