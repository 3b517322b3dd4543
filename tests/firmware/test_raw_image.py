"""The image with raw measurements. bench/board.py flies it at length."""

from support.firmware import flight_firmware

from fsw._native import lib
from fsw.sim.scenario import load_scenario
from fsw.sim.vehicle import Vehicle
from fsw.telemetry import decode
from hil.emulator import EmulatedBoard, EmulatedTarget
from hil.firmware import choose_features
from hil.firmware.builder import RAW_BOARD_FEATURES


def test_the_raw_image_fits_and_gives_the_hosts_bytes_with_a_busy_line():
    """The target fails if the board loses a byte. These are the longest messages."""
    firmware = flight_firmware(features=choose_features(RAW_BOARD_FEATURES))
    firmware.check()
    board = EmulatedBoard(firmware.image)
    assert board.run_to("timer_wait", 0.5)
    raw = {"frequencies": 2, "measurements": "range", "ephemerides": "gpsephem"}
    keys = {f"gps1.raw.{key}": value for key, value in raw.items()}
    scenario = load_scenario("zenith-antenna", keys | {"magnetometer.fitted": False})
    telemetry = Vehicle(scenario, target=EmulatedTarget(board)).advance(100)
    assert telemetry == Vehicle(scenario).advance(100)
    assert decode(telemetry).solution().source[-1] == lib.FSW_SOURCE_RAW
    assert board.busy_cycles < 0.1 * 48e6 * board.time_s
