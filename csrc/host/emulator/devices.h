/* The state of the emulated peripherals, beyond what their registers hold. */
#ifndef FSW_HOST_EMULATOR_DEVICES_H
#define FSW_HOST_EMULATOR_DEVICES_H

#include <stdbool.h>
#include <stdint.h>

#define FSW_EMU_QUEUE_BYTES 0x10000
#define FSW_EMU_AGENDA 64
#define FSW_EMU_SECTORS 256
#define FSW_EMU_FLASH_WORDS 0x10000

typedef struct {
    const char *name; /* as in the vendor's SVD file */
    uint32_t address;
    uint32_t bytes;
    uint32_t reset_value;
} fsw_emu_register;

typedef struct {
    bool crystal_dead;
    uint64_t crystal_ready;
    uint64_t pll_locked;
    uint32_t source_hz;
    uint32_t core_hz;
    uint32_t bus_hz;
    uint32_t cycle_time;
} fsw_emu_clocks;

typedef struct {
    uint64_t due;
    bool configured;
    bool half_serviced;
} fsw_emu_watchdog;

typedef struct {
    uint32_t written;
    uint32_t taken;
    uint8_t bytes[FSW_EMU_QUEUE_BYTES];
} fsw_emu_queue;

/* Instants still to come, in order. */
typedef struct {
    uint32_t written;
    uint32_t taken;
    uint64_t times[FSW_EMU_AGENDA];
} fsw_emu_agenda;

typedef struct {
    uint32_t line_baud; /* of the device at the other end */
    bool any_baud;      /* then that only paces the bytes: whoever offers them minds the rates */
    uint32_t overruns;
    uint64_t arrival; /* of the first byte in `incoming` */
    uint64_t departure;
    uint8_t shifting;
    uint8_t waiting;
    bool overrun_seen;
    fsw_emu_agenda pauses;           /* each is the earliest arrival of a byte in `incoming`, */
    uint32_t paused[FSW_EMU_AGENDA]; /* which this counts as `written` does */
    fsw_emu_queue incoming;
    fsw_emu_queue outgoing;
} fsw_emu_uart;

typedef struct {
    uint64_t started; /* when TPM1 began to count, or never */
    fsw_emu_agenda rising_edges[2];
} fsw_emu_capture;

typedef struct {
    /* Inputs */
    uint32_t program_bytes; /* the image's, which no command may change */
    uint32_t word_us;
    uint32_t sector_us;

    uint32_t noise_state;
    uint64_t started;
    uint64_t done; /* never while it is idle */
    uint32_t commands;
    uint32_t erasures[FSW_EMU_SECTORS];
    bool programmed[FSW_EMU_FLASH_WORDS]; /* since the last whole erasure */
} fsw_emu_flash;

typedef struct {
    uint64_t byte_done;
    bool expects_address;
    bool selected;
    bool reading;
    bool refused_last; /* the master did not acknowledge the last byte that it read */
    bool scl_low;      /* driven so as a plain pin */
} fsw_emu_i2c;

typedef struct {
    /* Inputs */
    int16_t field_counts[3];
    float noise_counts;
    int8_t temperature_counts;
    bool absent;
    bool stalled;           /* it answers, but makes no samples */
    int32_t holds_sda;      /* clock pulses until it lets the bus go; negative for never */
    int32_t period_percent; /* of the nominal one: a real sensor's is 80 to 120 */

    uint32_t noise_state;
    uint64_t next_sample;
    int16_t sample[3];
    uint8_t registers[18];
    uint8_t pointer;
    bool expects_pointer;
} fsw_emu_mag3110;

#endif
