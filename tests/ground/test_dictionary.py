"""The XTCE, against its schema and against a decoder that we did not write."""

import io
from importlib.resources import files

import numpy as np
import pytest
import space_packet_parser as spp
from lxml import etree

from fsw import wire
from fsw.dictionary import write_dictionary
from fsw.parameters import parameters
from fsw.sim.scenario import load_scenario
from fsw.sim.vehicle import Vehicle
from fsw.telemetry import decode

XTCE = {"x": "http://www.omg.org/spec/XTCE/20180204"}


@pytest.fixture(scope="module")
def dictionary(tmp_path_factory):
    path = tmp_path_factory.mktemp("xtce") / "lodestar.xml"
    write_dictionary(path)
    return path


@pytest.fixture(scope="module")
def mission():
    vehicle = Vehicle(load_scenario("default", {"flight.magnetometer_period_s": 100}))
    vehicle.send(wire.encode("report_parameters"))
    return vehicle.advance(3600)


def parse(dictionary, raw):
    definition = spp.load_xtce(dictionary)
    return [definition.parse_bytes(packet) for packet in spp.ccsds_generator(io.BytesIO(raw))]


def test_it_is_valid_xtce(dictionary):
    folder = files("xtce_lib") / "xsd"

    class Offline(etree.Resolver):
        def resolve(self, url, _, context):
            return self.resolve_filename(str(folder / url.rpartition("/")[2]), context)

    parser = etree.XMLParser(no_network=True)
    parser.resolvers.add(Offline())
    schema = etree.XMLSchema(etree.parse(str(folder / "dtc-18-02-04.xsd"), parser))
    schema.assertValid(etree.parse(dictionary))


def test_every_packet_of_a_mission_decodes_to_our_own_values(dictionary, mission):
    packets = parse(dictionary, mission)
    tables = decode(mission).tables
    assert len(packets) == sum(map(len, tables.values())) > 400
    for name, layout in wire.flight_packets().items():
        theirs = [packet for packet in packets if packet["PKT_APID"] == layout.apid]
        assert [packet["gps_ns"] for packet in theirs] == tables[name]["gps_ns"].tolist()
        for field in layout.fields:
            values = [packet[f"{name}_{field.name}"] for packet in theirs]
            ours = tables[name][field.name].tolist()
            if field.enumeration and not field.is_flags:
                ours = [wire.word_for(field.enumeration, number) for number in ours]
            np.testing.assert_array_equal(values, ours)


def test_every_kind_of_packet_that_the_release_sent_decodes(dictionary, request):
    stored = (request.config.rootpath / "tests" / "released").rglob("*.bin")
    raw = b"".join(path.read_bytes() for path in stored if "command" not in path.name)
    apids = {int(packet["PKT_APID"]) for packet in parse(dictionary, raw)}
    assert apids == {*range(0x100, 0x108), 0x120, 0x121, 0x122, 0x130}


def test_a_parameters_command_has_its_unit_and_a_range_that_the_program_takes(dictionary):
    tree = etree.parse(dictionary)
    for name, parameter in parameters().items():
        (kind,) = tree.xpath(f"//*[@name='set_parameter_{name}_value_type']")
        assert kind.xpath("string(.//x:Unit)", namespaces=XTCE) == parameter.unit
        assert kind.xpath(".//x:Enumeration/@label", namespaces=XTCE) == list(parameter.choices)
        for limit in kind.xpath(".//x:ValidRange/@*", namespaces=XTCE):
            parameter.number(float(limit))


def test_a_commands_limits_are_those_of_the_flight_program(dictionary):
    tree, vehicle = etree.parse(dictionary), Vehicle(load_scenario("nominal"))
    vehicle.advance(5)
    words = {word.name: word.number for word in wire.enumerations()["fsw_command_outcome"].values()}
    tried = 0
    for name in ("set_station", "set_receiver", "announce_burn", "keep_out"):
        layout, ends = wire.commands()[name], {}
        for field in layout.fields:
            (kind,) = tree.xpath(f"//*[@name='{name}_{field.name}_type']")
            listed = kind.xpath(".//x:ValidRange/@* | .//x:Enumeration/@value", namespaces=XTCE)
            ends[field.name] = sorted(int(float(value)) for value in listed)
        usual = {
            key: values[0] if values else vehicle.start_ns + 10**12 for key, values in ends.items()
        }
        for key, values in ends.items():
            for value in [*values, values[-1] + 1] if values else []:
                vehicle.send(wire.encode(name, **usual | {key: value}))
                (outcome,) = decode(vehicle.advance(2)).tables["acknowledgement"]["outcome"]
                assert (outcome == words["obeyed"]) == (value in values), (name, key, value)
                tried += 1
    assert tried > 30


def test_another_base_apid_moves_the_packets(run_fsw, tmp_path, mission):
    path = tmp_path / "moved.xml"
    assert run_fsw("dictionary", "--out", path, "--base-apid", "0x300").code == 0
    moved = wire.shift_apids(mission, 0x200)
    assert parse(path, moved)[-1]["PKT_APID"] >= 0x300
    with pytest.raises(spp.exceptions.UnrecognizedPacketTypeError):
        parse(path, mission)


@pytest.mark.parametrize("base", ["0x7F0", "-1", "many"])
def test_a_base_with_no_room_is_refused(run_fsw, tmp_path, base):
    done = run_fsw("dictionary", "--out", tmp_path / "d.xml", f"--base-apid={base}")
    assert done.code == 2
    assert not (tmp_path / "d.xml").exists()
