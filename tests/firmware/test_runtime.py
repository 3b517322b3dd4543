"""The board's arithmetic run-time, executed in the emulator, against this computer's hardware."""

import numpy as np
import pytest
from support.firmware import both_compilers, program

from hil.emulator import EmulatedBoard

BATCH = 1000
REALS, WHOLES = ("f4", "f8"), ("i4", "u4", "i8", "u8")
pytestmark = [both_compilers, pytest.mark.filterwarnings("ignore::RuntimeWarning")]


class Calculator:
    def __init__(self, compiler):
        self.board = EmulatedBoard(program("arithmetic", compiler))
        assert self.board.run_to("next_batch", 1.0)

    def array(self, name, dtype):
        return np.frombuffer(self.board.memory(name), dtype)[:: 8 // np.dtype(dtype).itemsize]

    def __call__(self, name, result_type, a, b=None):
        b = a if b is None else b
        self.array("operation", "u4")[:] = self.board.image.symbol(name).address | 1
        results = []
        for start in range(0, len(a), BATCH):
            count = min(BATCH, len(a) - start)
            self.array("first", a.dtype)[:count] = a[start : start + count]
            self.array("second", b.dtype)[:count] = b[start : start + count]
            assert self.board.run_to("next_batch", 1.0)
            results.append(self.array("results", result_type)[:count].copy())
        return np.concatenate(results)


@pytest.fixture
def calculate(compiler):
    return Calculator(compiler)


def patterns(rng, bits, count):
    """Random words, many with the long runs of equal bits that make carries and ties."""
    words = rng.integers(0, 2**64, count, dtype="u8")
    low_run = ~np.uint64(0) >> rng.integers(0, 64, count).astype("u8")
    single = np.uint64(1) << rng.integers(0, 64, count).astype("u8")
    shapes = [words, words, words & ~low_run, words | low_run, words & low_run, single, ~single]
    shapes.append((words & ~low_run) | single)
    return np.choose(rng.integers(0, len(shapes), count), shapes) >> np.uint64(64 - bits)


def reals(rng, dtype, count):
    info = np.finfo(dtype)
    top = 2**info.nexp - 1
    exponents = [
        rng.integers(0, top + 1, count),
        top // 2 + rng.integers(-2, 3, count),
        top // 2 + rng.integers(-info.nmant - 12, info.nmant + 12, count),
        rng.integers(0, 4, count),
        top - rng.integers(0, 4, count),
    ]
    exponent = np.choose(rng.choice(5, count, p=[0.2, 0.3, 0.3, 0.1, 0.1]), exponents)
    head = (rng.integers(0, 2, count) << info.nexp | exponent).astype("u8")
    bits = head << np.uint64(info.nmant) | patterns(rng, info.nmant, count)
    return bits.astype(f"u{info.bits // 8}").view(dtype)


def real_pairs(dtype, count, seed=1):
    rng, info = np.random.default_rng(seed), np.finfo(dtype)
    edges = [0, 1, 2, 3, np.inf, np.nan, info.max, info.tiny, info.smallest_subnormal, info.eps]
    edges = np.array([*edges, *(-edge for edge in map(float, edges))], dtype)
    a, b = reals(rng, dtype, count), reals(rng, dtype, count)
    # Nearly equal operands, for cancellation.
    near = a[::5].view(f"u{a.itemsize}") ^ patterns(rng, 16, len(a[::5])).astype(f"u{a.itemsize}")
    b[::5] = near.view(dtype)
    return np.r_[np.repeat(edges, len(edges)), a], np.r_[np.tile(edges, len(edges)), b]


def wholes(rng, dtype, count):
    size = np.dtype(dtype).itemsize
    shift = rng.integers(0, 8 * size, count).astype(dtype) * rng.integers(0, 2, count, dtype)
    return patterns(rng, 8 * size, count).astype(f"u{size}").view(dtype) >> shift


def assert_same_bits(found, expected, *operands):
    unsigned = f"u{found.itemsize}"
    wrong = (found.view(unsigned) != expected.view(unsigned)) & ~(
        np.isnan(found) & np.isnan(expected)
    )
    assert not wrong.any(), [float(x[wrong][0]).hex() for x in (*operands, found, expected)]


@pytest.mark.parametrize("dtype", REALS)
@pytest.mark.parametrize("name", ["add", "subtract", "multiply", "divide"])
def test_arithmetic_is_correctly_rounded(calculate, name, dtype):
    a, b = real_pairs(dtype, 40_000)
    assert_same_bits(calculate(f"{name}_{dtype}", dtype, a, b), getattr(np, name)(a, b), a, b)


@pytest.mark.parametrize("dtype", REALS)
def test_comparisons(calculate, dtype):
    a, b = real_pairs(dtype, 3000)
    relations = [a == b, a < b, a <= b, a > b, a >= b, np.isnan(a) | np.isnan(b)]
    expected = sum(relation << bit for bit, relation in enumerate(relations))
    assert (calculate(f"compare_{dtype}", "u4", a, b) == expected).all()


def test_conversions(calculate):
    rng = np.random.default_rng(2)
    for source, target in (REALS, REALS[::-1]):
        scaled = reals(rng, source, 5000) * np.array(2.0**-125, source)
        a = np.r_[real_pairs(source, 5000)[0], scaled, 1 / scaled]
        assert_same_bits(calculate(f"{source}_to_{target}", target, a), a.astype(target), a)
    for real in REALS:
        for whole in WHOLES:
            a = wholes(rng, whole, 2000)
            assert_same_bits(calculate(f"{whole}_to_{real}", real, a), a.astype(real), a)
            a = np.r_[reals(rng, real, 1000), a.astype(real)]
            limits = np.iinfo(whole)
            a = a[(a.astype("f8") >= limits.min) & (a.astype("f8") < float(limits.max))]
            assert (calculate(f"{real}_to_{whole}", whole, a) == a.astype(whole)).all()


@pytest.mark.parametrize("dtype", WHOLES)
def test_integers(calculate, dtype):
    rng = np.random.default_rng(3)
    a, b = wholes(rng, dtype, 2000), wholes(rng, dtype, 2000)
    assert (calculate(f"multiply_{dtype}", dtype, a, b) == a * b).all()
    counts = rng.integers(0, 8 * a.itemsize, len(a), "u4")
    assert (calculate(f"left_{dtype}", dtype, a, counts) == a << counts.astype(dtype)).all()
    assert (calculate(f"right_{dtype}", dtype, a, counts) == a >> counts.astype(dtype)).all()
    defined = (b != 0) & ((a != np.iinfo(dtype).min) | (b + 1 != 0))
    a, b = a[defined], b[defined]
    assert (calculate(f"remainder_{dtype}", dtype, a, b) == np.fmod(a, b)).all()
    assert (calculate(f"quotient_{dtype}", dtype, a, b) == (a - np.fmod(a, b)) // b).all()


@pytest.mark.parametrize("name", ["move", "copy", "fill"])
def test_block_operations(calculate, name):
    rng = np.random.default_rng(4)
    expected = bytearray(rng.bytes(8 * BATCH))
    calculate.board.memory("results")[:] = expected
    step = rng.choice([1, 4], (3, BATCH))
    targets, sources, lengths = rng.integers(0, 100, (3, BATCH)) // step * step
    base = rng.integers(0, 1900, BATCH) * 4
    targets, sources = base + targets, base + sources + (200 if name == "copy" else 0)
    for target, source, length in zip(targets, sources, lengths, strict=True):
        block = bytes([source % 256] * length) if name == "fill" else expected[source:][:length]
        expected[target : target + length] = block
    calculate(name, "u4", (targets << 32 | sources).astype("u8"), lengths.astype("u4"))
    assert calculate.board.memory("results") == expected
