"""The emulated FRDM-KL46Z as its surroundings see it: serial lines, pins, a field and resets."""

import random
from bisect import bisect_right
from collections import Counter
from dataclasses import dataclass
from typing import Literal

from fsw.errors import FswError
from hil._chip import ffi, lib
from hil.emulator.chip import Chip
from hil.firmware import build_firmware
from hil.firmware.footprint import FLASH_BUDGET_BYTES
from hil.firmware.image import Image

ResetCause = Literal["power_on", "low_voltage", "pin", "watchdog", "software", "lockup"]
SensorFault = Literal["absent", "stalled", "holds_bus", "shorts_bus"]

_LINK_BAUD = 115200
_FOREVER = 2**32 - 1
_SECTOR_BYTES = 1024
# The longest that the data sheet allows.
_WORD_US, _SECTOR_US = 145, 114_000
# As RCM_SRS1 and RCM_SRS0 report them.
_CAUSES = {
    "power_on": 0x0082,
    "low_voltage": 0x0002,
    "watchdog": 0x0020,
    "pin": 0x0040,
    "lockup": 0x0200,
    "software": 0x0400,
}


class BoardFault(FswError):
    """The program broke a rule of the hardware."""


@dataclass(frozen=True)
class CallCycles:
    """Cycles spent in one function and all that it calls, without interrupts."""

    calls: int
    total: int
    worst: int


