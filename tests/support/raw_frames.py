"""Raw GPS messages made with pyubx2, NovAtel's own library and IS-GPS-200, and their parsing."""

import struct
from functools import cache
from types import SimpleNamespace

import numpy as np
from novatel_edie import ENCODE_FORMAT, oem
from pyubx2 import GET, UBXMessage, calc_checksum
from support.receivers import novatel_crc

from fsw._native import ffi, lib, pointer
from fsw.formats.raw_records import EPHEMERIS, EPOCH
from fsw.timescales import NOT_A_TIME

WEEK, WEEK_S = 2303, 475_218
TAG_NS = (WEEK * 604_800 + WEEK_S) * 10**9
WAVELENGTHS_M = 299_792_458.0 / np.array([1575.42e6, 1227.60e6])
ENCODINGS = [ENCODE_FORMAT.ASCII, ENCODE_FORMAT.ABBREV_ASCII, ENCODE_FORMAT.BINARY]


def parse_raw(data, reference_ns=NOT_A_TIME, capacity=64):
    log = ffi.new("fsw_raw_log *")
    lib.fsw_raw_log_init(log, reference_ns)
    epochs, ephemerides, heard = [], [], []
    while data:
        some = np.zeros(capacity, EPOCH), np.zeros(capacity, EPHEMERIS)
        times = ffi.new("fsw_time_ns[]", capacity)
        arrays = pointer(some[0], "fsw_observations"), pointer(some[1], "fsw_ephemeris")
        data = data[lib.fsw_raw_log_feed(log, data, len(data), *arrays, times, capacity) :]
        epochs += list(some[0][: log.epoch_count])
        ephemerides += list(some[1][: log.ephemeris_count])
        heard += list(times)[: log.ephemeris_count]
    return SimpleNamespace(
        tags=[int(epoch["tag"]) for epoch in epochs],
        epochs=[{int(s["prn"]): s for s in e["satellites"][: e["count"]]} for e in epochs],
        ephemerides=[{name: int(e[name]) for name in EPHEMERIS.names} for e in ephemerides],
        heard=heard,
        **{name: getattr(log.parser.counts, name) for name in dir(log.parser.counts)},
    )


def ubx_signal(prn, **changes):
    measured = {"prMes": 2.1e7 + prn, "cpMes": 1.1e8 + prn, "doMes": -1500.25, "cno": 45}
    flags = {"prValid": 1, "cpValid": 1, "halfCyc": 1, "locktime": 64_500}
    return {"svId": prn} | measured | flags | changes


@cache
def _rawx_payload(**fields):
    return UBXMessage("RXM", "RXM-RAWX", GET, **fields).payload


def rawx(signals, after_s=0.0, **changes):
    """pyubx2 packs one signal at a time, since it takes seconds over a long message."""
    head = _rawx_payload(**{"rcvTow": float(WEEK_S + after_s), "week": WEEK} | changes)
    payload = head[:11] + bytes([len(signals)]) + head[12:]
    for signal in signals:
        payload += _rawx_payload(numMeas=1, **{f"{name}_01": signal[name] for name in signal})[16:]
    content = b"\x02\x15" + struct.pack("<H", len(payload)) + payload
    return b"\xb5\x62" + content + calc_checksum(content)


def sfrbx(prn, words, **changes):
    fields = {f"dwrd_{k:02d}": word for k, word in enumerate(words, 1)} | changes
    return UBXMessage("RXM", "RXM-SFRBX", GET, svId=prn, numWords=len(words), **fields).serialize()


def novatel_text(name, body, after_s=0, clock="FINESTEERING"):
    text = f"{name}A,COM1,0,72.0,{clock},{WEEK},{WEEK_S + after_s:.3f},02000020,0000,32768;{body}"
    return sealed(text)


def sealed(text):
    return f"#{text}*{novatel_crc(text.encode()):08x}\r\n".encode()


def novatel(name, body, encoding=ENCODE_FORMAT.BINARY, **header):
    return recoded(novatel_text(name, body, **header), encoding)


def recoded(log, encoding):
    return bytes(oem.Decoder().decode(log).encode(encoding).message)


def resealed(binary_log):
    return binary_log[:-4] + struct.pack("<I", novatel_crc(binary_log[:-4]))


