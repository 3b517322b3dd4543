// The self-test under QEMU. The emulator's exit status is 0 if it passes.
#include "board/qemu/machine.h"
#include "lodestar.h"

int main(void) {
    static fsw_flight scratch;
    return fsw_self_test(&scratch, 0) ? 0 : 1;
}
