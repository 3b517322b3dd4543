"""Playing a profile on absolute deadlines."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from fsw.errors import NoAnswerError
from fsw.series import Floats
from fsw.spectrum import BOARD_SLOT_S
from hil.cage.bench import Bench
from hil.cage.calibration import Calibration
from hil.cage.devices.board import Reading
from hil.cage.errors import DeviceError
from hil.cage.log import LogWriter, Update
from hil.cage.plan import LARGEST_TRIM_UT
from hil.cage.profile import Profile

_AMBIENT_DWELL_S = 4.0
# The loop follows the room over about 20 updates, and adds little of the sensor's noise.
_LOOP_GAIN = 0.05
_LARGEST_LOOP_ERROR_UT = 1.5  # so that one wild reading hardly moves it
_SUSPECT_UPDATES = 2
_WRONG_UPDATES = 6
_SILENT_S = 10.0
_NOTHING = np.full(3, math.nan)


class Player:
    def __init__(
        self, bench: Bench, calibration: Calibration, profile: Profile, experiment: int
    ) -> None:
        self._bench = bench
        self._profile = profile
        self._experiment = experiment
        self._period_s = 1 / profile.info.rate_hz
        self._offset_uT = np.array(calibration.offset_uT)
        self._ambient_uT = np.array(calibration.ambient_uT)
        self._amps_per_uT = calibration.amps_per_uT
        self._trim_uT = np.zeros(3)  # how far the room has drifted since the calibration
        self._wrong_updates = 0
        self._heard_s = 0.0

    def measure_room(self) -> None:
        """With the outputs off."""
        reading_uT = self._bench.board.average_uT(0.0, _AMBIENT_DWELL_S)
        self._trim_uT = reading_uT - self._offset_uT - self._ambient_uT
        if (change_uT := np.abs(self._trim_uT).max()) > LARGEST_TRIM_UT:
            raise NoAnswerError(
                f"with the coils off, the reading is {change_uT:.1f} µT from the calibration's; "
                "the board or the room has changed, so calibrate again"
            )

    def play(
        self, first: int, closed_loop: bool, log: LogWriter, on_update: Callable[[Update], None]
    ) -> None:
        """From update `first` to the end. The caller guards the rig."""
        rig, clock = self._bench.rig, self._bench.clock
        self._bench.board.begin(self._experiment, self._offset_uT)
        rig.enable()
        self._bench.measure_at(self._currents_A(first), 0.5)
        self._heard_s = clock.now_s()
        # Every deadline counts from this one instant, so no delay carries over.
        origin_s = clock.now_s() - first * self._period_s
        for index in range(first, len(self._profile.field_uT)):
            rig.raise_if_stopped()
            update, readings = self._update(index, origin_s)
            log.add(update, readings)
            on_update(update)
            if update.readings:
                self._watch(update.field_uT - update.set_uT, closed_loop)

    def _currents_A(self, index: int) -> Floats:
        wanted_uT = self._profile.field_uT[index] - self._ambient_uT - self._trim_uT
        return np.asarray(self._amps_per_uT @ wanted_uT)

    def _update(self, index: int, origin_s: float) -> tuple[Update, list[Reading]]:
        rig, clock = self._bench.rig, self._bench.clock
        due_s, end_s = (origin_s + n * self._period_s for n in (index, index + 1))
        clock.sleep_until(due_s)
        start_s = clock.now_s()
        row = partial(
            Update, index, start_s - origin_s, start_s - due_s, self._profile.field_uT[index]
        )
        if start_s >= end_s:
            return row(_NOTHING, _NOTHING, _NOTHING, 0, math.nan), []
        self._drive(self._currents_A(index))
        read_back_A, readings, steady_uT = self._observe(index, end_s)
        currents_A = [coil.commanded_A for coil in rig.coils]
        if len(steady_uT) == 0:
            return row(currents_A, read_back_A, _NOTHING, 0, math.nan), readings
        steady_uT = steady_uT - self._offset_uT
        scatter_uT = float(np.linalg.norm(steady_uT, axis=1).std())
        measured = steady_uT.mean(axis=0), len(steady_uT), scatter_uT
        return row(currents_A, read_back_A, *measured), readings

    def _drive(self, currents_A: Floats) -> None:
        """The plan has checked each step, but not the longer one after a skipped update."""
        rig, limits = self._bench.rig, self._bench.cage.limits
        step_A = np.abs(currents_A - [coil.commanded_A for coil in rig.coils]).max()
        if step_A > limits.max_slew_A_per_s * self._period_s + limits.current_tolerance_A:
            rig.ramp_to(currents_A)
        else:
            rig.set_currents(currents_A)

    def _observe(self, index: int, end_s: float) -> tuple[list[float], list[Reading], Floats]:
        """Read the currents back while the board takes its readings."""
        rig, board, info = self._bench.rig, self._bench.board, self._profile.info
        steady_s = max(rig.settled_s, self._bench.clock.now_s())
        slots = index * info.step_s / BOARD_SLOT_S
        if abs(slots - round(slots)) < 1e-6:
            board.record(round(slots), steady_s, end_s, info.time_scale)
        read_back_A: list[float] = []
        heard: list[tuple[list[Reading], Floats]] = []
        self._bench.clock.in_parallel(
            [
                lambda: read_back_A.extend(rig.read_back(end_s)),
                lambda: heard.append(board.collect(steady_s, end_s)),
            ]
        )
        readings, steady_uT = heard[0]
        self._keep_board(bool(readings))
        # A setting that had to be sent again means that the field was not steady after all.
        return read_back_A, readings, steady_uT if rig.settled_s <= steady_s else steady_uT[:0]

    def _keep_board(self, heard: bool) -> None:
        board, now_s = self._bench.board, self._bench.clock.now_s()
        if heard:
            self._heard_s = now_s
        elif now_s - self._heard_s > max(_SILENT_S, 3 * self._period_s):
            raise DeviceError(f"{board.line.label}: its readings have stopped")
        if not heard or board.experiment != self._experiment:
            board.begin(self._experiment, self._offset_uT)

    def _watch(self, error_uT: Floats, closed_loop: bool) -> None:
        size_uT = math.hypot(*error_uT)
        is_wrong = size_uT > self._bench.cage.limits.max_field_error_uT
        self._wrong_updates = self._wrong_updates + 1 if is_wrong else 0
        if self._wrong_updates >= _WRONG_UPDATES:
            raise DeviceError(
                f"the field stays {size_uT:.0f} µT from the profile although the currents are "
                "right; a polarity switch may be stuck, or the board may have moved"
            )
        if self._wrong_updates == _SUSPECT_UPDATES and self._bench.cage.switches:
            self._bench.rig.reset_polarity()
        if closed_loop:
            step_uT = _LOOP_GAIN * error_uT / max(size_uT / _LARGEST_LOOP_ERROR_UT, 1.0)
            self._trim_uT = (self._trim_uT + step_uT).clip(-LARGEST_TRIM_UT, LARGEST_TRIM_UT)
