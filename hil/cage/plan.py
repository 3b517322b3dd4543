"""Checking a whole profile against a cage's limits, before any output is on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fsw.errors import InputError
from fsw.series import Floats
from hil.cage.calibration import Calibration
from hil.cage.config import AXES, Cage, CoilConfig
from hil.cage.devices.board import CONVERSION_S
from hil.cage.devices.switches import CONTACT_SETTLE_S, SWITCHES
from hil.cage.profile import Profile, ProfileInfo

LARGEST_TRIM_UT = 3.0  # on each axis: what a run may add to cancel the room's drift
_HOT_RESISTANCE = 1.1  # copper, 25 degrees warmer
_MOST_OVERRUN = 0.02  # shares of the updates; a polarity change makes one slow
_MOST_UNREAD = 0.25
_READING_S = 2 * CONVERSION_S


@dataclass(frozen=True)
class Plan:
    """Peaks are for each coil, with room for the largest trim and for warm copper."""

    peak_current_A: list[float]
    peak_voltage_V: list[float]
    peak_slew_A_per_s: list[float]
    reversals: int
    unread_updates: int  # those expected to leave no time for a reading


def plan_run(cage: Cage, calibration: Calibration, profile: Profile) -> Plan:
    """Raises InputError with every limit that the profile would break."""
    calibration.require_wiring_of(cage)
    coils, rate_hz = cage.coil_list(), profile.info.rate_hz
    currents_A = calibration.currents_for(profile.field_uT)
    needed_A = np.abs(currents_A) + LARGEST_TRIM_UT * np.abs(calibration.amps_per_uT).sum(axis=1)
    slew = np.abs(np.diff(currents_A, axis=0, prepend=currents_A[:1])) * rate_hz
    resistance_ohm = _HOT_RESISTANCE * np.array(calibration.resistance_ohm)
    volts = needed_A * resistance_ohm + slew * [coil.inductance_H for coil in coils]

    breaches = []
    for index, coil in enumerate(coils):
        rating = cage.rating(coil)
        demands = [
            (needed_A, rating.max_current_A, "A"),
            (volts, rating.max_voltage_V, "V"),
            (slew, cage.limits.max_slew_A_per_s, "A/s"),
        ]
        if not cage.can_reverse(coil):
            demands.append((-currents_A, 0.0, "A in reverse, with no polarity switch,"))
        for values, limit, unit in demands:
            worst = int(values[:, index].argmax())
            if values[worst, index] > limit:
                breaches.append(
                    f"coil {AXES[index]} needs {values[worst, index]:.3g} {unit} at "
                    f"t_s = {profile.time_s[worst]:g}; its limit is {limit:g}"
                )

    turning = (np.diff(currents_A < 0, axis=0)) & [coil.switch is not None for coil in coils]
    needed_s = _update_times_s(cage, turning)
    breaches += _rate_breaches(cage, profile.info, needed_s)
    for name in cage.supplies:
        watchdog_s = cage.supply_model(name).watchdog_s
        if watchdog_s and 1 / rate_hz > watchdog_s / 2:
            breaches.append(
                f"supply {name} turns itself off after {watchdog_s:g} s of silence; "
                f"use --rate {2 / watchdog_s:g} or more"
            )
    if breaches:
        raise InputError("\n  ".join(["the cage cannot play this profile:", *breaches]))
    return Plan(
        peak_current_A=needed_A.max(axis=0).tolist(),
        peak_voltage_V=volts.max(axis=0).tolist(),
        peak_slew_A_per_s=slew.max(axis=0).tolist(),
        reversals=int(turning.sum()),
        unread_updates=int((needed_s + _READING_S > 1 / rate_hz).sum()),
    )


def _rate_breaches(cage: Cage, info: ProfileInfo, needed_s: Floats) -> list[str]:
    rate_hz = info.rate_hz
    if rate_hz > cage.limits.max_update_hz:
        return [
            f"it has {rate_hz:g} updates a second; max_update_hz is {cage.limits.max_update_hz:g}"
        ]
    if len(needed_s) == 0:
        return []
    slow_s, common_s = np.quantile(needed_s, [1 - _MOST_OVERRUN, 1 - _MOST_UNREAD])
    usual_s = max(slow_s, common_s + _READING_S)
    if usual_s * rate_hz <= 1:
        return []
    # Slowing both by a power of two keeps the orbit's step exact.
    slower = 2 ** int(np.ceil(np.log2(usual_s * rate_hz)))
    return [
        f"updates take up to {usual_s:.2f} s, too long for {rate_hz:g} a second; "
        f"use --rate {rate_hz / slower:g} --speed-up {info.time_scale / slower:g}"
    ]


def _update_times_s(cage: Cage, turning: NDArray[np.bool_]) -> Floats:
    """Until the field is steady, by the phases of `Rig.set_currents`. Ports work in parallel."""
    coils = cage.coil_list()
    models = [cage.supply_model(coil.supply) for coil in coils]
    set_s = np.array([model.set_s for model in models])
    measure_s = np.array([model.measure_s for model in models])
    settle_s = max(m.response_s + c.decay_s for m, c in zip(models, coils, strict=True))
    switch_s = np.array([_switch_time_s(cage, coil) for coil in coils])
    same_supply = np.array([[a.supply == b.supply for a in coils] for b in coils])
    same_switch = np.array([[a.switch == b.switch for a in coils] for b in coils])

    def slowest_port(busy_s: Floats, shared: NDArray[np.bool_] = same_supply) -> Floats:
        return np.asarray((busy_s @ shared).max(axis=1))

    meter_s = np.array([cage.supplies[coil.supply].meter_s or 0.0 for coil in coils])
    zeroing_s = slowest_port(turning * (set_s + measure_s))
    zeroing_s += (turning * (settle_s + meter_s)).max(axis=1)
    middle_s = np.maximum(
        slowest_port(turning * switch_s, same_switch), slowest_port(~turning * set_s)
    )
    return np.asarray(zeroing_s + middle_s + slowest_port(turning * set_s) + settle_s)


def _switch_time_s(cage: Cage, coil: CoilConfig) -> float:
    if coil.switch is None:
        return 0.0
    config = cage.switches[coil.switch]
    driver = SWITCHES[config.model]
    each_s = driver.switch_s + config.line_settings(driver.settings).gap_s
    return len(coil.switch_channel) * each_s + CONTACT_SETTLE_S
