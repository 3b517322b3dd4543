import numpy as np
import pytest

from fsw._native import ffi, lib, pointer


@pytest.mark.parametrize("bits", [1, 3, 8])
def test_matches_numpy(bits):
    data = np.random.default_rng(bits).normal(size=(2**bits, 2)).astype(np.float32)
    expected = np.fft.fft(data.astype(float) @ [1, 1j])
    for stage in range(bits):
        lib.fsw_fft_stage(ffi.cast("float(*)[2]", pointer(data)), bits, stage)
    places = [lib.fsw_fft_place(index, bits) for index in range(2**bits)]
    np.testing.assert_allclose(data[places] @ [1, 1j], expected, atol=2e-5)
