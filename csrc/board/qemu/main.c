// The flight program under QEMU. It reads requests from the emulator's standard input, and answers
// on its standard output. hil/qemu/target.py is the other end. Numbers are little-endian.
#include "board/qemu/machine.h"
#include "lodestar.h"

enum { SYS_OPEN = 0x01, SYS_WRITE = 0x05, SYS_READ = 0x06, MODE_READ = 1, MODE_WRITE = 5 };
enum { EXIT_BAD_REQUEST = 2 };
#define NT_PER_COUNT 100.0f

static fsw_flight flight;
static fsw_inbox inbox;
static fsw_inputs inputs;
static fsw_outputs outputs;

// Every other variable is here, so that the build can tell this harness's RAM from the program's.
static struct {
    int32_t input;
    int32_t output;
    uint32_t taken;
    uint32_t received;
    uint32_t to_send;
    uint32_t instructions; // spent in the core since the last tick
    uint8_t in[1024];
    uint8_t out[32 + sizeof outputs.telemetry];
} harness;

#define COUNTED(call)                                                                              \
    do {                                                                                           \
        (void)machine_lap_instructions();                                                          \
        call;                                                                                      \
        harness.instructions += machine_lap_instructions();                                        \
    } while (0)

static int32_t call_host(uint32_t operation, uintptr_t first, uintptr_t second, uintptr_t third) {
    const uintptr_t block[] = {first, second, third};
    return machine_call_host(operation, block);
}

// The program ends with its input.
static uint8_t get_byte(void) {
    if (harness.taken == harness.received) {
        const uint32_t unfilled = (uint32_t)call_host(SYS_READ, (uintptr_t)harness.input,
                                                      (uintptr_t)harness.in, sizeof harness.in);
        if (unfilled >= sizeof harness.in) {
            machine_exit(0);
        }
        harness.received = sizeof harness.in - unfilled;
        harness.taken = 0;
    }
    return harness.in[harness.taken++];
}

static uint32_t get(uint32_t size) {
    uint32_t value = 0;
    for (uint32_t index = 0; index < size; index++) {
        value |= (uint32_t)get_byte() << (8u * index);
    }
    return value;
}

static void put(const void *value, uint32_t size) {
    for (uint32_t index = 0; index < size; index++) {
        harness.out[harness.to_send++] = ((const uint8_t *)value)[index];
    }
}

static void put_word(uint32_t value) {
    put(&value, sizeof value);
}

static void send(void) {
    (void)call_host(SYS_WRITE, (uintptr_t)harness.output, (uintptr_t)harness.out, harness.to_send);
    harness.to_send = 0;
}

static void feed(void) {
    const fsw_port port = (fsw_port)get(1);
    for (uint32_t left = get(2); left > 0u;) {
        (void)get_byte();
        const uint8_t *bytes = &harness.in[--harness.taken];
        const uint32_t waiting = harness.received - harness.taken;
        const uint32_t count = left < waiting ? left : waiting;
        COUNTED(fsw_inbox_feed(&inbox, port, bytes, count));
        harness.taken += count;
        left -= count;
    }
}

static void note(bool is_pulse) {
    const fsw_port port = (fsw_port)get(1);
    const uint32_t timer_us = get(4);
    COUNTED(is_pulse ? fsw_inbox_note_pulse(&inbox, port, timer_us)
                     : fsw_inbox_note_arrival(&inbox, port, timer_us));
}

static void step(void) {
    const bool has_timer = get(1) != 0u;
    const uint32_t timer_us = get(4);
    COUNTED(has_timer ? fsw_inbox_collect_at(&inbox, fsw_flight_time(&flight), timer_us, &inputs)
                      : fsw_inbox_collect(&inbox, fsw_flight_time(&flight), &inputs));
    inputs.has_field = get(1) != 0u;
    for (int axis = 0; axis < 3; axis++) {
        inputs.field_nT[axis] = (float)(int16_t)get(2) * NT_PER_COUNT;
    }
    const bool has_temperature = get(1) != 0u;
    const float temperature_c = (float)(int8_t)get(1);
    inputs.field_temperature_K = has_temperature ? temperature_c + FSW_ZERO_CELSIUS_K : 0.0F;
    COUNTED(fsw_flight_step(&flight, &inputs, &outputs));

    put_word(harness.instructions);
    harness.instructions = 0;
    put(outputs.actuators.receiver_on, sizeof outputs.actuators.receiver_on);
    put(outputs.actuators.thrust_mps2, sizeof outputs.actuators.thrust_mps2);
    put(&outputs.telemetry_bytes, sizeof outputs.telemetry_bytes);
    put(outputs.telemetry, outputs.telemetry_bytes);
    send();
}

int main(void) {
    static const char INPUT[] = "/dev/stdin";
    static const char OUTPUT[] = "/dev/stdout";
    harness.input = call_host(SYS_OPEN, (uintptr_t)INPUT, MODE_READ, sizeof INPUT - 1u);
    harness.output = call_host(SYS_OPEN, (uintptr_t)OUTPUT, MODE_WRITE, sizeof OUTPUT - 1u);
    fsw_flight_init(&flight);
    fsw_inbox_init(&inbox);
    for (;;) {
        const uint8_t request = get_byte();
        switch (request) {
        case 'F':
            feed();
            break;
        case 'P':
        case 'A':
            note(request == 'P');
            break;
        case 'S':
            step();
            break;
        case 'D':
            put_word(machine_stack_bytes());
            send();
            break;
        default:
            return EXIT_BAD_REQUEST;
        }
    }
}
