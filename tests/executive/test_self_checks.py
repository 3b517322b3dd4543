"""The checks that a port may call for itself."""

import pytest
from support.flight import Flight, reference_fixes, simulated_orbit

from fsw._native import ffi, lib


def test_the_desktop_passes_the_self_test_whatever_its_scratch_held():
    scratch = ffi.new("fsw_flight *")
    ffi.memmove(scratch, b"\xa5" * ffi.sizeof("fsw_flight"), ffi.sizeof("fsw_flight"))
    assert lib.fsw_self_test(scratch, ffi.NULL), "run python -m tools.generate_self_test"


@pytest.mark.parametrize("flipped", [False, True])
def test_a_port_without_the_executive_can_find_a_flip_in_the_filter(flipped):
    flight = Flight([reference_fixes(simulated_orbit(), 1)]).run(100)
    gps, log = ffi.addressof(flight.c.durable, "gps"), ffi.new("fsw_event_log *")
    ffi.cast("uint8_t *", gps.filter.factors)[0] ^= flipped
    trial = ffi.addressof(flight.c.transient, "trial")
    lib.fsw_gps_check_memory(ffi.new("fsw_gps_context *", {"gps": gps, "trial": trial, "log": log}))
    assert gps.filter.valid != flipped
    assert [event.code for event in log.events[0 : log.count]] == [
        lib.FSW_EVENT_FILTER_LOST
    ] * flipped
