/* The board's own packet and commands, in the form of telemetry.h and commands.h.
 * board/kl46z/housekeeping.c sends the packet, and board/bench/ obeys the commands. */
#ifndef FSW_EXECUTIVE_WIRE_BOARD_H
#define FSW_EXECUTIVE_WIRE_BOARD_H

#ifdef __cplusplus
extern "C" {
#endif

typedef enum {
    BOARD_FLAG_GPS1_ON = 0x01,
    BOARD_FLAG_GPS2_ON = 0x02,
    BOARD_FLAG_ON_CRYSTAL = 0x04,
    BOARD_FLAG_CAGE_MODE = 0x08,
    BOARD_FLAG_DRIVEN = 0x10
} board_flag;

/* clang-format off */
#define FSW_LINE_FIELDS(ROW, prefix, uart) \
    ROW(prefix##_received, u16, "B", "Bytes received on the line, modulo 65536.", lines[uart].received) \
    ROW(prefix##_lost, u16, "B", "Bytes lost on the line, modulo 65536.", lines[uart].lost) \
    ROW(prefix##_garbled, u16, "B", "Bytes garbled on the line, modulo 65536.", lines[uart].garbled)

#define FSW_APID_BOARD_HOUSEKEEPING_FIELDS(ROW) \
    ROW(build_id, u32, "", "Identifies the firmware's build.", startup_build_id()) \
    ROW(ticks, u32, "", "Ticks since the cold start.", loop.ticks) \
    ROW(flags, flags8(board_flag), "", "What is powered, and the board's mode.", flags(health)) \
    ROW(reset_cause, enum8(reset_cause), "", "The cause of the last reset.", health->cause) \
    ROW(start, enum8(start_kind), "", "How the program started after it.", health->start) \
    ROW(resumes, u16, "", "Resets from which it has resumed since the cold start.", loop.resumes) \
    ROW(fault_address, u32, "", "The address of the hard fault, or 0.", health->fault_address) \
    ROW(magnetometer, enum8(mag3110_health), "", "The magnetometer's state.", health->sensor.health) \
    ROW(magnetometer_restarts, u16, "", "How often it was restarted.", health->sensor.restarts) \
    ROW(tick_cycles, u32, "", "Processor cycles of the last tick.", health->tick_cycles) \
    ROW(busy_cycles, u32, "", "Cycles awake since the last packet.", \
        busy_cycles - busy_cycles_before) \
    ROW(overruns, u16, "", "Ticks that took over half a second.", health->overruns) \
    ROW(stack_bytes, u16, "B", "The most stack used.", startup_stack_used_bytes()) \
    FSW_LINE_FIELDS(ROW, link, UART_LINK) \
    FSW_LINE_FIELDS(ROW, gps1, UART_FIRST_RECEIVER) \
    FSW_LINE_FIELDS(ROW, gps2, UART_SECOND_RECEIVER) \
    ROW(radial_thrust_mps2, f32, "m/s^2", "The radial thrust commanded.", \
        loop.actuators.thrust_mps2[0]) \
    ROW(along_thrust_mps2, f32, "m/s^2", "The along-track thrust commanded.", \
        loop.actuators.thrust_mps2[1]) \
    ROW(normal_thrust_mps2, f32, "m/s^2", "The normal thrust commanded.", \
        loop.actuators.thrust_mps2[2])

#define BOARD_COMMAND_TABLE(ROW) \
    ROW(BOARD_RESET, 1, board_reset, "Reset the processor.") \
    ROW(BOARD_STARVE_WATCHDOG, 2, board_starve_watchdog, "Hang until the watchdog resets the board.") \
    ROW(BOARD_COLD_START, 3, board_cold_start, "Start again as at power-on.") \
    ROW(BOARD_DRIVE, 4, board_drive, \
        "Start cold as a driven board, which takes its inputs and ticks only from the commands below.") \
    ROW(BOARD_FEED, 5, board_feed, "Give a driven board bytes, as if they had arrived on a port.") \
    ROW(BOARD_STEP, 6, board_step, \
        "Run a tick of a driven board. For a tick with no sample, leave out all three counts.") \
    ROW(BOARD_MARK, 7, board_mark, \
        "Tell a driven board of a receiver's pulse, or of when the next byte to be fed arrived.") \
    ROW(BOARD_TIMER, 8, board_timer, "Give a driven board the timer's reading at its next tick.") \
    ROW(BOARD_TEMPERATURE, 9, board_temperature, \
        "Give a driven board the magnetometer's temperature at its next tick.")

#define BOARD_COMMAND_CONSTANT(constant, opcode, ...) constant = (opcode),
typedef enum { BOARD_COMMAND_TABLE(BOARD_COMMAND_CONSTANT) } board_opcode;

#define BOARD_RESET_ARGUMENTS(ROW)

#define BOARD_STARVE_WATCHDOG_ARGUMENTS(ROW)

#define BOARD_COLD_START_ARGUMENTS(ROW)

#define BOARD_DRIVE_ARGUMENTS(ROW)

#define BOARD_FEED_ARGUMENTS(ROW) \
    ROW(port, enum8(fsw_port), "", RANGE(0, FSW_PORT_COMMAND), "Where they arrive.") \
    ROW(data, bytes, "", ANY, "Up to 85 bytes.")

#define BOARD_MARK_ARGUMENTS(ROW) \
    ROW(port, enum8(fsw_port), "", RANGE(0, FSW_PORT_GPS2), "The receiver.") \
    ROW(is_pulse, u8, "", RANGE(0, 1), "1 for a pulse, 0 for an arrival.") \
    ROW(timer_us, u32, "us", ANY, "The timer's reading then.")

#define BOARD_TIMER_ARGUMENTS(ROW) \
    ROW(timer_us, u32, "us", ANY, "The reading. A tick without this command has none.")

#define BOARD_TEMPERATURE_ARGUMENTS(ROW) \
    ROW(temperature_c, i16, "degC", RANGE(-128, 127), "As DIE_TEMP reads. -128 stands for none.")

#define BOARD_STEP_ARGUMENTS(ROW) \
    ROW(x_counts, i16, "100 nT", ANY, "The magnetometer's sample on its x axis.") \
    ROW(y_counts, i16, "100 nT", ANY, "The magnetometer's sample on its y axis.") \
    ROW(z_counts, i16, "100 nT", ANY, "The magnetometer's sample on its z axis.")
/* clang-format on */

#ifdef __cplusplus
}
#endif

#endif
