// Start-up for a 32-bit RISC-V processor on QEMU's virt machine.
#include "board/qemu/machine.h"

// The core is built for plain rv32imac, which does not name the control registers' instructions.
#define WITH_CSR(code) ".option push\n.option arch, +zicsr\n" code "\n.option pop\n"

__asm__(
    ".pushsection .start, \"ax\"\n"
    ".global machine_start\n"
    "machine_start:\n"
    "    la sp, stack_top\n"
    "    la t0, fault\n" WITH_CSR("csrw mtvec, t0") "    j machine_run_main\n"
                                                    ".balign 4\n"
                                                    "fault:\n"
                                                    "    la sp, stack_top\n"
                                                    "    li a0, 3\n"
                                                    "    j machine_exit\n"
                                                    // The emulator knows the call by these three
                                                    // instructions, at full length and in one page.
                                                    ".global machine_call_host\n"
                                                    ".balign 16\n"
                                                    ".option push\n"
                                                    ".option norvc\n"
                                                    "machine_call_host:\n"
                                                    "    slli zero, zero, 0x1f\n"
                                                    "    ebreak\n"
                                                    "    srai zero, zero, 7\n"
                                                    "    ret\n"
                                                    ".option pop\n"
                                                    ".popsection\n");

uint32_t machine_lap_instructions(void) {
    static uint32_t last;
    const uint32_t before = last;
    __asm__ volatile(WITH_CSR("csrr %0, minstret") : "=r"(last)::"memory");
    return last - before;
}
