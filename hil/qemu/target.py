"""A QEMU machine as the flight computer of a simulated mission. csrc/board/qemu/main.c answers."""

import os
import select
import struct
import subprocess
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from fsw.errors import FswError
from fsw.sim.target import Response, Stimulus
from hil.firmware import Features
from hil.marks import in_order
from hil.qemu.processors import find_processor
from hil.qemu.program import build_program

_PATIENCE_S = 60
_COMMAND_PORT = 2
_FEED = struct.Struct("<cBH")  # F, the port, how many bytes follow
_NOTE = struct.Struct("<cBI")  # P for a pulse or A for an arrival, the port, the timer
_STEP = struct.Struct("<c?I?3h?b")  # S; timer, field and temperature, each after its presence
ANSWER = struct.Struct("<I2?3fH")  # instructions, receivers, thrust, how many bytes follow
_EXITS = {2: "it got a request that it does not know", 3: "the processor faulted"}


def _feed(port: int, data: bytes) -> bytes:
    return _FEED.pack(b"F", port, len(data)) + data if data else b""


def requests_for(stimulus: Stimulus) -> Iterator[bytes]:
    yield _feed(_COMMAND_PORT, stimulus.commands)
    for port in range(len(stimulus.receivers)):
        for item in in_order(stimulus, port):
            if isinstance(item, bytes):
                yield _feed(port, item)
            else:
                yield _NOTE.pack(b"P" if item.kind == "pulse" else b"A", port, item.timer_us)
    timer_us, counts = stimulus.timer_us, stimulus.magnetometer_counts
    celsius = stimulus.magnetometer_temperature_c
    yield _STEP.pack(
        b"S",
        *(timer_us is not None, timer_us or 0),
        *(counts is not None, *(counts or (0, 0, 0))),
        *(celsius is not None, celsius or 0),
    )


class QemuTarget:
    """What `qemu_target` gives. `instructions` has the flight program's count for each tick."""

    def __init__(self, name: str, emulator: "subprocess.Popen[bytes]", messages: IO[bytes]) -> None:
        assert emulator.stdin is not None
        assert emulator.stdout is not None
        self.instructions: list[int] = []
        self._name, self._emulator, self._messages = name, emulator, messages
        self._input, self._output = emulator.stdin.fileno(), emulator.stdout.fileno()
        self._answers = select.poll()
        self._answers.register(self._output, select.POLLIN)
        self._unread = b""

    def _failure(self, cause: str) -> FswError:
        self._messages.seek(0)
        said = self._messages.read().decode(errors="replace").strip()
        where = f"{self._name} stopped at tick {len(self.instructions)}"
        return FswError(f"{where}: {cause}" + (f"\n{said}" if said else ""))

    def _ended(self) -> FswError:
        status = self._emulator.wait()
        return self._failure(_EXITS.get(status, f"QEMU ended with status {status}"))

    def _send(self, requests: bytes) -> None:
        try:
            while requests:
                requests = requests[os.write(self._input, requests) :]
        except BrokenPipeError:
            raise self._ended() from None

    def _receive(self, count: int) -> bytes:
        while len(self._unread) < count:
            if not self._answers.poll(_PATIENCE_S * 1000):
                raise self._failure(f"it gave no answer in {_PATIENCE_S} s")
            if not (more := os.read(self._output, 4096)):
                raise self._ended()
            self._unread += more
        taken, self._unread = self._unread[:count], self._unread[count:]
        return taken

    def step(self, stimulus: Stimulus) -> Response:
        """Deliver the stimulus and run exactly one tick."""
        self._send(b"".join(requests_for(stimulus)))
        spent, first, second, radial, along, normal, length = ANSWER.unpack(
            self._receive(ANSWER.size)
        )
        self.instructions.append(spent)
        return Response((first, second), self._receive(length), (radial, along, normal))

    def stack_bytes(self) -> int:
        """The deepest that the stack has been so far."""
        self._send(b"D")
        return int.from_bytes(self._receive(4), "little")


@contextmanager
def qemu_target(processor: str, features: Features | None = None) -> Iterator[QemuTarget]:
    """Build the flight program for a processor and start it, as a target for `fly`.

    The processors are cortex-m3, cortex-m4, cortex-m7, cortex-m33 and rv32.
    """
    chosen = find_processor(processor)
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile() as messages:
        command = chosen.emulator_command(
            build_program(chosen, features or Features(), Path(folder))
        )
        pipe = subprocess.PIPE
        with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=messages) as emulator:
            try:
                yield QemuTarget(processor, emulator, messages)
            finally:
                emulator.kill()
