#include "numerics/seal.h"

#include <stdbool.h>

/* Signed, since desktop processors multiply and add eight of those in one instruction. */
#ifdef __GNUC__
typedef int16_t __attribute__((may_alias)) any_word;
#else
typedef int16_t any_word;
#endif

fsw_seal fsw_seal_of(const void *block, uint32_t bytes) {
    const any_word *words = (const any_word *)block;
    uint32_t moment = 0;
    uint16_t parity = 0;
    int16_t place = 0;
    for (uint32_t i = 0; i < bytes / 2U; i++) {
        place = (int16_t)((uint16_t)place + 1U);
        parity ^= (uint16_t)words[i];
        moment += (uint32_t)(words[i] * place);
    }
    return (fsw_seal){moment, parity, (uint16_t)~(moment ^ (moment >> 16U) ^ parity)};
}

static uint32_t bits_up_to_two(uint32_t word) {
    return (word != 0U ? 1U : 0U) + ((word & (word - 1U)) != 0U ? 1U : 0U);
}

static uint32_t distance(const fsw_seal *first, const fsw_seal *second) {
    const uint32_t rest =
        (uint32_t)(first->parity ^ second->parity) << 16U | (uint32_t)(first->own ^ second->own);
    const uint32_t bits = bits_up_to_two(first->moment ^ second->moment) + bits_up_to_two(rest);
    return bits < 2U ? bits : 2U;
}

uint32_t fsw_seal_distance(const fsw_seal *seal, const void *block, uint32_t bytes) {
    const fsw_seal found = fsw_seal_of(block, bytes);
    return distance(seal, &found);
}

fsw_seal_verdict fsw_seal_mend(fsw_seal *seal, void *block, uint32_t bytes) {
    const fsw_seal found = fsw_seal_of(block, bytes);
    const uint32_t apart = distance(seal, &found);
    if (apart < 2U) {
        *seal = found;
        return apart == 0U ? FSW_SEAL_INTACT : FSW_SEAL_REPAIRED;
    }
    const uint16_t bit = (uint16_t)(found.parity ^ seal->parity);
    if (bits_up_to_two(bit) != 1U) {
        return FSW_SEAL_BROKEN;
    }
    /* The moment has moved, one way or the other, by the bit's value times the word's place. */
    const uint32_t moved = found.moment - seal->moment;
    const uint32_t place = (moved > INT32_MAX ? 0U - moved : moved) / bit;
    if (place == 0U || place > bytes / 2U) {
        return FSW_SEAL_BROKEN;
    }
    any_word *word = (any_word *)block + (place - 1U);
    const int16_t before = *word;
    *word = (int16_t)((uint16_t)before ^ bit);
    const bool mended = fsw_seal_distance(seal, block, bytes) == 0U;
    if (!mended) {
        *word = before;
    }
    return mended ? FSW_SEAL_REPAIRED : FSW_SEAL_BROKEN;
}
