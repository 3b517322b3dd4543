"""Finding out whether a cage is wired as its file says."""

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from fsw.series import Floats
from hil.cage.bench import Bench
from hil.cage.coil import SLOW_METER_S, Coil
from hil.cage.config import AXES
from hil.cage.errors import DeviceError, PortError
from hil.cage.identify import identify

_TEST_UT = 25.0
_DWELL_S = 0.8
_NO_FIELD = 0.15  # of the expected one
_FAR_OFF = 1.35
_PARALLEL = 0.7  # a cosine


@dataclass(frozen=True)
class CoilFinding:
    coil: str
    supply: str
    sensor_axis: str  # with its sign, as in "-y"
    field_uT_per_A: float
    resistance_ohm: float


@dataclass
class CheckResult:
    """`problems` stand in the way of an experiment; `notes` do not."""

    devices: dict[str, str] = field(default_factory=dict)
    coils: list[CoilFinding] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def check(bench: Bench) -> CheckResult:
    """Identify each device, then drive each coil gently both ways and watch the sensor."""
    result = CheckResult(bench.rig.identities)
    with bench.session(), bench.rig.guarded():
        unreached = bench.try_connect()
        result.problems += unreached
        if not unreached:
            _try_coils(bench, result)
    if unreached:
        result.problems += _misplaced_devices(bench)
    return result


def _misplaced_devices(bench: Bench) -> list[str]:
    """Ask what is on each of the file's ports that did not answer as expected."""
    cage = bench.cage
    # Opening an Arduino's port resets it, and a supply that was not reached may be live.
    spared = {each.port for each in cage.switches.values() if each.model == "arduino-bridge"}
    findings = []
    for port in cage.ports():
        answered = any(label.endswith(f"({port})") for label in bench.rig.identities)
        if not answered and port not in spared:
            with suppress(PortError):
                if found := identify(port, bench.clock, bench.open_port, cage.scpi):
                    findings.append(f"{port} answers as {found}")
    return findings


def _try_coils(bench: Bench, result: CheckResult) -> None:
    directions = {}
    try:
        bench.rig.enable()
    except DeviceError as error:
        result.problems.append(str(error))
        return
    for coil in bench.rig.coils:
        try:
            directions[coil.axis] = _try_coil(bench, coil, result)
        except DeviceError as error:
            result.problems.append(str(error))
    for name, supply in bench.cage.supplies.items():
        meter_s = bench.rig.supplies[name].meter_s
        if supply.meter_s is None and meter_s > SLOW_METER_S:
            result.notes.append(
                f"supply {name}: its meter trails the output, which slows each reversal; give "
                f"meter_s = {meter_s:.1f}, so that a run is planned for that"
            )
    for (one, first), (other, second) in combinations(directions.items(), 2):
        if abs(first @ second) > _PARALLEL:
            result.problems.append(f"coils {one} and {other} give fields along the same line")


def _try_coil(bench: Bench, coil: Coil, result: CheckResult) -> Floats:
    """Returns the direction of its field."""
    config, name = coil.config, f"coil {coil.axis}"
    test_A = bench.test_current_A(config, _TEST_UT)
    currents_A = np.eye(3)[AXES.index(coil.axis)] * test_A
    zero_uT = bench.measure_at(np.zeros(3), _DWELL_S)
    forward = (bench.measure_at(currents_A, _DWELL_S) - zero_uT) / test_A
    resistance_ohm = coil.measure_voltage() / test_A
    strength = float(np.linalg.norm(forward))
    if strength < _NO_FIELD * config.field_uT_per_A:
        raise DeviceError(
            f"{name}: carries current but gives almost no field; the board may be outside the "
            "cage, the leads shorted, or the pair's two coils wired against each other"
        )
    nearest = int(np.abs(forward).argmax())
    axis = "+-"[int(forward[nearest] < 0)] + AXES[nearest]
    finding = CoilFinding(coil.axis, config.supply, axis, strength, resistance_ohm)
    result.coils.append(finding)
    if axis != f"+{coil.axis}":
        result.notes.append(f"{name} drives the sensor's {axis} axis; calibration allows for that")
    for key in ("field_uT_per_A", "resistance_ohm"):
        found, stated = getattr(finding, key), getattr(config, key)
        if not 1 / _FAR_OFF <= found / stated <= _FAR_OFF:
            result.problems.append(
                f"{name}: {key} is {found:.3g}, and the cage file says {stated:g}; "
                "correct the file, or check both coils of the pair"
            )
    if not coil.can_reverse:
        result.notes.append(f"{name} has no polarity switch, so its field cannot be reversed")
    elif (bench.measure_at(-currents_A, _DWELL_S) - zero_uT) @ forward > 0:
        result.problems.append(
            f"{name}: its field does not reverse; check switch_channel and the switch's own power"
        )
    return forward / strength
