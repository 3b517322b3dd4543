/* Eight bytes that repair any one flipped bit in a block of memory, and detect any two. They depend
 * on the processor's byte order and on padding, so they are never stored or sent. */
#ifndef FSW_NUMERICS_SEAL_H
#define FSW_NUMERICS_SEAL_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { FSW_SEAL_MOST_BYTES = 65534 };

/* No block has the seal of all zeros. */
typedef struct {
    uint32_t moment; /* the sum of each 16-bit word times its place, which locates a flip */
    uint16_t parity; /* of each of the 16 bits, which names the bit */
    uint16_t own; /* of the other two, so that a flip in the seal is told from one in the block */
} fsw_seal;

typedef enum { FSW_SEAL_INTACT, FSW_SEAL_REPAIRED, FSW_SEAL_BROKEN } fsw_seal_verdict;

/* The block's address and size are even. */
fsw_seal fsw_seal_of(const void *block, uint32_t bytes);

/* How many of the seal's bits differ from the block's: 0, 1, or 2 for more. */
uint32_t fsw_seal_distance(const fsw_seal *seal, const void *block, uint32_t bytes);

/* Repairs the block or the seal, whichever was hit. FSW_SEAL_BROKEN changes neither. */
fsw_seal_verdict fsw_seal_mend(fsw_seal *seal, void *block, uint32_t bytes);

#ifdef __cplusplus
}
#endif

#endif
