"""Acknowledgements, repeated commands, and reading parameters back."""

import struct
import zlib

import numpy as np
import pytest
from support.flight import Flight, reference_fixes, simulated_orbit
from support.storage import StoringFlight

from fsw import commands
from fsw._native import lib
from fsw.errors import InputError
from fsw.parameters import checksum, parameters
from fsw.sim.mission import fly
from fsw.sim.scenario import make_scenario

BURN = commands.announce_burn([0, 0.5, 0])


def answers(flight):
    table = flight.table("acknowledgement")
    return [(row["sequence"], row["opcode"], row["outcome"]) for row in table if row["sequence"]]


def test_every_command_of_a_full_tick_is_acknowledged_in_order():
    flight = Flight().run(1)
    payloads = [b"\x04", b"\xee", b"\x06\x02\x00", b"\x04\x00"] * 6
    for sequence, payload in enumerate(payloads[:23], 16361):
        flight.send(commands.command_packet(lib.FSW_APID_FLIGHT_COMMAND, payload, sequence))
    bad, beyond = lib.FSW_OUTCOME_BAD_INPUT, lib.FSW_OUTCOME_OUT_OF_RANGE
    outcomes = [lib.FSW_OUTCOME_OBEYED, bad, beyond, bad] * 6
    expected = [(16361 + k, payloads[k][0], outcomes[k]) for k in range(23)]
    assert answers(flight.run(3)) == expected


def speed_after(packets):
    flight = Flight([reference_fixes(simulated_orbit(), 1)]).run(100)
    for packet in packets:
        flight.send(packet)
        flight.run(1)
    flight.run(5 - len(packets))
    return np.array(list(flight.outputs.solution.itrf.velocity_mps))


@pytest.mark.parametrize(("counts", "burns"), [([7, 7], 1), ([7, 8, 7], 2), ([0, 0, 0], 3)])
def test_a_repeated_burn_counts_once_unless_the_sender_does_not_count(counts, burns):
    gained = speed_after([commands.numbered(BURN, count) for count in counts]) - speed_after([])
    assert np.linalg.norm(gained) == pytest.approx(0.5 * burns, abs=0.01)


def test_a_burn_is_remembered_through_a_power_loss_but_not_for_ever():
    flight, burn = StoringFlight().run(1), commands.numbered(BURN, 1)
    flight.send(burn)
    flight.run(1).power_cycle()
    other = commands.numbered(commands.announce_burn([0, 0.4, 0]), 1)
    flight.waiting = [burn, commands.set_time(flight.time(2 * 86400)), burn, other]
    assert [outcome for *_, outcome in answers(flight.run(1))] == [lib.FSW_OUTCOME_REPEATED, 0, 0]


@pytest.mark.parametrize(("packet", "sequence"), [(BURN, 16384), (BURN + BURN, 1), (b"", 1)])
def test_only_one_packet_takes_a_count_within_its_field(packet, sequence):
    with pytest.raises(InputError):
        commands.numbered(packet, sequence)


def test_parameters_are_read_back_and_their_checksum_is_in_telemetry():
    flight = Flight(set_time=False)
    changed = {"period_s": 900, "fix_gate": 41.5}
    flight.waiting = [*commands.set_parameters(changed), commands.report_parameters()]
    read = {row["id"]: row["value"] for row in flight.run(60).table("parameter")}
    assert read == {row.id: changed.get(name, row.default) for name, row in parameters().items()}
    expected = zlib.crc32(struct.pack(">Hi", 42, 900)) + zlib.crc32(struct.pack(">Hf", 140, 41.5))
    assert flight.table("status")["parameters_checksum"][0] == expected % 2**32 == checksum(changed)


@pytest.mark.parametrize(("gate", "rejections"), [(30, 1), (1000, 0)])
def test_the_fix_gate_is_a_parameter(gate, rejections):
    fixes = reference_fixes(simulated_orbit(), 1)
    fixes.velocity_mps[40, 0] += 0.8
    assert len(Flight([fixes], fix_gate=gate).run(50).events("fix_rejected")) == rejections


@pytest.mark.parametrize("at_s", range(1002, 1008))
def test_the_monitor_never_restores_a_receiver_that_the_ground_disabled(at_s):
    keys = {
        "duration_s": 1100,
        "flight": {"power_mode": "continuous"},
        "fault": [{"kind": "burn", "at_s": 1000, "delta_v_mps": [0, 2, 0]}],
        "command": [{"at_s": at_s, "receiver": "gps1", "mode": "disabled"}],
    }
    names = [event.name for event in fly(make_scenario(keys)).events]
    assert "manoeuvre_detected" in names
    assert "receiver_restored" not in names
