import math
import re

import pytest

from fsw import telemetry, wire
from fsw._native import ffi, lib
from fsw.errors import InputError
from fsw.parameters import parameters
from tools.generate_packet_docs import PAGE, refreshed

PACKETS = [*wire.flight_packets().values(), *wire.board_packets().values()]
COMMANDS = list(wire.commands().values())
FLIGHT_COMMANDS = [each for each in COMMANDS if each.apid == lib.FSW_APID_FLIGHT_COMMAND]
LIMITED = [(each, field) for each in FLIGHT_COMMANDS for field in each.fields if field.limits]


def refusals(packet):
    """The statuses with which a fresh flight program refuses it."""
    flight, outputs = ffi.new("fsw_flight *"), ffi.new("fsw_outputs *")
    inputs = ffi.new("fsw_inputs *", {"commands": list(packet), "command_bytes": len(packet)})
    lib.fsw_flight_init(flight)
    lib.fsw_flight_step(flight, inputs, outputs)
    events = telemetry.decode(bytes(outputs.telemetry[0 : outputs.telemetry_bytes])).tables["event"]
    return [-int(row["reason"]) for row in events if row["code"] == lib.FSW_EVENT_COMMAND_REJECTED]


def packet_with(command, **changes):
    values = {
        field.name: b"" if field.type == "bytes" else int(field.limits[0]) if field.limits else 0
        for field in command.fields
    }
    return wire.encode(command.name, **values | changes)


def test_the_page_is_current():
    page = PAGE.read_text("utf-8")
    assert page == refreshed(page), "run python -m tools.generate_packet_docs"
    for name in ("retry_s", "lat_deg", "stack_bytes", "duration_s", "clock_set", "bus_stuck"):
        stale = page.replace(f"| `{name}` |", "| `stale` |")
        assert stale != page
        assert refreshed(stale) == page


def test_every_choice_has_one_word():
    for row in parameters().values():
        assert not row.choices or len(set(row.choices)) == row.most + 1, row.name


def test_no_number_or_name_is_used_twice():
    assert len({(each.apid, each.opcode) for each in PACKETS + COMMANDS}) == len(PACKETS + COMMANDS)
    assert len({row.id for row in parameters().values()}) == len(parameters())
    for layout in PACKETS + COMMANDS:
        assert len({field.name for field in layout.fields}) == len(layout.fields), layout.name


def test_every_flight_packet_has_a_sequence_count():
    for layout in wire.flight_packets().values():
        assert 0 <= layout.apid - lib.FSW_APID_SOLUTION < lib.FSW_TELEMETRY_KINDS, layout.name


def test_every_field_is_described_and_its_unit_agrees_with_its_name():
    units = {"m": "m", "mps": "m/s", "s": "s", "ns": "ns", "rad": "rad", "deg": "deg", "nT": "nT"}
    for layout in PACKETS + COMMANDS:
        assert all(field.format for field in layout.fields[:-1]), "`bytes` comes last"
        for field in layout.fields:
            assert field.description.endswith("."), field.name
            assert field.unit == units.get(field.name.rpartition("_")[2], field.unit), field.name
            assert not field.enumeration or field.enumeration in wire.enumerations(), field.name


@pytest.mark.parametrize("name", [name for name in wire.enumerations() if name.startswith("fsw_")])
def test_every_value_of_an_enumeration_has_a_word(name):
    constants = ffi.typeof(name).relements
    counts = re.compile(r"_(COUNT|FATES)$")
    values = {value for constant, value in constants.items() if not counts.search(constant)}
    assert set(wire.enumerations()[name]) == values
    assert len(set(wire.words(name))) == len(values)


def test_every_word_has_a_meaning():
    words = (word for each in wire.enumerations().values() for word in each.values())
    assert [word.name for word in words if word.description in ("", word.name)] == []


@pytest.mark.parametrize(("command", "field"), LIMITED, ids=lambda each: each.name)
def test_the_flight_program_keeps_to_the_ranges_in_the_table(command, field):
    is_real = field.type.startswith("f")
    least, most = field.limits if is_real else map(int, field.limits)
    outside = [least - 1, most + 1, *[math.nan] * is_real]
    for value in (value for value in outside if value >= 0 or not field.type.startswith("u")):
        assert refusals(packet_with(command, **{field.name: value})) == [lib.FSW_OUT_OF_RANGE]
    # A keep-out also has to end in the future.
    others = {"start_ns": 10**18} if command.name == "keep_out" else {}
    for value in (least, most):
        assert refusals(packet_with(command, **{field.name: value}, **others)) == []


@pytest.mark.parametrize("command", FLIGHT_COMMANDS, ids=lambda each: each.name)
def test_a_command_of_the_wrong_length_is_refused(command):
    size = command.packing.size
    wrong = [size - 1] * (size > 0) + [size + 1] * all(field.format for field in command.fields)
    for length in wrong or [0]:
        assert refusals(wire.frame(command.name, bytes(length))) == [lib.FSW_BAD_INPUT]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"receiver": 0}, "takes receiver, mode"),
        ({"receiver": 256, "mode": 0}, "set_receiver: "),
        ({"receiver": 0, "mode": "off"}, "one of automatic, disabled, trusted"),
    ],
)
def test_arguments_that_cannot_be_encoded_get_a_clear_error(arguments, message):
    with pytest.raises(InputError, match=message):
        wire.encode("set_receiver", **arguments)
