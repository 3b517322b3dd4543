"""Simulated supplies that do not speak SCPI."""

import re

from hil.cage.simulators.circuit import Circuit
from hil.cage.simulators.wire import Device


class Korad(Device):
    """Commands end in silence. One that comes too soon is dropped without a word."""

    def __init__(
        self,
        circuit: Circuit,
        identity: bytes = b"KORAD KA3005P V4.2",
        busy_s: float = 0.08,
        newline: bytes = b"",
    ) -> None:
        super().__init__()
        self._circuit = circuit
        self._identity = identity
        self._busy_s = busy_s
        self._newline = newline
        self._trips = True  # over-current protection, as the last user may have left it
        circuit.setting_A, circuit.limit_V = 5.0, 30.0

    def receive(self, data: bytes, now_s: float) -> None:
        if now_s - self.transfer_s(data) < self.free_s or not data.endswith(self._newline):
            self.violations.append(f"dropped {data!r}")
            return
        command = data.removesuffix(self._newline).decode("latin-1")
        answer = self._answer(command, now_s)
        slow = answer is None or command == "STATUS?"
        self.free_s = now_s + (self._busy_s if slow else 0.08)
        if answer is None:
            self._obey(command, now_s)
        else:
            self.reply(answer + self._newline, now_s + 0.02)

    def _answer(self, query: str, now_s: float) -> bytes | None:
        circuit = self._circuit
        match query:
            case "*IDN?":
                return self._identity
            case "VSET1?":
                return b"%05.2f" % circuit.limit_V
            case "VOUT1?":
                return b"%05.2f" % circuit.metered_V(now_s)
            case "ISET1?":
                return b"%.3f" % circuit.setting_A + self._identity[5:6]
            case "IOUT1?":
                return b"%.3f" % circuit.metered_A(now_s)
            case "STATUS?":
                constant_voltage = circuit.output_V(now_s) >= circuit.limit_V
                return bytes([0x10 | circuit.on << 6 | constant_voltage])
        return None

    def _obey(self, command: str, now_s: float) -> None:
        circuit = self._circuit
        if re.fullmatch(r"ISET1:\d\.\d{3}", command) and float(command[6:]) <= 5.1:
            circuit.setting_A = float(command[6:])
        elif re.fullmatch(r"VSET1:\d\d\.\d\d", command) and float(command[6:]) <= 31:
            circuit.limit_V = float(command[6:])
        elif command in ("OUT0", "OUT1"):
            circuit.on = command == "OUT1"
        elif command in ("OCP0", "OCP1"):
            self._trips = command == "OCP1"
        elif command not in ("OVP0", "OVP1"):
            self.violations.append(f"ignored {command!r}")
        if self._trips and circuit.setting_A:
            circuit.on = False
        circuit.drive(now_s + 0.06)


class Zxy(Device):
    """As the web front end in github.com/llams/ZXY6000S reads and sets it."""

    unit_V = 0.01

    def __init__(self, circuit: Circuit, gain: float = 1.0, offset_A: float = 0.0) -> None:
        super().__init__()
        self._circuit = circuit
        self._gain, self._offset_A = gain, offset_A
        self._pending = b""

    def receive(self, data: bytes, now_s: float) -> None:
        *lines, self._pending = (self._pending + data).split(b"\n")
        for line in lines:
            answer = self._answer(line.decode("latin-1"), now_s)
            if answer is None:
                self.violations.append(f"ignored {line!r}")
            else:
                self.reply(answer.encode() + b"\r\n", now_s + 0.015)

    def _answer(self, command: str, now_s: float) -> str | None:
        circuit = self._circuit
        setting = re.fullmatch(r"As([iuo])(\d{1,5})", command)
        if setting is None:
            return {
                "Aa": "ZXY6005S",
                "Av": "R2.7Z",
                "Ari": f"Ari{circuit.metered_A(now_s) * 1000:04.0f}",
                "Aru": f"Aru{circuit.metered_V(now_s) / self.unit_V:05.0f}",
                "Aro": f"Aro{int(circuit.on)}",
                "Art": "Art031",
                "Arc": f"Arc{int(circuit.output_V(now_s) < circuit.limit_V)}",
            }.get(command)
        value = int(setting[2])
        if value > {"i": 5000, "u": 60 / self.unit_V, "o": 1}[setting[1]]:
            return None
        if setting[1] == "i":
            circuit.setting_A = self._gain * value / 1000 + self._offset_A
        elif setting[1] == "u":
            circuit.limit_V = value * self.unit_V
        else:
            circuit.on = bool(value)
        circuit.drive(now_s + 0.04)
        return command
