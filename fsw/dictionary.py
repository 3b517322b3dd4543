"""The packet tables as XTCE 1.2, the dictionary that ground systems read."""

import struct
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from fsw import wire
from fsw._native import lib
from fsw.formats.atomic import write_whole
from fsw.parameters import Parameter, parameters
from fsw.wire import Field, Layout

__all__ = ["write_dictionary"]

_NAMESPACE = "http://www.omg.org/spec/XTCE/20180204"
_SCHEMA = "https://www.omg.org/spec/XTCE/20180204/SpaceSystem.xsd"
# CCSDS 133.0-B, under the names that space_packet_parser looks for.
_PRIMARY_HEADER = (
    ("VERSION", 3, "The version of the space packet protocol."),
    ("TYPE", 1, "0 is telemetry, and 1 is a command."),
    ("SEC_HDR_FLG", 1, "Whether a secondary header follows."),
    ("PKT_APID", 11, "The kind of packet."),
    ("SEQ_FLGS", 2, "3 is an unsegmented packet."),
    ("SRC_SEQ_CTR", 14, "Counts the packets of this kind."),
    ("PKT_LEN", 16, "The bytes after this header, less one."),
)
_FORMAT_VERSION = Field("format_version", "u8", "", "The version of Lodestar's packet format.")
_TIME = Field(
    "gps_ns", "i64", "ns", "GPS time from 1980-01-06, or from power-on until the clock is set."
)
_CRC = Field("crc", "u16", "", "CRC-16/CCITT-FALSE of all that comes before.")
# The answer comes at the next tick; the rest is for the radio link.
_ACKNOWLEDGED_WITHIN = "PT30S"


def _add(parent: Element, path: str, text: str | None = None, /, **attributes: object) -> Element:
    """Appends the elements of a path like `A/B`, and gives the last its text and attributes."""
    for tag in path.split("/"):
        parent = ElementTree.SubElement(parent, tag)
    parent.text = text
    parent.attrib = {name: str(value) for name, value in attributes.items() if value != ""}
    return parent


def _plain(description: str) -> str:
    return description.replace("`", "")


def _described(field: Field) -> str:
    if not field.is_flags:
        return _plain(field.description)
    bits = wire.enumerations()[field.enumeration].values()
    listed = ", ".join(f"{bit.number} {bit.name}" for bit in bits)
    return f"{_plain(field.description)} The sum of: {listed}."


def _words_of(field: Field) -> list[wire.Word]:
    if not field.enumeration or field.is_flags:
        return []
    return [w for w in wire.enumerations()[field.enumeration].values() if field.allows(w.number)]


def _add_type(
    types: Element, role: str, name: str, field: Field, words: list[wire.Word], bits: int = 0
) -> str:
    """The type of a `Parameter` or an `Argument`. Returns the name by which to refer to it."""
    bits = bits or 8 * struct.calcsize(">" + field.format)
    is_float, is_signed = field.type[0] == "f", field.type[0] == "i"
    kind = "Enumerated" if words else {"f": "Float", "b": "Binary"}.get(field.type[0], "Integer")
    node = _add(types, f"{kind}{role}Type", name=f"{name}_type")
    if kind == "Integer":
        node.set("signed", str(is_signed).lower())
    if kind in ("Integer", "Float"):
        node.set("sizeInBits", str(bits))
    if field.unit:
        _add(node, "UnitSet/Unit", field.unit)
    if kind == "Binary":
        # No field gives its length: it is all that is left of the command.
        _add(node, "BinaryDataEncoding/SizeInBits/FixedValue", "-1")
    elif is_float:
        _add(node, "FloatDataEncoding", sizeInBits=bits, encoding="IEEE754_1985")
    else:
        encoding = "twosComplement" if is_signed else "unsigned"
        _add(node, "IntegerDataEncoding", sizeInBits=bits, encoding=encoding)
    if words:
        listed = _add(node, "EnumerationList")
        for word in words:
            meaning = _plain(word.description)
            _add(
                listed, "Enumeration", value=word.number, label=word.name, shortDescription=meaning
            )
    elif field.limits:
        least, most = field.limits if is_float else map(int, field.limits)
        path = "ValidRangeSet/ValidRange" if role == "Argument" else "ValidRange"
        _add(node, path, minInclusive=least, maxInclusive=most)
    return f"{name}_type"


def _add_conditions(base: Element, values: dict[str, object]) -> Element:
    comparisons = _add(base, "RestrictionCriteria/ComparisonList")
    for name, value in values.items():
        _add(comparisons, "Comparison", parameterRef=name, value=value)
    return comparisons


