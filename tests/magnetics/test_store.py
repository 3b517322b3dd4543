import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fsw._native import ffi, lib

STEP_NT = lib.FSW_MAG_STEP_NT


def filled(magnitudes_by_slot, calibrated=True, store=None):
    store = store or ffi.new("fsw_mag_store *")
    for slot, magnitude_nT in magnitudes_by_slot.items():
        field_nT = [0.6 * magnitude_nT, 0, -0.8 * magnitude_nT]
        assert lib.fsw_mag_store_add(store, slot, field_nT, calibrated) == lib.FSW_OK
    return store


def window_of(store):
    window = lib.fsw_mag_store_window(store)
    return window.first_slot, window.slots


@given(
    st.dictionaries(st.integers(0, 3000), st.floats(100, 131_000), max_size=40),
    st.integers(0, 2**31),
)
def test_samples_come_back_to_half_a_step_and_gaps_stay_gaps(samples, origin):
    store = filled({origin + slot: samples[slot] for slot in sorted(samples)})
    for slot in {*samples, *(slot + 1 for slot in samples)}:
        read_nT = lib.fsw_mag_store_read(store, origin + slot)
        assert read_nT == pytest.approx(samples.get(slot, 0), abs=STEP_NT / 2 + 0.1)


def test_holds_80_of_the_highest_orbits_in_its_budget():
    slots = 80 * 2 * np.pi * np.sqrt(8440e3**3 / 3.986e14) / 100
    store = filled({slot: 20_000 + slot for slot in range(15_000)})
    first, count = window_of(store)
    assert count >= slots and first + count == 15_000
    assert all(
        abs(lib.fsw_mag_store_read(store, s) - 20_000 - s) <= 16 for s in range(first, 15_000)
    )
    assert lib.fsw_mag_store_read(store, 5000) == 0
    assert ffi.sizeof("fsw_mag_store") <= 10.5 * 1024


@pytest.mark.parametrize(
    ("slot", "x_nT"), [(9, 3e4), (10, 3e4), (11, 0), (11, 2e5), (11, np.nan), (11, np.inf)]
)
def test_a_late_or_impossible_sample_changes_nothing(slot, x_nT):
    store = filled({10: 40_000})
    before = bytes(ffi.buffer(store))
    assert lib.fsw_mag_store_add(store, slot, [x_nT, 0, 0], True) == lib.FSW_BAD_INPUT
    assert bytes(ffi.buffer(store)) == before


@given(st.integers(0, 8 * ffi.sizeof("fsw_mag_block") - 1))
def test_a_flipped_bit_costs_its_block_alone(bit):
    store = filled(dict.fromkeys(range(0, 192, 8), 32_000))
    ffi.cast("uint8_t *", ffi.addressof(store.blocks, 1))[bit // 8] ^= 1 << bit % 8
    assert lib.fsw_mag_store_repair(store) == 1
    assert [lib.fsw_mag_store_read(store, slot) for slot in (56, 64, 128)] == [32_000, 0, 32_000]


def test_raw_and_calibrated_samples_are_not_mixed():
    store = filled(dict.fromkeys(range(2560), 30_000), calibrated=False)
    filled(dict.fromkeys(range(2560, 3000), 30_000), store=store)
    assert window_of(store) == (0, 2560)
    filled(dict.fromkeys(range(3000, 4300), 30_000), store=store)
    assert window_of(store) == (2560, 1740)


@pytest.mark.parametrize("end", [6400, 6401, 6463])
def test_a_window_stays_whole_while_a_job_reads_it_for_three_and_a_half_hours(end):
    store = filled(dict.fromkeys(range(end), 32_000))
    first, count = window_of(store)
    filled(dict.fromkeys(range(end, end + 126), 64_000), store=store)
    assert {lib.fsw_mag_store_read(store, slot) for slot in range(first, first + count)} == {32_000}
