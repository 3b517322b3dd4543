"""A flight program with a flash memory, and the stored record as docs/resilience.md gives it."""

import struct
import zlib

from support.flight import Flight, reference_fixes, simulated_orbit

from fsw._native import ffi, lib


def new_flash(sectors=64, sector_bytes=1024, content=b""):
    flash = ffi.new("sim_flash *")
    lib.sim_flash_init(flash, sectors, sector_bytes)
    ffi.memmove(flash.bytes, content, len(content))
    return flash


class StoringFlight(Flight):
    def __init__(self, fixes=(), flash=None, **settings):
        super().__init__(fixes, **settings)
        self.flash = flash or new_flash()
        self.store()

    def store(self):
        lib.fsw_flight_use_storage(self.c, ffi.addressof(self.flash, "storage"))

    def run(self, ticks):
        for _ in range(ticks):
            super().run(1)
            self.store()
        return self

    def power_cycle(self, off_s=0):
        self.tick += off_s
        self.raw, self.powered, self.waiting = b"", [], []
        self.flash.last_step = -1
        self.outputs = ffi.new("fsw_outputs *")
        lib.fsw_flight_init(self.c)
        self.store()
        return self

    def newest_record(self):
        log, device = self.c.durable.storage.log, self.flash.storage
        ring = 2 * bytes(ffi.buffer(self.flash.bytes, device.sectors * device.sector_bytes))
        return ring[log.newest_offset :][: log.newest_bytes]


def deaf_after(seconds, **settings):
    """It has navigated on fixes for this long, and hears no more."""
    return StoringFlight([reference_fixes(simulated_orbit(), 1)], **settings).run(seconds).deafen()


def sections_of(record):
    magic, version, length, _ = struct.unpack_from(">4sHHI", record)
    assert (magic, version, length) == (b"LDSR", 1, len(record))
    assert zlib.crc32(record[:-4]).to_bytes(4, "big") == record[-4:]
    sections, at = {}, 12
    while at < length - 4:
        tag, size = struct.unpack_from(">BH", record, at)
        sections[tag] = record[at + 3 : at + 3 + size]
        at += 3 + size
    return sections


def record_of(sections, version=1, sequence=1):
    body = b"".join(struct.pack(">BH", tag, len(data)) + data for tag, data in sections.items())
    record = struct.pack(">4sHHI", b"LDSR", version, len(body) + 16, sequence) + body
    return record + zlib.crc32(record).to_bytes(4, "big")
