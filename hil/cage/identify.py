"""Asking one named port what is on it. Nothing that is sent can turn an output on."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial

from hil.cage.clock import Clock
from hil.cage.devices import korad, zxy
from hil.cage.devices.board import Board
from hil.cage.devices.line import Line, LineSettings
from hil.cage.devices.port import OpenPort
from hil.cage.devices.scpi import ScpiSupply
from hil.cage.devices.scpi_table import ScpiTable, built_in_tables
from hil.cage.devices.switches import ArduinoBridges, NumatoRelays
from hil.cage.devices.visa import is_resource
from hil.cage.errors import DeviceError, PortError

Probe = Callable[[Line], str]
_TIMEOUT_S = 0.25


def identify(
    port: str, clock: Clock, open_port: OpenPort, own_tables: Mapping[str, ScpiTable]
) -> str | None:
    """The model and identity, at each model's usual baud rate. LCUS relays never answer.

    Raises PortError if the port cannot be used.
    """
    tables = built_in_tables() | dict(own_tables)
    for model, settings, probe in _probes(tables):
        if is_resource(port) and model not in tables:
            continue
        line = Line("port", port, replace(settings, timeout_s=_TIMEOUT_S), clock)
        try:
            line.open(open_port)
            return f"{model} ({probe(line)})"
        except PortError:
            raise
        except DeviceError:
            continue
        finally:
            line.wait_until_ready()
            line.close()
    return None


def _probes(tables: Mapping[str, ScpiTable]) -> Iterator[tuple[str, LineSettings, Probe]]:
    for model in ("korad-ka3005p", "korad-ka3005ps"):
        yield model, korad.LINES[model], lambda line: korad.KoradSupply(line).connect()
    for model, table in tables.items():
        yield model, table.line_settings(), partial(_probe_scpi, table)
    yield zxy.MODEL, zxy.LINE, lambda line: zxy.ZxySupply(line).connect()
    yield "numato", NumatoRelays.settings, lambda line: NumatoRelays(line).connect()
    yield "arduino-bridge", ArduinoBridges.settings, lambda line: ArduinoBridges(line).connect()
    yield "the board", LineSettings(115200), _probe_board


def _probe_scpi(table: ScpiTable, line: Line) -> str:
    line.send("")  # ends whatever an earlier probe left in the supply's buffer
    supply = ScpiSupply(line, table)
    try:
        return supply.connect()
    finally:
        with suppress(DeviceError):
            supply.release()


def _probe_board(line: Line) -> str:
    board = Board(line)
    identity = board.connect()
    board.release()
    return identity