class EmulatedBoard:
    """A board that has just been powered. Time passes only in `run` and in reads of `port`."""

    def __init__(
        self, image: Image, receiver_baud: int = 115200, seed: int = 0, storage: bytes = b""
    ) -> None:
        """`storage` is another board's, as if that had been given this image."""
        self.image = image
        self._chip = Chip(image.flash)
        self._state = self._chip.state
        self._random = random.Random(seed)
        self._probes: dict[str, int] = {}
        self._functions = sorted((s.address, s.name) for s in image.symbols if s.is_function)
        for uart, baud in enumerate((_LINK_BAUD, receiver_baud, receiver_baud)):
            self._state.uarts[uart].line_baud = baud
        self._state.mag3110.noise_state = self._random.getrandbits(32)
        # A real sensor does not keep step with the processor's clock.
        self._state.mag3110.period_percent = 103
        controller = self._state.controller
        controller.word_us, controller.sector_us = _WORD_US, _SECTOR_US
        controller.noise_state = seed % 2**32
        self._keep(storage)
        self.port = EmulatedPort(self)
        self.reset("power_on")

    def _keep(self, storage: bytes) -> None:
        if len(storage) not in (0, lib.FSW_EMU_FLASH_BYTES - FLASH_BUDGET_BYTES):
            raise FswError(f"emulated board: its storage is 64 KiB, not {len(storage)} bytes")
        self._chip.flash[FLASH_BUDGET_BYTES : FLASH_BUDGET_BYTES + len(storage)] = storage
        for offset in range(0, len(storage), 4):
            is_used = storage[offset : offset + 4] != b"\xff" * 4
            self._state.controller.programmed[(FLASH_BUDGET_BYTES + offset) // 4] = is_used

    @classmethod
    def boot(cls, compiler: str = "zig") -> "EmulatedBoard":
        """A board with the flight firmware in it."""
        return cls(build_firmware(compiler).image)

    @property
    def time_s(self) -> float:
        """Emulated time since power was first applied."""
        return float(self._state.now / lib.FSW_EMU_TIME_PER_SECOND)

    def _run(self, seconds: float, wanted_bytes: int = _FOREVER) -> bool:
        end = self._state.now + max(0, round(seconds * lib.FSW_EMU_TIME_PER_SECOND))
        outcome = lib.fsw_emu_run(self._state, end, wanted_bytes)
        if outcome == lib.FSW_EMU_FAULT:
            texts = ffi.string(self._state.fault_subject), ffi.string(self._state.fault)
            raise self._fault(b": ".join(texts).decode())
        if outcome == lib.FSW_EMU_CPU_FAULT:
            raise self._fault(f"processor: {self._chip.explain_refusal()}")
        return bool(outcome == lib.FSW_EMU_PAUSED)

    def _function_at(self, address: int) -> str:
        index = bisect_right(self._functions, address, key=lambda entry: entry[0]) - 1
        return self._functions[index][1] if index >= 0 and address < len(self.image.flash) else "?"

    def _fault(self, what: str) -> BoardFault:
        address = self._state.fault_pc
        where = f"in {self._function_at(address)} ({address:#x}) at {self.time_s:.6f} s"
        return BoardFault(f"emulated board: {what}, {where}")

    def run(self, seconds: float) -> None:
        """Let time pass. Raises BoardFault if the program breaks a rule."""
        self._run(seconds)

    def run_to(self, function: str, within_s: float) -> bool:
        """Run until `function` is about to be entered. False if that does not happen in time."""
        self.time_calls(function)
        probe = self._state.probes[self._probes[function]]
        # Step off the entry at which an earlier call may have stopped.
        self._run(1e-9)
        probe.pauses = True
        reached = self._run(within_s)
        probe.pauses = False
        return reached

    def reset(self, cause: ResetCause = "watchdog") -> None:
        """Reset the chip now. RAM keeps its content, except that power-on makes it random.

        Flash keeps its content too. A word or a sector that was being changed is left torn.
        """
        if cause == "power_on":
            self._chip.ram[:] = self._random.randbytes(lib.FSW_EMU_RAM_BYTES)
        lib.fsw_emu_reset(self._state, _CAUSES[cause])

    def allow_recovery(self) -> None:
        """Let hard faults and the watchdog act as on the chip, instead of raising BoardFault."""
        self._state.recovers = True

    def break_crystal(self) -> None:
        """The crystal will not start after the next reset."""
        self._state.clocks.crystal_dead = True

    def set_field_counts(self, counts: tuple[int, int, int], noise_counts: float = 0.0) -> None:
        """What the MAG3110 measures from now on, in its counts of 100 nT."""
        lib.fsw_emu_mag3110_catch_up(self._state)
        self._state.mag3110.field_counts = counts
        self._state.mag3110.noise_counts = noise_counts

    def set_temperature_c(self, temperature_c: int) -> None:
        """What the MAG3110's DIE_TEMP reads from its next sample on: -128 to 127."""
        lib.fsw_emu_mag3110_catch_up(self._state)
        self._state.mag3110.temperature_counts = temperature_c

    def set_sensor_fault(self, fault: SensorFault | None) -> None:
        """A bus that the sensor holds is freed by clock pulses; one that it shorts is not."""
        lib.fsw_emu_mag3110_catch_up(self._state)
        sensor = self._state.mag3110
        sensor.absent, sensor.stalled = fault == "absent", fault == "stalled"
        sensor.holds_sda = {"holds_bus": 8, "shorts_bus": -1}.get(fault or "", 0)

    def _offer(self, uart: int, data: bytes, at_s: float = 0.0) -> None:
        at = round(max(at_s, 0.0) * lib.FSW_EMU_TIME_PER_SECOND)
        if lib.fsw_emu_offer(self._state, uart, data, len(data), at) < len(data):
            raise FswError(f"emulated board: over 64 KiB or 64 bursts are waiting for UART{uart}")

    def _collect(self, uart: int, size: int) -> bytes:
        received = ffi.new("uint8_t[]", size)
        return bytes(ffi.buffer(received, lib.fsw_emu_collect(self._state, uart, received, size)))

    def _unread_bytes(self, uart: int) -> int:
        sent = self._state.uarts[uart].outgoing
        return int((sent.written - sent.taken) % 2**32)

    def send_from_receiver(self, receiver: Literal[0, 1], data: bytes, at_s: float = 0.0) -> None:
        """Queue bytes on a receiver's line. They arrive back to back as time passes.

        The first is whole no sooner than when `time_s` is `at_s`.
        """
        self._offer((1, 2)[receiver], data, at_s)

    def pulse_from_receiver(self, receiver: Literal[0, 1], at_s: float) -> None:
        """Raise a receiver's pulse line when `time_s` is `at_s`. Give its pulses in order."""
        if at_s < self.time_s:
            raise FswError(f"emulated board: a pulse at {at_s:.6f} s would be in the past")
        at = round(at_s * lib.FSW_EMU_TIME_PER_SECOND)
        if not lib.fsw_emu_pulse(self._state, (0, 1)[receiver], at):
            raise FswError(f"emulated board: over {lib.FSW_EMU_AGENDA} pulses are waiting")

    def sent_to_receiver(self, receiver: Literal[0, 1]) -> bytes:
        """What the board has sent to a receiver since the last call."""
        uart = (1, 2)[receiver]
        return self._collect(uart, self._unread_bytes(uart))

    @property
    def storage(self) -> bytes:
        """The last 64 KiB of flash."""
        return bytes(self._chip.flash[FLASH_BUDGET_BYTES:])

    @property
    def erasures(self) -> list[int]:
        """How often each sector of the storage has been erased."""
        return list(self._state.controller.erasures)[FLASH_BUDGET_BYTES // _SECTOR_BYTES :]

    @property
    def receiver_power(self) -> tuple[bool, bool]:
        """The two power-enable pins."""
        first, second = (lib.fsw_emu_pin_level(self._state, b"D", pin) == 1 for pin in (2, 3))
        return first, second

    @property
    def leds(self) -> tuple[bool, bool]:
        """Whether the green and the red one are lit."""
        level = lib.fsw_emu_pin_level
        return level(self._state, b"D", 5) == 0, level(self._state, b"E", 29) == 0

    @property
    def overruns(self) -> int:
        """Bytes lost because a UART was not read in time."""
        return sum(uart.overruns for uart in self._state.uarts)

    def memory(self, variable: str) -> memoryview:
        """A variable's bytes in RAM, to read or to write as a debugger would."""
        symbol = self.image.symbol(variable)
        offset = symbol.address - lib.FSW_EMU_RAM_START
        return memoryview(self._chip.ram)[offset : offset + symbol.size]

    @property
    def busy_cycles(self) -> int:
        """Cycles spent awake so far, interrupts included."""
        return int(sum(self._state.cycles))

    def time_calls(self, *functions: str) -> None:
        """Start counting the cycles of these functions' calls, for `call_cycles`."""
        for name in functions:
            index = self._probes.setdefault(name, len(self._probes))
            if index >= lib.FSW_EMU_PROBES:
                raise FswError(f"at most {lib.FSW_EMU_PROBES} functions can be timed")
            self._state.blocks[self.image.symbol(name).address // 2].probe = index + 1

    def call_cycles(self) -> dict[str, CallCycles]:
        """What `time_calls` has counted."""
        probes = {name: self._state.probes[index] for name, index in self._probes.items()}
        return {n: CallCycles(p.calls, p.total_cycles, p.worst_cycles) for n, p in probes.items()}

    def profile(self) -> Counter[str]:
        """The cycles spent so far in each function's own instructions."""
        cycles: Counter[str] = Counter()
        for index, count in enumerate(ffi.unpack(self._state.profile, lib.FSW_EMU_HALFWORDS)):
            if count:
                cycles[self._function_at(2 * index)] += count
        return cycles


class EmulatedPort:
    """UART0's other end, with pyserial's interface. `timeout` is in emulated seconds."""

    def __init__(self, board: EmulatedBoard) -> None:
        self._board = board
        self.timeout: float | None = 1.0

    @property
    def in_waiting(self) -> int:
        """Bytes that a read would give with no wait."""
        return self._board._unread_bytes(0)

    def read(self, size: int = 1) -> bytes:
        """Run the board until it has sent `size` bytes, or for `timeout`."""
        while self.in_waiting < size:
            self._board._run(1.0 if self.timeout is None else self.timeout, size)
            if self.timeout is not None:
                break
        return self._board._collect(0, size)

    def write(self, data: bytes) -> int:
        """Queue bytes for the board. They arrive as time passes."""
        self._board._offer(0, bytes(data))
        return len(data)

    def close(self) -> None:
        """There is nothing to release."""
