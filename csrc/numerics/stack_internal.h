/* Marks a function whose large stack frame must not be merged into its caller's, where it would
 * stay beneath every other call. */
#ifndef FSW_NUMERICS_STACK_INTERNAL_H
#define FSW_NUMERICS_STACK_INTERNAL_H

#ifdef __GNUC__
#define OWN_FRAME __attribute__((noinline))
#else
#define OWN_FRAME
#endif

#endif
