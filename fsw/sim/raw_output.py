"""Which raw messages a simulated receiver is set to send, and whether its port carries them."""

from typing import Any

from fsw._native import ffi, lib
from fsw.sim.sections import ReceiverSettings

# By the start of the protocol's name. The first of each is the default.
_LOGS: dict[str, dict[str, tuple[str, ...]]] = {
    "ubx": {"measurements": ("rawx", "none"), "ephemerides": ("sfrbx", "none")},
    "novatel": {
        "measurements": ("rangecmp", "range", "none"),
        "ephemerides": ("rawephem", "gpsephem", "none"),
    },
}


def raw_logs(gps: ReceiverSettings) -> dict[str, str]:
    """The names of its messages. Raises ValueError for one that its maker does not have."""
    logs = {}
    for key in ("measurements", "ephemerides"):
        choices = _LOGS.get(gps.protocol.split("-")[0], {}).get(key, ("none",))
        logs[key] = getattr(gps.raw, key) or choices[0]
        if logs[key] not in choices:
            raise ValueError(f"with {gps.protocol}, {key} must be {' or '.join(choices)}")
    return logs


def raw_output(gps: ReceiverSettings) -> dict[str, Any]:
    """The members of a `sim_raw_output`. Raises ValueError for what the receiver cannot send."""
    if (raw := gps.raw) is None:
        return {}
    output = {key: getattr(lib, f"SIM_LOG_{name.upper()}") for key, name in raw_logs(gps).items()}
    needed = _fix_bytes(gps.protocol)
    if log := output["measurements"]:
        needed += lib.sim_raw_measurement_bytes(log, raw.channels * raw.frequencies)
    if needed > (room := lib.sim_receiver_room(raw.baud, gps.latency_s)):
        raise ValueError(
            f"an epoch takes up to {needed} bytes, and {raw.baud} baud carries {room} "
            "between the latency and the next; raise baud, or lower channels"
        )
    return output | {"period_s": raw.period_s}


def _fix_bytes(protocol: str) -> int:
    fix = ffi.new("fsw_fix *", {"itrf": [[-4e6] * 3, [-4e3] * 3], "valid": True})
    code = getattr(lib, f"SIM_RECEIVER_{protocol.upper().replace('-', '_')}")
    return int(lib.sim_receiver_encode(code, fix, ffi.new("uint8_t[]", lib.SIM_RECEIVER_MAX_BYTES)))
