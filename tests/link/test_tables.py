from support.receivers import FORMATS, encode, new_parser

from fsw._native import ffi, lib, texts
from fsw.series import SOURCES
from tools.generate_source_docs import refreshed_pages


def test_the_docs_list_what_the_tables_hold():
    for path, page in refreshed_pages().items():
        assert path.read_text("utf-8") == page, "run python -m tools.generate_source_docs"


def test_released_sources_and_protocols_keep_their_numbers():
    assert SOURCES[:6] == ("none", "gps1", "gps2", "coast", "sgp4", "magnetometer")
    for number, name in enumerate(SOURCES):
        assert getattr(lib, f"FSW_SOURCE_{name.upper()}") == number
    for number, name in enumerate(["NONE", "NMEA", "UBX", "NOVATEL_ASCII", "NOVATEL_BINARY"]):
        assert getattr(lib, f"FSW_PROTOCOL_{name}") == number


def test_the_simulator_can_send_every_protocol():
    time_ns, fix, heard = 1_400_000_000 * 10**9, ffi.new("fsw_fix *"), set()
    for name in FORMATS:
        parser = new_parser()
        for byte in encode(name, time_ns):
            if lib.fsw_receiver_parser_feed(parser, byte, time_ns, fix) and fix.valid:
                heard.add(parser.protocol)
    assert heard == set(range(1, len(texts(lib.fsw_protocol_name)) + 1))
