"""The link and `fsw board`, on the emulated board and through pyserial on a pseudo-terminal."""

import io
import json
import os

import pytest
import serial
from hypothesis import given
from hypothesis import strategies as st
from support.firmware import booted

from fsw import commands
from fsw.commands import command_packet
from fsw.errors import FswError, InputError
from fsw.parameters import checksum
from fsw.sim.scenario import make_scenario
from fsw.sim.vehicle import Vehicle
from fsw.station import Station
from fsw.telemetry import decode
from hil.board_commands import packets_for
from hil.board_link import open_port
from hil.driven_board import driven_board
from hil.link import BoardLink, Housekeeping, Packet


class Recording(io.BytesIO):
    timeout = 1.0


@given(st.lists(st.tuples(st.binary(max_size=40), st.binary(max_size=200)), max_size=6))
def test_every_packet_is_found_among_noise(parts):
    packets = [command_packet(0x182, payload) for _, payload in parts]
    stream = b"".join(noise + packet for (noise, _), packet in zip(parts, packets, strict=True))
    link = BoardLink(Recording(stream + bytes(300)))
    assert [link.receive(1.0).raw for _ in packets] == packets
    assert link.receive(1.0) is None


def test_noise_without_end_does_not_hang_the_link():
    with pytest.raises(FswError, match=r"no packet from the board in 3 s, only \d+ bytes of noise"):
        BoardLink(Recording(b"$GPGGA" * 10**6)).next_second()


def test_housekeeping_of_another_release_is_refused():
    good = BoardLink(booted().port).next_second()[1]
    newer = good.raw[:6] + b"\x02" + good.raw[7:]
    with pytest.raises(InputError, match="another release"):
        Housekeeping.decode(Packet(good.apid, good.time_ns, good.payload, newer))


@pytest.fixture
def cable_to(monkeypatch):
    """Gives the name of a pseudo-terminal with an emulated board at its far end.

    The board runs only while the port is read, so a busy machine changes nothing.
    """
    tty = pytest.importorskip("tty")
    near, far = os.openpty()
    tty.setraw(far)
    read, write = serial.Serial.read, serial.Serial.write

    def plug(board, unplugged_at_s=float("inf")):
        def carry_to(port, data):
            left = written = write(port, data)
            while left:
                left -= board.port.write(os.read(near, left))
            return written

        def carry_from(port, size):
            if board.time_s > unplugged_at_s:
                end.close()
                return read(port, size)
            board.port.timeout, arrived = port.timeout, b""
            count = os.write(near, board.port.read(size))
            while len(arrived) < count:
                arrived += read(port, count - len(arrived))
            return arrived

        monkeypatch.setattr(serial.Serial, "write", carry_to)
        monkeypatch.setattr(serial.Serial, "read", carry_from)
        return os.ttyname(far)

    with os.fdopen(near) as end, os.fdopen(far):
        yield plug


def test_a_scenario_flies_through_pyserial(cable_to):
    scenario = make_scenario({"gps1": {"time_to_first_fix_s": 2, "cold_start_s": 2}})
    with driven_board(cable_to(booted())) as target:
        telemetry = Vehicle(scenario, target=target).advance(21)
    assert telemetry == Vehicle(scenario).advance(21)
    assert len(decode(telemetry).solution().gps_ns) > 0


def test_a_recording_is_kept_when_the_cable_is_pulled(run_fsw, tmp_path, cable_to):
    name = cable_to(booted(), unplugged_at_s=20)
    done = run_fsw("board", "watch", name, "--record", tmp_path / "kept.bin")
    assert (done.code, "the connection was lost" in done.err) == (1, True)
    kept = decode((tmp_path / "kept.bin").read_bytes())
    assert kept.other_packets == done.out.count(" board ") > 0


def test_a_command_that_does_not_reach_the_board_is_reported(run_fsw, monkeypatch):
    monkeypatch.setattr("hil.emulator.board.EmulatedPort.write", lambda _, data: len(data))
    done = run_fsw("board", "send", "emulator", "reset-filter")
    assert (done.code, "has received nothing" in done.err) == (1, True)


