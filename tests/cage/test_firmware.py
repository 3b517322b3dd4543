"""An experiment read through the firmware image that users flash, on the emulated board."""

import numpy as np
from support.cage import circling, errors_uT, live_coils, play, simulated

from fsw._native import lib
from hil.cage import Profile, analyse
from hil.cage.simulators.firmware import FirmwareBoard
from hil.cage.simulators.wire import Cable
from hil.emulator import EmulatedBoard


def test_the_field_is_read_through_the_firmware_across_a_reset(tmp_path):
    cage, board = simulated(), EmulatedBoard.boot()
    device = FirmwareBoard(board, cage.room.sample, cage.clock.now_s())
    cage.cables[cage.cage.board.port] = Cable(device, cage.clock)
    # The estimate passes over a magnitude that repeats, as from a stuck sensor, so none may.
    circle = circling(30)
    profile = Profile(circle.info, circle.field_uT * np.linspace(0.7, 1, 30)[:, None])
    log = play(cage, tmp_path / "log.csv", profile, {12: lambda: board.reset("watchdog")})
    result, estimate = analyse(log), log.events[-1].estimate
    assert np.nanmax(errors_uT(log)) < 1.5 and result.rms_uT < 0.35
    assert result.board_resets == 1 and result.unread_updates <= 1
    # The samples from before the reset are still on the board.
    assert estimate.samples >= 29 and estimate.outcome == lib.FSW_SPECTRUM_TOO_SHORT
    assert cage.violations == [] and live_coils(cage) == []
