/* Starts the real drivers, then calls the function that the test has chosen. */
#include "board/kl46z/clock.h"
#include "board/kl46z/cpu.h"
#include "board/kl46z/flash.h"
#include "board/kl46z/i2c.h"
#include "board/kl46z/pins.h"
#include "board/kl46z/startup.h"
#include "board/kl46z/timer.h"
#include "board/kl46z/uart.h"
#include "board/kl46z/watchdog.h"

void (*volatile chosen)(void);
volatile uint32_t words[2];
volatile uintptr_t odd_address;
uint32_t fault_address;
reset_cause cause;

/* One section, so that the linker keeps them all. */
#define DEED(name) __attribute__((section(".text.deeds"), used)) void name(void)
#define RAW(name, code)                                                                            \
    __attribute__((naked)) DEED(name) {                                                            \
        __asm__ volatile(".syntax unified\n\t" code "\n\tbx lr");                                  \
    }

static void send_byte(void) {
    static const uint8_t byte = 'x';
    uart_send(&byte, 1);
}

static void read_identity(void) {
    uint8_t identity;
    (void)i2c_read(0x0E, 0x07, &identity, 1);
}

static const uint8_t CHUNK[FSW_STORAGE_CHUNK_BYTES];

static void launch(uint8_t command, uint8_t address_in_64_KiB) {
    FTFA_FCCOB0 = command;
    FTFA_FCCOB1 = address_in_64_KiB;
    FTFA_FSTAT = FTFA_FSTAT_CCIF;
}

// clang-format off
DEED(behave) { send_byte(); read_identity(); }
DEED(unclocked_timer) { SIM_SCGC6 &= ~SIM_SCGC6_PIT; (void)PIT_CVAL0; }
DEED(unclocked_port) { SIM_SCGC5 &= ~SIM_SCGC5_PORTE; PORTE_PCR1 = 0; }
DEED(unaligned_load) { odd_address = (uintptr_t)words + 2; (void)REGISTER32(odd_address); }
DEED(unaligned_store) { odd_address = (uintptr_t)words + 1; *(volatile uint16_t *)odd_address = 0; }
RAW(divide_instruction, ".short 0xFBB0, 0xF0F1")
RAW(if_then_instruction, ".short 0xBF08\n\tnop")
RAW(compare_and_branch_instruction, ".short 0xB100\n\tnop")
RAW(wide_move_instruction, ".short 0xF240, 0x0001")
DEED(link_baud) { UART_C2(0) = 0; UART_BDL(0) = 27; send_byte(); }
DEED(link_clock) { SIM_SOPT2 &= ~SIM_SOPT2_UART0SRC; send_byte(); }
DEED(receiver_baud) { UART_C2(1) = 0; UART_BDL(1) = 26; UART_C2(1) = UART_C2_RE; }
DEED(link_mux) { PORTA_PCR2 = PIN_MUX(3u); send_byte(); }
DEED(receiver_mux) { PORTE_PCR1 = PIN_GPIO; }
DEED(i2c_mux) { PORTE_PCR25 = PIN_MUX(4u); read_identity(); }
DEED(i2c_erratum) { I2C0_F = 0x5F; read_identity(); }
DEED(reconfigure_sensor) { (void)i2c_write(0x0E, 0x10, 0x19); (void)i2c_write(0x0E, 0x10, 0x01); }
DEED(starve_watchdog) { for (;;) { timer_wait(); } }
DEED(disable_watchdog_late) { SIM_COPC = 0; starve_watchdog(); }
DEED(overclock) { SIM_CLKDIV1 = 0; }
DEED(wrong_width) { (void)REGISTER8(0x40048034u); }
DEED(unknown_register) { (void)REGISTER32(0x4003D000u); }
DEED(write_flash) { odd_address = 0x2000; REGISTER32(odd_address) = 0; }
DEED(read_beyond_ram) { (void)REGISTER32(0x20006000u); }
DEED(jump_to_arm_code) { ((void (*)(void))((uintptr_t)chosen & ~1u))(); }
RAW(overflow_stack, "1: push {r0-r7}\n\tb 1b")
DEED(program_twice) { flash_storage.program(0, 0, CHUNK); flash_storage.program(0, 0, CHUNK); }
DEED(erase_and_program) { flash_storage.erase(0, 0); flash_storage.program(0, 0, CHUNK); }
DEED(erase_program) { launch(0x09, 0); }
DEED(erase_own_block) { launch(0x09, 1); }
DEED(erase_everything) { launch(0x44, 3); }
DEED(load_while_busy) { launch(0x09, 3); FTFA_FCCOB0 = 0x06; }
DEED(feed_dead_receiver) { PORTE_PCR0 = PIN_MUX(3u); }
DEED(mask_interrupts_for_long) {
    cpu_mask_interrupts();
    for (words[0] = 0; words[0] < 5000; words[0]++) {}
    cpu_unmask_interrupts();
}
/* 4 + 1 + 10 x (2 + 1 + 2) - 1 + 3 + 2 + 6 cycles, by the processor's manual. */
RAW(known_cycles, "push {r4, r5, lr}\n\tmovs r4, #10\n1:\tldr r5, [sp]\n\tsubs r4, #1\n\tbne 1b\n\t"
                  "bl 2f\n\tpop {r4, r5, pc}\n2:")
// clang-format on

void pendsv_handler(void) {
}

__attribute__((noinline)) void ready(void) {
    watchdog_service();
}

void firmware_main(void) {
    cause = reset_take_cause(&fault_address);
    pins_start();
    (void)clock_start();
    timer_start(0);
    uart_start();
    i2c_recover();
    for (;;) {
        chosen = behave;
        ready();
        chosen();
        timer_wait();
    }
}
