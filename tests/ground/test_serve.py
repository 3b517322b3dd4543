"""`fsw serve`, with clients on the loopback address that behave well and badly."""

import itertools
import random
import select
import socket
import struct
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest
from support.waiting import PATIENCE_S, wait_for

from fsw import commands, wire
from fsw.serve import PacketServer, SerialSatellite, SimulatedSatellite, server
from fsw.sim.mission import fly
from fsw.sim.scenario import load_scenario
from fsw.telemetry import decode
from hil.board_link import open_port

# The header of a command that promises 200 more bytes.
UNFINISHED = bytes.fromhex("1980c00000c7")


class Stoppable:
    def __init__(self, satellite):
        self.satellite, self.stopped = satellite, False

    @property
    def has_ended(self):
        return self.stopped or self.satellite.has_ended

    def __getattr__(self, name):
        return getattr(self.satellite, name)


@contextmanager
def serving(satellite, notices=None):
    """Yields a function that connects a client."""
    satellite = Stoppable(satellite)
    listener = PacketServer(port=0, on_notice=(notices if notices is not None else []).append)

    def work():
        with listener:
            listener.wait_for_client()
            listener.serve(satellite)

    thread = threading.Thread(target=work, daemon=True)
    thread.start()
    with ExitStack() as clients:
        clients.callback(setattr, satellite, "stopped", True)
        yield lambda: clients.enter_context(socket.create_connection(listener.address, PATIENCE_S))
    thread.join(PATIENCE_S)
    assert not thread.is_alive()


def flying(speed, base_apid=0x100):
    """It flies for longer than any test waits."""
    scenario = load_scenario("nominal", {"flight.telemetry_period_s": 1, "duration_s": 10**7})
    return SimulatedSatellite(scenario, speed, base_apid)


def scripted(downlinks):
    """A satellite that the test plays from the server's own thread, until the script ends."""
    satellite = SimpleNamespace(has_ended=False, takes_commands=True, idle_s=float, taken=[])
    satellite.uplink = satellite.taken.append

    def downlink():
        sent = next(downlinks, None)
        satellite.has_ended = sent is None
        return sent or b""

    satellite.downlink = downlink
    return satellite


def acknowledged_up_to(client, last, base_apid=0x100):
    """The names of the commands that were acknowledged, but for the scenario's own."""
    names = {c.opcode: c.name for c in wire.commands().values() if c.apid == 0x180}
    raw, answered, end_s = b"", [], time.monotonic() + PATIENCE_S
    while last not in answered:
        assert time.monotonic() < end_s
        arrived = client.recv(2**16)
        assert arrived
        raw += arrived
        answered = [names[n] for n in decode(raw, base_apid).tables["acknowledgement"]["opcode"]]
    return [name for name in answered if not name.startswith("set_")]


def test_a_client_gets_the_bytes_of_fsw_run(tmp_path):
    arguments = ["serve", "nominal", "--duration=2000", "--speed=1e6", "--listen=0", "--wait"]
    with subprocess.Popen([sys.executable, "-m", "fsw", *arguments], stdout=subprocess.PIPE) as run:
        address = run.stdout.readline().decode().split(" on ")[1].split(". ")[0]
        host, port = address.split(":")
        assert host == "127.0.0.1"
        with socket.create_connection((host, int(port)), PATIENCE_S) as client:
            received = client.makefile("rb").read()
    assert run.returncode == 0
    fly(load_scenario("nominal", {"duration_s": 2000}), tmp_path)
    assert received == (tmp_path / "telemetry.bin").read_bytes()


