"""Feeding the receiver parser, and making its input with other libraries."""

from functools import reduce
from operator import xor
from types import SimpleNamespace

import numpy as np
from pyubx2 import GET, UBXMessage
from support.core import state_values

from fsw._native import ffi, lib, texts
from fsw.timescales import NOT_A_TIME

FORMATS = {
    name.replace("-", "_"): row for row, name in enumerate(texts(lib.sim_receiver_format_name))
}
STATE = np.array([4_123_456.789, -3_234_567.891, 4_512_345.678, -4321.123, 1987.654, 5432.109])


def new_parser():
    parser = ffi.new("fsw_receiver_parser *")
    lib.fsw_receiver_parser_init(parser)
    return parser


def _plain(fix, end):
    return SimpleNamespace(
        time=fix.time,
        state=state_values(fix.itrf),
        valid=fix.valid,
        has_velocity=fix.has_velocity,
        end=end,
    )


def parse(data, reference_ns=NOT_A_TIME, parser=None):
    """Every fix, each with `end`, the number of bytes read when it came out."""
    parser, fix = parser or new_parser(), ffi.new("fsw_fix *")
    fixes = [
        _plain(fix, end)
        for end, byte in enumerate(data, 1)
        if lib.fsw_receiver_parser_feed(parser, byte, reference_ns, fix)
    ]
    if lib.fsw_receiver_parser_flush(parser, reference_ns, fix):
        fixes.append(_plain(fix, None))
    return fixes


def encode(name, gps_ns, state=STATE, valid=True):
    fix = ffi.new("fsw_fix *", [gps_ns, [list(state[:3]), list(state[3:])], valid, True])
    out = ffi.new("uint8_t[]", lib.SIM_RECEIVER_MAX_BYTES)
    return ffi.buffer(out)[: lib.sim_receiver_encode(FORMATS[name], fix, out)]


def sentence(body):
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def gga(
    clock="120000.00",
    place="4807.0380,N,01131.0000,E",
    lock="1,08",
    heights="500000.0,M,47.0,M",
    talker="GP",
):
    return sentence(f"{talker}GGA,{clock},{place},{lock},0.9,{heights},,")


def rmc(clock="120000.00", date="010324", status="A", talker="GP"):
    return sentence(
        f"{talker}RMC,{clock},{status},4807.0380,N,01131.0000,E,14000.0,84.4,{date},,,A"
    )


def ubx(name, tow_ms=475_218_000, **fields):
    """By default at the time of `rmc` and `gga`."""
    return UBXMessage("NAV", f"NAV-{name}", GET, iTOW=tow_ms, **fields).serialize()


def novatel_crc(data):
    """Bit by bit, as the manual defines it."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xEDB88320 if crc & 1 else 0)
    return crc
