/* Checks the compiler, its flags and the processor. On a board, report the result any way you can.
 */
#include <stdio.h>

#include "lodestar.h"

static fsw_flight flight;

int main(void) {
    uint32_t hash;
    const bool passed = fsw_self_test(&flight, &hash);
    printf("Lodestar %s: hash %08lx, %s\n", LODESTAR_VERSION, (unsigned long)hash,
           passed ? "passed" : "FAILED");
    return passed ? 0 : 1;
}