def test_status_and_watch(run_fsw):
    status = json.loads(run_fsw("board", "status", "emulator", "--json").out)
    assert (status["reset_cause"], status["magnetometer"]) == ("power_on", "ok")
    lines = run_fsw("board", "watch", "emulator", "--duration", 21).out
    assert lines.count(" board ") == 21
    assert "solution      none yet" in lines and "magnetometer  bx_nT=" in lines


@pytest.mark.parametrize(
    ("command", "answer"),
    [
        ("time 2030-01-02T03:04:05Z", "2030-01-02T03:04:06.000Z board"),
        ("set telemetry_period_s=1 power_mode=accuracy", "3.000 s solution"),
        ("receiver gps1 disabled", "gps2 on"),
        ("spectrum", "spectrum_done"),
        ("set period_s=900", f"parameters_checksum={checksum({'period_s': 900})} "),
        ("station 2 -33.9 18.4 10 5", "subject=station_2 status=pending"),
        (
            "leap-second 1980-02-01 19",
            f"parameters_checksum={checksum({'leap_day': 26, 'gps_minus_utc_s': 19})} ",
        ),
        ("restart settings", "restarted: from the settings"),
        ("reset", "resumed after software"),
        ("starve-watchdog", "resumed after watchdog"),
        ("cold-start", "tick 0, cold"),
    ],
)
def test_a_command_has_its_effect(run_fsw, command, answer):
    done = run_fsw("board", "send", "emulator", *command.split())
    assert (done.code, answer in done.out) == (0, True), done.out


def test_typed_commands_make_the_packets_of_the_python_functions(tmp_path):
    (tmp_path / "setup").write_bytes(b"LOG BESTXYZB\r\n")
    typed = [
        ["target", "1", "35.7", "-51.4", "100", "30"],
        ["clear-station", "3"],
        ["receiver-setup", "gps2", str(tmp_path / "setup")],
    ]
    assert [packet for words in typed for packet in packets_for(words, 0)] == [
        commands.set_station(1, Station(35.7, -51.4, 100, 30), keep_out=True),
        commands.clear_station(3),
        commands.set_receiver_setup(1, b"LOG BESTXYZB\r\n"),
    ]


def test_a_cold_start_forgets_the_stored_parameters():
    with open_port("emulator") as port:
        link, heard = BoardLink(port), []
        link.next_second()
        for words in (["set", "period_s=900"], ["cold-start"]):
            for packet in packets_for(words, 0):
                link.send(packet)
                heard += link.next_second()[0]
        for _ in range(4):
            heard += link.next_second()[0]
    status = decode(b"".join(packet.raw for packet in heard)).tables["status"]
    assert status["parameters_checksum"][-1] == 0


def test_the_parameters_are_read_back_as_set_would_take_them(run_fsw):
    lines = run_fsw("board", "send", "emulator", "parameters").out.splitlines()
    values = dict(line.split()[-1].split("=") for line in lines if " parameter " in line)
    assert (values["power_mode"], values["period_s"]) == ("fixed", "1800")
    assert checksum(values) == 0
    assert values["shadow_forecast"] == "off"  # the last
    assert any(line.endswith("report_parameters: obeyed") for line in lines)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("fly", "unknown command 'fly'"),
        ("set period_s", "usage: set NAME=VALUE"),
        ("set period_s=-1", "period_s is '-1'"),
        ("burn 1 2", "usage: burn RADIAL ALONG NORMAL"),
        ("burn 1 2 x", "'x' is not a number"),
        ("receiver gps3 disabled", "gps1 or gps2"),
        ("station 4 0 0 0 0", "0 to 3, not 4"),
        ("target 0 91 0 0 0", "latitude_deg must be -90 to 90"),
        ("clear-station 0.5", "not a whole number"),
        ("leap-second 2026-12-31 19", "the day after the leap second"),
        ("receiver-setup gps1 absent.txt", "absent.txt: No such file"),
        ("receiver-setup gps1 /dev/zero", "far too long"),
        ("time yesterday", "yesterday"),
        ("reset", "No such file or directory"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_sent(run_fsw, tmp_path, command, message):
    done = run_fsw("board", "send", tmp_path / "port", *command.split())
    assert (done.code, message in done.err) == (2, True), done.err