def test_the_flight_keeps_to_the_speed(monkeypatch):
    now_s = [100.0]
    monkeypatch.setattr("fsw.serve.satellites.time.monotonic", lambda: now_s[0])
    satellite = flying(speed=4)
    satellite.downlink()
    now_s[0] += 2.6
    assert len(decode(satellite.downlink()).tables["solution"]) == 10
    assert satellite.downlink() == b""


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("formation", {}),
        ("injection", {}),
        ("imaging", {"fault": [{"kind": "power-loss", "at_s": 300, "duration_s": 100}]}),
    ],
)
def test_the_flight_is_the_same_at_any_speed(monkeypatch, tmp_path, name, changes):
    scenario = load_scenario(name, {"duration_s": 900, **changes})
    now_s = itertools.count()
    monkeypatch.setattr("fsw.serve.satellites.time.monotonic", lambda: next(now_s))
    satellite, served = SimulatedSatellite(scenario, speed=7), b""
    while not satellite.has_ended:
        served += satellite.downlink()
    monkeypatch.undo()
    fly(scenario, tmp_path)
    assert served == (tmp_path / "telemetry.bin").read_bytes()


def test_a_command_after_garbage_is_obeyed_while_others_leave(monkeypatch):
    monkeypatch.setattr(server, "_PACKET_TIMEOUT_S", 0.1)
    with serving(flying(200)) as connect:
        client, rude, brief = connect(), connect(), connect()
        rude.sendall(UNFINISHED)
        rude.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        rude.close()
        brief.close()
        client.sendall(random.Random(1).randbytes(5000) + UNFINISHED + commands.reset_filter())
        assert acknowledged_up_to(client, "reset_filter") == ["reset_filter"]


def test_a_burst_of_commands_arrives_whole_and_in_order():
    layout = wire.commands()["clear_keep_outs"]
    burst = [wire.frame_command(layout.apid, bytes([layout.opcode]), n) for n in range(1, 300)]
    satellite, taken = flying(2000), []
    uplink = satellite.uplink
    satellite.uplink = lambda packet: (taken.append(packet), uplink(packet))
    with serving(satellite) as connect:
        client = connect()
        client.sendall(b"".join(burst))
        client.shutdown(socket.SHUT_WR)
        while len(taken) < len(burst):
            assert client.recv(2**16)
    assert taken == burst


def test_commands_outlive_the_client_that_sent_them():
    with serving(flying(500)) as connect:
        watching, leaving = connect(), connect()
        # To close with telemetry unread resets the connection.
        assert leaving.recv(1)
        leaving.sendall(commands.clear_keep_outs() * 500 + commands.reset_filter())
        leaving.close()
        assert len(acknowledged_up_to(watching, "reset_filter")) == 501


def test_commands_wait_in_tcp_while_the_uplink_is_full(monkeypatch):
    monkeypatch.setattr("fsw.serve.satellites._LONGEST_WAIT_S", 0.001)
    satellite, taken, turns = flying(1e-6), [], []
    uplink, downlink = satellite.uplink, satellite.downlink
    satellite.uplink = lambda packet: (taken.append(packet), uplink(packet))
    satellite.downlink = lambda: turns.append(bool(taken)) or downlink()
    with serving(satellite) as connect:
        connect().sendall(commands.clear_keep_outs() * 2000)
        wait_for(lambda: sum(turns) > 20)
    assert len(taken) < 200


def test_a_server_that_is_held_up_cuts_no_command_in_two(monkeypatch):
    now_s = itertools.count(step=10)
    monkeypatch.setattr(server, "time", SimpleNamespace(monotonic=lambda: next(now_s)))
    burst = [commands.clear_keep_outs()] * 300
    satellite = scripted(iter([b""] * 10))
    with PacketServer(port=0) as listener, socket.create_connection(listener.address) as client:
        client.sendall(b"".join(burst))
        listener.wait_for_client()
        listener.serve(satellite)
    assert satellite.taken == burst


def test_one_client_too_many_is_refused_until_another_has_left(monkeypatch):
    monkeypatch.setattr(server, "_MOST_CLIENTS", 1)
    notices = []
    with serving(flying(200), notices) as connect:
        first = connect()
        assert first.recv(1)
        assert connect().recv(1) == b""
        first.close()
        wait_for(lambda: "has left" in notices[-1])
        assert connect().recv(1)


