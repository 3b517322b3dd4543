"""The flight program's events, in words."""

from collections.abc import Callable

from fsw import wire
from fsw._native import ffi, lib
from fsw.wire import word_for


def _meaning(enumeration: str, number: int) -> str:
    word = wire.enumerations()[enumeration].get(number)
    return word.description.partition(":")[0] if word else f"code_{number}"


def _status(negated: int) -> str:
    return str(ffi.string(lib.fsw_status_text(-negated)).decode())


def _rejection(fate: int, miss_m: float) -> str:
    if fate == lib.FSW_FIX_OUTLIER:
        return f"position or velocity does not fit; {miss_m:.0f} m from the prediction"
    return "fix with a bad time" if fate == lib.FSW_FIX_BAD_TIME else "impossible state"


def _outcome(enumeration: str, outcome: int, answer: str) -> str:
    words = word_for(enumeration, outcome).replace("_", " ")
    return answer if words == "found" else f"no answer: {words}"


def _parts(bits: float) -> str:
    words = wire.enumerations()["fsw_part"]
    return ", ".join(word.name for number, word in words.items() if int(bits) >> number & 1)


def _begun(late: int, left_s: float) -> str:
    left = f"{left_s:.0f} s" if left_s else "over a day"
    return f"under way; {left} left" if late else f"lasts {left}"


def _ended(late: int) -> str:
    return "found to be over" if late else "as forecast"


# Each takes the subject, the reason and the value. An event without one shows the three numbers.
_DETAILS: dict[str, Callable[[int, int, float], str]] = {
    "source_changed": lambda new, old, sigma_m: (
        f"{word_for('fsw_source', new)} (was {word_for('fsw_source', old)}); sigma {sigma_m:.0f} m"
    ),
    "receiver_failed": lambda index, fault, _: f"gps{index + 1}: {_meaning('fsw_fault', fault)}",
    "receiver_restored": lambda index, *_: f"gps{index + 1}",
    "manoeuvre_detected": lambda index, confirmed, moved_m: (
        f"{moved_m:.0f} m from the prediction; seen by "
        + ("both receivers" if confirmed else f"gps{index + 1} alone")
    ),
    "filter_started": lambda index, *_: f"on gps{index + 1}",
    "filter_reset": lambda index, _, moved_m: f"on gps{index + 1}; moved {moved_m:.0f} m",
    "filter_lost": lambda _, corrupt, __: (
        "its memory was corrupt" if corrupt else "the orbit is too uncertain, or has decayed"
    ),
    "fix_rejected": lambda index, fate, miss_m: f"gps{index + 1}: {_rejection(fate, miss_m)}",
    "no_lock": lambda _, __, tried_s: f"powered down after {tried_s:.0f} s",
    "clock_set": lambda _, past, step_s: (
        f"stepped by {step_s:.6g} s" + ("; the earlier fixes were as far out" if past else "")
    ),
    "time_disputed": lambda _, by_field, ahead_s: (
        f"the clock is {abs(ahead_s):.0f} s {'ahead of' if ahead_s > 0 else 'behind'} "
        + ("the field and the element set" if by_field else "the receiver's last time")
    ),
    "week_rollover": lambda index, _, weeks: f"gps{index + 1}: {weeks:.0f} weeks added to its date",
    "time_tags_corrected": lambda index, _, late_s: (
        f"gps{index + 1}: its time is {abs(late_s):.0f} s {'late' if late_s > 0 else 'early'}"
    ),
    "command_rejected": lambda opcode, status, _: f"opcode {opcode}: {_status(status)}",
    "tle_loaded": lambda _, fitted, __: "fitted on board" if fitted else "uploaded",
    "tle_rejected": lambda _, by_field, __: (
        "it contradicts the " + ("magnetometer" if by_field else "navigation solution")
    ),
    "spectrum_done": lambda _, outcome, a_km: _outcome(
        "fsw_spectrum_outcome", outcome, f"a = {a_km:.3f} km"
    ),
    "orbit_search_done": lambda _, outcome, sigma_m: _outcome(
        "fsw_mag_outcome", outcome, f"orbit found; sigma {sigma_m:.0f} m"
    ),
    "formation_state": lambda state, *_: word_for("fsw_formation_state", state),
    "resumed": lambda _, __, lost_s: f"after a reset; {lost_s:.0f} s lost",
    "formation_refused": lambda _, refusal, value: (
        f"{_meaning('fsw_formation_refusal', refusal)}: "
        + (f"{value:.3g} m/s" if refusal == lib.FSW_REFUSED_OVER_BUDGET else f"{value:.0f} m")
    ),
    "upset_repaired": lambda _, __, parts: _parts(parts),
    "parts_restarted": lambda _, __, parts: _parts(parts),
    "restarted": lambda _, depth, resets: (
        f"from the {word_for('fsw_restart_depth', depth)}; {resets:.0f} recent resets"
    ),
    "record_loaded": lambda _, orbit, value: (
        f"its orbit, {value:.0f} s old" if orbit else f"number {value:.0f}"
    ),
    "shadow_entry": lambda _, late, left_s: _begun(late, left_s),
    "shadow_exit": lambda _, late, __: _ended(late),
    "rise": lambda index, late, left_s: f"station {index}: {_begun(late, left_s)}",
    "culmination": lambda index, _, height_deg: f"station {index}: elevation {height_deg:.1f} deg",
    "set": lambda index, late, _: f"station {index}: {_ended(late)}",
    "pass_keep_out": lambda index, status, length_s: (
        f"station {index}: "
        + (f"refused: {_status(status)}" if status else f"receivers off for {length_s:.0f} s")
    ),
    "raw_started": lambda index, from_fixes, _: (
        f"on gps{index + 1}" + ("; from the filter on fixes" if from_fixes else "")
    ),
    "raw_lost": lambda _, contradicted, __: (
        "the measurements keep contradicting it"
        if contradicted
        else "the orbit is too uncertain, or too far behind"
    ),
    "raw_manoeuvre": lambda index, _, moved_m: (
        f"{moved_m:.1f} m from the prediction; seen by gps{index + 1}"
    ),
    "satellite_rejected": lambda prn, *_: f"PRN {prn}",
    "filters_disagree": lambda _, verdict, apart_m: (
        f"by {apart_m:.0f} m; {_meaning('fsw_check_verdict', verdict)}"
    ),
    "storage_failed": lambda _, too_new, __: (
        "the record is of a later version" if too_new else "a record could not be written"
    ),
}


def describe(code: int, subject: int, reason: int, value: float) -> tuple[str, str]:
    """An event's name and its detail."""
    word = wire.enumerations()["fsw_event_code"].get(code)
    name = word.name if word else f"event_{code}"
    if name not in _DETAILS:
        return name, f"subject {subject}, reason {reason}, value {value:g}"
    return name, _DETAILS[name](subject, reason, value)