# Figure 20-1: for each field its subframe, and the first bit and length of each part, of 300.
LAYOUT = {
    "week": (1, (61, 10)),
    "ura_index": (1, (73, 4)),
    "health": (1, (77, 6)),
    "tgd": (1, (197, 8)),
    "toc": (1, (219, 16)),
    "af2": (1, (241, 8)),
    "af1": (1, (249, 16)),
    "af0": (1, (271, 22)),
    "crs": (2, (69, 16)),
    "delta_n": (2, (91, 16)),
    "m0": (2, (107, 8), (121, 24)),
    "cuc": (2, (151, 16)),
    "e": (2, (167, 8), (181, 24)),
    "cus": (2, (211, 16)),
    "sqrt_a": (2, (227, 8), (241, 24)),
    "toe": (2, (271, 16)),
    "long_fit": (2, (287, 1)),
    "cic": (3, (61, 16)),
    "omega0": (3, (77, 8), (91, 24)),
    "cis": (3, (121, 16)),
    "i0": (3, (137, 8), (151, 24)),
    "crc": (3, (181, 16)),
    "omega": (3, (197, 8), (211, 24)),
    "omega_dot": (3, (241, 24)),
    "i_dot": (3, (279, 14)),
}
# Tables 20-I and 20-III: the unit of one count, by the name in `fsw_ephemeris_values`.
UNITS = (
    {f"{name}_rad": 2.0**-31 * np.pi for name in ("m0", "omega0", "i0", "omega")}
    | {f"{name}_radps": 2.0**-43 * np.pi for name in ("omega_dot", "delta_n", "i_dot")}
    | {f"{name}_rad": 2.0**-29 for name in ("cuc", "cus", "cic", "cis")}
    | {
        "e": 2.0**-33,
        "sqrt_a": 2.0**-19,
        "crc_m": 2.0**-5,
        "crs_m": 2.0**-5,
        "toe_s": 16,
        "toc_s": 16,
    }
    | {"af0_s": 2.0**-31, "af1_sps": 2.0**-43, "af2_sps2": 2.0**-55, "tgd_s": 2.0**-31}
)
# Table 20-XIV: the bit of the word before, and the data bits, that make each parity bit.
PARITY = (
    (29, (1, 2, 3, 5, 6, 10, 11, 12, 13, 14, 17, 18, 20, 23)),
    (30, (2, 3, 4, 6, 7, 11, 12, 13, 14, 15, 18, 19, 21, 24)),
    (29, (1, 3, 4, 5, 7, 8, 12, 13, 14, 15, 16, 19, 20, 22)),
    (30, (2, 4, 5, 6, 8, 9, 13, 14, 15, 16, 17, 20, 21, 23)),
    (30, (1, 3, 5, 6, 7, 9, 10, 14, 15, 16, 17, 18, 21, 22, 24)),
    (29, (3, 5, 6, 8, 9, 10, 11, 13, 15, 19, 22, 23, 24)),
)


def random_ephemeris(prn, seed=0):
    """Every field anywhere in its range."""
    random = np.random.default_rng([prn, seed])
    ranges = {"toe": (0, 37_800), "toc": (0, 37_800), "e": (0, 2.5e8), "sqrt_a": (2e9, 4e9)}
    for name, (_, *parts) in LAYOUT.items():
        size = 2 ** sum(length for _, length in parts)
        is_signed = EPHEMERIS[name].kind == "i"
        ranges.setdefault(name, (-size // 2, size // 2) if is_signed else (0, size))
    counts = {name: int(random.integers(*limits)) for name, limits in ranges.items()}
    return counts | {"prn": prn, "iode": 7 * seed + prn}


def in_units(ephemeris):
    def count(name):
        return ephemeris[name if name in ephemeris else name.rpartition("_")[0]]

    return {name: count(name) * unit for name, unit in UNITS.items()}


def subframe(ephemeris, number, frame=15_000, alert=0):
    """Its ten words of 24 bits. The bits that no field uses are ones."""
    bits = ["1"] * 300

    def put(value, *parts):
        for first, length in reversed(parts):
            bits[first - 1 : first - 1 + length] = f"{value % 2**length:0{length}b}"
            value >>= length

    put(0x8B, (1, 8))
    put((5 * frame + number) % 100_800, (31, 17))
    put(alert, (48, 1))
    put(number, (50, 3))
    put(ephemeris["iode"], ({1: 211, 2: 61}.get(number, 271), 8))
    for name, (its_number, *parts) in LAYOUT.items():
        if its_number == number:
            put(ephemeris[name], *parts)
    return [int("".join(bits[k : k + 24]), 2) for k in range(0, 300, 30)]


def with_parity(words, turned=True):
    """The data stay upright. A u-blox, which turns whole words, has then `turned` the parity."""
    whole, sent = [], 0
    for word in words:
        before, sent = sent, 0
        for carried, terms in PARITY:
            bit = (before >> 30 - carried) + sum(word >> 24 - term for term in terms)
            sent = sent << 1 | bit & 1
        whole.append(word << 6 | sent ^ (63 if turned and before & 1 else 0))
    return whole


def ubx_subframe(ephemeris, number, **how):
    return sfrbx(ephemeris["prn"], with_parity(subframe(ephemeris, number, **how)))


def rawephem(ephemeris, encoding=ENCODE_FORMAT.BINARY, subframes=None):
    subframes = subframes or [subframe(ephemeris, number) for number in (1, 2, 3)]
    digits = ",".join("".join(f"{word:06x}" for word in words) for words in subframes)
    body = f"{ephemeris['prn']},{WEEK},{16 * ephemeris['toe']},{digits}"
    return novatel("RAWEPHEM", body, encoding, clock="SATTIME")
