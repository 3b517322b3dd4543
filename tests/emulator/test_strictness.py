"""The emulator must stop a program that real hardware would not run."""

import pytest
from support.firmware import program

from hil.emulator import BoardFault, EmulatedBoard

DRIVERS = ("clock", "flash", "i2c", "pins", "pulses", "timer", "uart")
LACKING = "an instruction that ARMv6-M lacks"


def choose(board, deed):
    assert board.run_to("ready", 0.1)
    board.memory("chosen").cast("I")[0] = board.image.symbol(deed).address | 1


def board_about_to(deed):
    board = EmulatedBoard(program("misdeeds", drivers=DRIVERS))
    choose(board, deed)
    return board


@pytest.mark.parametrize(
    ("deed", "message"),
    [
        ("unclocked_timer", "PIT_CVAL0: an access to an unclocked peripheral, in unclocked_timer"),
        ("unclocked_port", "PORTE_PCR1: an access to an unclocked peripheral"),
        ("unaligned_load", "an unaligned access, in unaligned_load"),
        ("unaligned_store", "an unaligned access, in unaligned_store"),
        ("divide_instruction", f"{LACKING}, in divide_instruction"),
        ("if_then_instruction", f"{LACKING}, in if_then_instruction"),
        ("compare_and_branch_instruction", LACKING),
        ("wide_move_instruction", LACKING),
        ("link_baud", "UART0: wrong baud rate"),
        ("link_clock", "UART0: wrong baud rate"),
        ("receiver_baud", "UART1: wrong baud rate"),
        ("link_mux", "UART0: wrong pin mux"),
        ("receiver_mux", "UART1: wrong pin mux"),
        ("i2c_mux", "I2C0: wrong pin mux"),
        ("i2c_erratum", "erratum e6070"),
        ("reconfigure_sensor", "MAG3110: reconfigured while active"),
        ("starve_watchdog", "watchdog: starved"),
        ("disable_watchdog_late", "watchdog: starved"),
        ("overclock", "above 48 MHz"),
        ("wrong_width", "SIM_SCGC4: an access of the wrong width"),
        ("unknown_register", "has no model"),
        ("write_flash", "a write to memory that does not allow it, near 0x00002000"),
        ("read_beyond_ram", "a read from memory that does not allow it, near 0x20006000"),
        ("jump_to_arm_code", "without the Thumb bit"),
        ("program_twice", "a word is programmed twice between erasures"),
        ("erase_program", "a command changes the program"),
        ("erase_own_block", "code runs from the block that is being changed"),
        ("erase_everything", "flash: a command that has no model"),
        ("load_while_busy", "a command is loaded while another runs"),
        ("feed_dead_receiver", "its input is driven while it has no power"),
        ("overflow_stack", "a write to memory that does not allow it, near 0x1fffdc00"),
    ],
)
def test_a_misdeed_is_caught_and_named(deed, message):
    board = board_about_to(deed)
    board.send_from_receiver(0, b"$")
    with pytest.raises(BoardFault, match=message):
        board.run(2.0)


def test_the_same_program_runs_clean_without_a_misdeed():
    board = board_about_to("behave")
    board.send_from_receiver(0, b"$")
    board.run(2.0)
    # Twice at the start, then once a beat.
    assert board.port.read(board.port.in_waiting) == b"x" * 22


def test_the_flash_takes_the_data_sheets_longest_times_and_a_power_cut_tears_it():
    board = board_about_to("erase_and_program")
    board.run(0.114 + 2.5 * 145e-6)
    board.reset("power_on")
    assert board.storage[:8] == bytes(8)
    assert board.storage[8:12] not in (bytes(4), b"\xff" * 4)
    assert set(board.storage[12:]) == {0xFF}
    board = EmulatedBoard(board.image, storage=bytes(0x10000))
    choose(board, "erase_and_program")
    board.run(0.114 / 4)
    board.reset("power_on")
    assert int.from_bytes(board.storage[:1024]).bit_count() == pytest.approx(2048, rel=0.1)
    assert not any(board.storage[1024:])


def test_idle_time_is_skipped():
    board = board_about_to("behave")
    board.run(60.0)
    assert board.busy_cycles < 0.01 * 60 * 48e6


def test_a_uart_that_is_read_late_loses_bytes():
    board = board_about_to("mask_interrupts_for_long")
    board.send_from_receiver(0, bytes(40))
    board.run(0.1)
    assert 5 < board.overruns < 39


def test_cycles_follow_the_processors_manual():
    board = board_about_to("known_cycles")
    board.time_calls("known_cycles")
    board.run(0.01)
    assert board.call_cycles()["known_cycles"].total == 4 + 1 + 49 + 3 + 2 + 6


@pytest.mark.parametrize(
    ("deed", "cause"), [("starve_watchdog", 3), ("overflow_stack", 5), ("unaligned_load", 6)]
)
def test_with_recovery_allowed_the_chip_resets_and_the_driver_names_the_cause(deed, cause):
    board = board_about_to(deed)
    board.allow_recovery()
    assert board.run_to("ready", 2.0)
    assert board.memory("cause").cast("I")[0] == cause
    culprit = board.image.symbol(deed)
    offset = board.memory("fault_address").cast("I")[0] - culprit.address
    assert (0 <= offset < culprit.size) == (deed == "unaligned_load")
