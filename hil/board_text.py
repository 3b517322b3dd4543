"""A line of text for each packet that a board sends."""

from collections.abc import Mapping
from typing import Any

from fsw.parameters import parameters
from fsw.telemetry import code_names, decode
from fsw.timescales import format_utc
from hil.link import LINES, Housekeeping, Packet

_CORE_HZ = 48e6
# Until it is set, the clock counts from the start. No board has run for ten years on that.
_EARLIEST_DATE_NS = 3653 * 86400 * 10**9


def housekeeping_text(health: Housekeeping) -> str:
    """What is worth a glance, with whatever is wrong."""
    powered = [name for name, on in zip(LINES[1:], health.receiver_power, strict=True) if on]
    parts = [
        "cage mode" if health.cage_mode else f"tick {health.ticks}",
        f"{health.start} after {health.reset_cause}".replace("_", " "),
        f"load {health.busy_cycles / _CORE_HZ:.2%}",
        f"stack {health.stack_bytes} B",
        f"magnetometer {health.magnetometer}".replace("_", " "),
        f"{' and '.join(powered)} on" if powered else "receivers off",
    ]
    if health.fault_address:
        parts.append(f"fault at {health.fault_address:#x}")
    if not health.on_crystal:
        parts.append("NO CRYSTAL")
    if health.overruns:
        parts.append(f"{health.overruns} long ticks")
    for line, received, lost, garbled in zip(
        LINES, health.bytes_received, health.bytes_lost, health.bytes_garbled, strict=True
    ):
        if received or lost or garbled:
            trouble = f" ({lost} lost, {garbled} garbled)" if lost or garbled else ""
            parts.append(f"{line} {received} B{trouble}")
    return ", ".join(parts)


def _parameter_text(number: int, value: float) -> str:
    """As `set` takes it."""
    for parameter in parameters().values():
        if parameter.id == number:
            choices = dict(enumerate(parameter.choices))
            text = f"{value:.0f}" if parameter.is_integer else f"{value:.7g}"
            return f"{parameter.name}={choices.get(int(value), text)}"
    return f"id {number}: {value:.7g}"


def _value_text(value: float | str) -> str:
    return f"{value:.8g}" if isinstance(value, float) else str(value)


def _row_text(kind: str, row: Mapping[str, Any]) -> str:
    if kind == "parameter":
        return _parameter_text(row["id"], row["value"])
    # Most of the health packet's counters stay at zero.
    shown = {name: value for name, value in row.items() if value or kind != "health"}
    for name, words in code_names(kind).items():
        if name in shown:
            shown[name] = words.get(row[name], f"code_{row[name]}")
    if kind == "acknowledgement":
        number = f" number {row['sequence']}" if row["sequence"] else ""
        return f"{shown['opcode']}{number}: {shown['outcome'].replace('_', ' ')}"
    if kind != "solution":
        return " ".join(f"{name}={_value_text(value)}" for name, value in shown.items())
    if shown["source"] == "none":
        return "none yet"
    return (
        f"lat {row['lat_deg']:.4f} lon {row['lon_deg']:.4f} alt {row['alt_m'] / 1e3:.3f} km, "
        f"sigma {row['sigma_m']:.1f} m, from {shown['source']}"
    )


def _kind_and_text(packet: Packet) -> tuple[str, str]:
    if packet.is_housekeeping:
        return "board", housekeeping_text(Housekeeping.decode(packet))
    telemetry = decode(packet.raw)
    for event in telemetry.events():
        return "event", f"{event.event}: {event.detail}"
    for kind, table in telemetry.tables.items():
        for values in table.tolist():
            row = dict(zip(table.dtype.names or (), values, strict=True))
            del row["gps_ns"]
            return kind, _row_text(kind, row)
    return f"apid {packet.apid:#x}", packet.payload.hex(" ")


def packet_line(packet: Packet) -> str:
    """The packet's time, its kind and its content."""
    counts_from_start = packet.time_ns < _EARLIEST_DATE_NS
    when = f"{packet.time_ns / 1e9:.3f} s" if counts_from_start else format_utc(packet.time_ns)
    kind, text = _kind_and_text(packet)
    return f"{when:>24} {kind:<13} {text}"
