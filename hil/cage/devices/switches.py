"""Polarity switches. Channels are numbered as each board's maker numbers them."""

from abc import ABC, abstractmethod
from typing import ClassVar

from hil.cage.devices.line import Line, LineSettings
from hil.cage.errors import DeviceError

CONTACT_SETTLE_S = 0.02


class Switch(ABC):
    settings: ClassVar[LineSettings]
    channels: ClassVar[range]
    switch_s: ClassVar[float]  # one change with its read-back, beyond the line's gap

    def __init__(self, line: Line) -> None:
        self.line = line

    @abstractmethod
    def connect(self) -> str:
        """Describe the board, changing nothing."""

    @abstractmethod
    def set_reversed(self, channel: int, reverse: bool) -> None:
        """Switch, and confirm it if the board can. The coil must carry no current."""

    def rest(self, channel: int) -> None:
        """Go to the state that the board has without power."""
        self.set_reversed(channel, False)


class LcusRelays(Switch):
    settings = LineSettings(terminator="", gap_s=0.1)
    channels = range(1, 17)
    switch_s = 0.01

    def connect(self) -> str:
        return "LCUS relays (they never reply; only the field shows that they work)"

    def set_reversed(self, channel: int, reverse: bool) -> None:
        body = [0xA0, channel, int(reverse)]
        self.line.send_bytes(bytes([*body, sum(body) & 0xFF]))


class NumatoRelays(Switch):
    settings = LineSettings(baud=19200, terminator="\r", gap_s=0.01)
    channels = range(32)
    switch_s = 0.05

    def connect(self) -> str:
        self._is_on(0)
        return "Numato relays"

    def set_reversed(self, channel: int, reverse: bool) -> None:
        for _ in range(2):
            self.line.send(f"relay {'on' if reverse else 'off'} {self._digit(channel)}")
            if self._is_on(channel) == reverse:
                return
        raise DeviceError(f"{self.line.label}: relay {channel} did not switch")

    def _is_on(self, channel: int) -> bool:
        query = f"relay read {self._digit(channel)}"
        # The echo of the setting before may still be arriving, and it too holds "on" or "off".
        return self.line.ask(query, rf"(?:.*{query})?[\s>]*(on|off)[\r\n][\s>]*")[1] == "on"

    @staticmethod
    def _digit(channel: int) -> str:
        return "0123456789ABCDEFGHIJKLMNOPQRSTUV"[channel]


class ArduinoBridges(Switch):
    """Three H-bridges behind an Arduino that speaks OreSat's one-letter protocol."""

    settings = LineSettings(baud=115200, terminator="", gap_s=0.005)
    channels = range(1, 4)
    switch_s = 0.025
    _BOOT_S = 2.5

    def connect(self) -> str:
        self.line.hold(self._BOOT_S)  # opening the port has reset it
        self._states()
        return "Arduino H-bridges"

    def set_reversed(self, channel: int, reverse: bool) -> None:
        # Open before closing, or for a moment both legs could short the supply.
        self._command(channel, ("bcd", "XYZ" if reverse else "xyz"), "2" if reverse else "1")

    def rest(self, channel: int) -> None:
        self._command(channel, ("bcd",), "0")

    def _command(self, channel: int, letter_sets: tuple[str, ...], state: str) -> None:
        for _ in range(2):
            for letters in letter_sets:
                self.line.send(letters[channel - 1])
            if self._states()[channel - 1] == state:
                return
        raise DeviceError(f"{self.line.label}: bridge {channel} did not switch")

    def _states(self) -> str:
        return self.line.ask("s", r"\s*([012]{3})\r?\n")[1]


SWITCHES: dict[str, type[Switch]] = {
    "lcus": LcusRelays,
    "numato": NumatoRelays,
    "arduino-bridge": ArduinoBridges,
}