def _add_telemetry(system: Element, apid_shift: int) -> None:
    telemetry = _add(system, "TelemetryMetaData")
    types, names, containers = (
        _add(telemetry, tag) for tag in ("ParameterTypeSet", "ParameterSet", "ContainerSet")
    )

    def declare(name: str, field: Field, bits: int = 0) -> str:
        kind = _add_type(types, "Parameter", name, field, _words_of(field), bits)
        _add(
            names, "Parameter", name=name, parameterTypeRef=kind, shortDescription=_described(field)
        )
        return name

    def container(name: str, entries: list[str], **attributes: object) -> Element:
        node = _add(containers, "SequenceContainer", name=name, **attributes)
        listed = _add(node, "EntryList")
        for entry in entries:
            _add(listed, "ParameterRefEntry", parameterRef=entry)
        return node

    header = [
        declare(name, Field(name, "u16", "", text), bits) for name, bits, text in _PRIMARY_HEADER
    ]
    container("CCSDSPacket", header, abstract="true")
    version, time, crc = (declare(field.name, field) for field in (_FORMAT_VERSION, _TIME, _CRC))
    # The version is in this container, so that each packet's own can test it.
    shared = container("LodestarPacket", [version, time], abstract="true")
    base = _add(shared, "BaseContainer", containerRef="CCSDSPacket")
    _add_conditions(base, {"TYPE": 0, "SEC_HDR_FLG": 1})
    for packet in (*wire.flight_packets().values(), *wire.board_packets().values()):
        entries = [declare(f"{packet.name}_{field.name}", field) for field in packet.fields]
        node = container(packet.name, [*entries, crc], shortDescription=_plain(packet.description))
        _add_conditions(
            _add(node, "BaseContainer", containerRef="LodestarPacket"),
            {"PKT_APID": packet.apid + apid_shift, version: lib.FSW_PACKET_VERSION},
        )
    # Verifiers wait for these. One that compared parameters could pass on an earlier answer.
    for command in wire.commands().values():
        if command.apid != lib.FSW_APID_FLIGHT_COMMAND:
            continue
        for answer, operator in (("obeyed", "=="), ("refused", "!=")):
            node = container(f"opcode_{command.opcode}_{answer}", [])
            base = _add(node, "BaseContainer", containerRef="acknowledgement")
            values = {"acknowledgement_opcode": command.opcode, "acknowledgement_outcome": "obeyed"}
            conditions = _add_conditions(base, values)
            conditions[-1].set("comparisonOperator", operator)


def _add_fixed(entries: Element, name: str, value: int, bits: int) -> None:
    digits = value.to_bytes((bits + 7) // 8, "big").hex()
    _add(entries, "FixedValueEntry", name=name, binaryValue=digits, sizeInBits=bits)


def _add_verifiers(command: Element, opcode: int) -> None:
    verifiers = _add(command, "VerifierSet")
    for tag, answer in (("CompleteVerifier", "obeyed"), ("FailedVerifier", "refused")):
        verifier = _add(verifiers, tag)
        _add(verifier, "ContainerRef", containerRef=f"opcode_{opcode}_{answer}")
        window = _add(verifier, "CheckWindow", timeToStopChecking=_ACKNOWLEDGED_WITHIN)
        # By default the second verifier would wait for the first to pass.
        window.set("timeWindowIsRelativeTo", "commandRelease")


def _add_command(
    commanding: Element, layout: Layout, apid_shift: int, parameter: Parameter | None = None
) -> None:
    """The ground system fills in the count and the length, and appends the CRC."""
    types, commands = commanding
    command = _add(
        commands, "MetaCommand", name=layout.name, shortDescription=_plain(layout.description)
    )
    arguments = _add(command, "ArgumentList") if layout.fields else command
    entries = _add(_add(command, "CommandContainer", name=f"{layout.name}_packet"), "EntryList")
    header = {"TYPE": 1, "SEC_HDR_FLG": 1, "PKT_APID": layout.apid + apid_shift, "SEQ_FLGS": 3}
    for name, bits, _ in _PRIMARY_HEADER:
        _add_fixed(entries, name, header.get(name, 0), bits)
    _add_fixed(entries, _FORMAT_VERSION.name, lib.FSW_PACKET_VERSION, 8)
    _add_fixed(entries, "opcode", layout.opcode, 8)
    if parameter:
        _add_fixed(entries, "id", parameter.id, 16)
    choices = [wire.Word(*row, "") for row in enumerate(parameter.choices if parameter else ())]
    for field in layout.fields:
        name = f"{layout.name}_{field.name}"
        kind = _add_type(types, "Argument", name, field, choices or _words_of(field))
        text = _described(field)
        _add(arguments, "Argument", name=field.name, argumentTypeRef=kind, shortDescription=text)
        _add(entries, "ArgumentRefEntry", argumentRef=field.name)
    if layout.apid == lib.FSW_APID_FLIGHT_COMMAND:
        _add_verifiers(command, layout.opcode)


def _setting_of(parameter: Parameter) -> Layout:
    """`set_parameters` for one parameter, so that its unit, range and choices are in view."""
    general = wire.commands()["set_parameters"]
    value = replace(
        general.field("value"),
        unit=parameter.unit,
        description=f"It must be {parameter.allowed()}.",
        # The limits are single precision, whose shortest decimal lies within the program's check.
        limits=(float(f"{parameter.least:.7g}"), float(f"{parameter.most:.7g}")),
    )
    name = f"set_parameter_{parameter.name}"
    return replace(general, name=name, description=parameter.description, fields=(value,))


def write_dictionary(path: Path | str, base_apid: int = wire.BASE_APID) -> None:
    """Write every packet and command as XTCE, for a build whose first APID is `base_apid`."""
    apid_shift = wire.apid_shift(base_apid)
    system = Element(
        "SpaceSystem",
        {
            "xmlns": _NAMESPACE,
            "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
            "xsi:schemaLocation": f"{_NAMESPACE} {_SCHEMA}",
            "name": "Lodestar",
            "shortDescription": "Telemetry and commands of the Lodestar orbit navigation software.",
        },
    )
    _add(system, "Header", version=lib.FSW_PACKET_VERSION, validationStatus="Released")
    _add_telemetry(system, apid_shift)
    commanding = _add(system, "CommandMetaData")
    _add(commanding, "ArgumentTypeSet")
    _add(commanding, "MetaCommandSet")
    for layout in wire.commands().values():
        _add_command(commanding, layout, apid_shift)
    for parameter in parameters().values():
        _add_command(commanding, _setting_of(parameter), apid_shift, parameter)
    ElementTree.indent(system)
    write_whole(Path(path), ElementTree.tostring(system, "utf-8", xml_declaration=True) + b"\n")