@pytest.mark.parametrize(("size", "in_a_second"), [(1, 4), (119, 2), (200, 1)])
def test_a_board_gets_no_more_commands_than_its_ticks_take(monkeypatch, size, in_a_second):
    now_s, written = [0.0], []
    monkeypatch.setattr("fsw.serve.satellites.time.monotonic", lambda: now_s[0])
    board = SerialSatellite(SimpleNamespace(read=lambda _: b"", write=written.append))
    for _ in range(60):
        board.uplink(wire.frame_command(0x180, bytes(size)))
    while now_s[0] < 3:
        board.downlink()
        now_s[0] += 0.001
    assert len(written) == 3 * in_a_second


def test_a_silent_board_is_told_of_once_and_so_is_its_return(monkeypatch):
    now_s, line, notices = [100.0], [b"\xff" * 20], []
    monkeypatch.setattr("fsw.serve.satellites.time.monotonic", lambda: now_s[0])
    port = SimpleNamespace(read=lambda _: line.pop() if line else b"")
    board = SerialSatellite(port, on_notice=notices.append)
    for told in [0] * 6 + [1] * 10:
        assert (board.downlink(), len(notices)) == (b"", told)
        now_s[0] += 1
    assert "no packet from the board in 5 s, only" in notices[0]
    line.append(commands.reset_filter())
    assert board.downlink() == commands.reset_filter()
    assert notices[1:] == ["the board is sending packets"]


def test_a_stalled_client_loses_whole_packets_and_holds_up_nobody(monkeypatch):
    monkeypatch.setattr(server, "_BACKLOG_BYTES", 2**16)
    notices, sent, heard, late = [], [], bytearray(), bytearray()

    def take(client, into):
        if select.select([client], [], [], 0.001)[0]:
            into += client.recv(2**20)

    def send_one():
        sent.append(len(sent).to_bytes(4) * 12_345)
        yield sent[-1]
        while len(heard) < len(sent) * len(sent[0]):
            take(reading, heard)
            yield b""

    def script():
        while len(notices) < 2:  # both have connected
            yield b""
        while "does not keep up" not in notices[-1]:
            yield from send_one()
        while len(late) < (len(sent) - 1) * len(sent[0]):
            take(stalled, late)
            yield b""
        yield from send_one()
        while not late.endswith(sent[-1]):
            take(stalled, late)
            yield b""

    with (
        PacketServer(port=0, on_notice=notices.append) as listener,
        socket.create_connection(listener.address) as reading,
        socket.create_connection(listener.address) as stalled,
    ):
        listener.wait_for_client()
        listener.serve(scripted(script()))
        assert f":{stalled.getsockname()[1]} does not keep up" in notices[-1]
    assert heard == b"".join(sent)
    assert late == b"".join([*sent[:-2], sent[-1]])


def test_telemetry_left_unsent_at_the_end_is_told_of(monkeypatch):
    monkeypatch.setattr(server, "_FAREWELL_S", 0.05)
    notices = []
    with (
        PacketServer(port=0, on_notice=notices.append) as listener,
        socket.create_connection(listener.address),
    ):
        listener.wait_for_client()
        listener.serve(scripted(iter([bytes(2**25)])))
    assert "did not take the last" in notices[-1]


def test_another_base_apid_goes_both_ways():
    with serving(flying(200, 0x300)) as connect:
        client = connect()
        moved = commands.with_base_apid(commands.reset_filter(), 0x300)
        client.sendall(commands.clear_keep_outs() + moved)
        assert acknowledged_up_to(client, "reset_filter", base_apid=0x300) == ["reset_filter"]


def test_a_board_is_bridged():
    with open_port("emulator") as port, serving(SerialSatellite(port)) as connect:
        client = connect()
        assert client.recv(1)
        client.sendall(commands.reset_filter())
        assert acknowledged_up_to(client, "reset_filter") == ["reset_filter"]


@pytest.mark.parametrize(
    "arguments",
    [
        ["--listen", "70000"],
        ["--speed", "0"],
        ["nominal", "--port", "emulator"],
        ["--port", "", "--duration", "1"],
    ],
)
def test_bad_usage_is_refused(run_fsw, arguments):
    assert run_fsw("serve", *arguments).code == 2


def test_a_port_in_use_is_refused(run_fsw):
    with PacketServer(port=0) as first:
        done = run_fsw("serve", "--listen", first.address[1])
    assert (done.code, "in use" in done.err) == (2, True)
