"""The desktop's vector code gives the very bits of the plain code that the other targets run."""

import binascii
import ctypes
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pytest

from fsw._native import ffi, lib, pointer

CSRC = Path(__file__).parents[2] / "csrc"


@pytest.fixture(scope="module")
def both(tmp_path_factory):
    """Gives the desktop's function of a name, and the plain one."""
    path = tmp_path_factory.mktemp("plain") / "plain.so"
    sources = [CSRC / "numerics" / f"{name}.c" for name in ("harmonics", "ud", "elementary")]
    flags = ["-std=c11", "-ffp-contract=off", "-fPIC", "-shared", f"-I{CSRC}"]
    subprocess.run(["cc", *flags, *sources, "-o", path], check=True)
    plain = ctypes.CDLL(str(path))

    def functions(name):
        address = ctypes.cast(plain[name], ctypes.c_void_p).value
        return getattr(lib, name), ffi.cast(ffi.typeof(ffi.addressof(lib, name)), address)

    return functions


def test_harmonics_of_every_degree(both):
    random = np.random.default_rng(1)
    for degree in range(lib.FSW_HARMONICS_MAX_DEGREE + 1):
        terms = random.uniform(0, 1, ((degree + 1) * (degree + 2) // 2, 3)).astype("f4")
        for position in np.array([random.normal(size=3), [0, 0, 1], [1, 0, 0]], "f4"):
            position *= 1.1 / np.linalg.norm(position)
            results = np.zeros((2, 3), "f4")
            for function, result in zip(both("fsw_harmonic_gradient"), results, strict=True):
                table = pointer(terms, "fsw_harmonic_term")
                function(table, degree, pointer(position), pointer(result))
            assert np.isfinite(results).all()
            assert results[0].tobytes() == results[1].tobytes(), degree


@pytest.mark.parametrize("degree", [0, 4, 7, 13])
def test_harmonics_at_four_positions(both, degree):
    random = np.random.default_rng(degree)
    terms = random.uniform(0, 1, ((degree + 1) * (degree + 2) // 2, 3)).astype("f4")
    table = pointer(terms, "fsw_harmonic_term")
    positions = random.uniform(0.7, 1.0, (4, 3)).astype("f4")
    alone, together = np.zeros((2, 4, 3), "f4")
    for position, result in zip(positions, alone, strict=True):
        lib.fsw_harmonic_gradient(table, degree, pointer(position), pointer(result))
    for function in both("fsw_harmonic_four_gradients"):
        together[:] = np.nan
        function(table, degree, pointer(positions), pointer(together))
        assert together.tobytes() == alone.tobytes()


@pytest.mark.parametrize("name", ["fsw_ud_transform", "fsw_ud_multiply"])
def test_covariance_factors_of_every_size(both, name):
    random = np.random.default_rng(2)
    for n in 5 * list(range(1, lib.FSW_UD_MAX_STATES + 1)):
        # The products leave zeros of both signs.
        factors = random.uniform(0, 1, n * (n + 1) // 2) * (random.random(n * (n + 1) // 2) > 0.1)
        matrix = random.normal(size=(n, n)) * (random.random((n, n)) > 0.6)
        results = []
        for function in both(name):
            ud, product = factors.astype("f4"), np.zeros(n, "f4")
            rest = [pointer(product)] if name == "fsw_ud_multiply" else []
            function(pointer(ud), n, pointer(matrix.astype("f4")), *rest)
            results.append(ud.tobytes() + product.tobytes())
        assert results[0] == results[1], n


def test_checksums_of_every_length_match_pythons():
    random = np.random.default_rng(3)
    for length in range(70):
        data, start = random.bytes(length), int(random.integers(2**32))
        assert lib.fsw_crc16(start >> 16, data, length) == binascii.crc_hqx(data, start >> 16)
        inverted = zlib.crc32(data, start ^ 0xFFFFFFFF)
        assert lib.fsw_crc32(start, data, length) == inverted ^ 0xFFFFFFFF


def test_skipping_a_zero_does_not_change_the_sign_of_a_zero(both):
    factors, weights = np.ones(3, "f4"), np.array([0.0, -0.0], "f4")
    products = np.ones((2, 2), "f4")
    for function, product in zip(both("fsw_ud_multiply"), products, strict=True):
        function(pointer(factors), 2, pointer(weights), pointer(product))
    assert products[0].tobytes() == products[1].tobytes()
