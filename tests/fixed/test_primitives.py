"""Each primitive's error bound, at powers of two +-2, at the extremes and at random."""

from fractions import Fraction
from math import floor

import numpy as np

from emgedge.fixed.arithmetic.log2 import exp2, log2_q16
from emgedge.fixed.arithmetic.primitives import bit_length, mul_high, ratio_q24, round_shift
from emgedge.fixed.classifiers.decision import entropy_q16, vote

RANDOM = np.random.default_rng(0)


def awkward(bits):
    """Positive values below 2^bits."""
    near = [2**power + step for power in range(bits + 1) for step in range(-2, 3)]
    spread = (2 ** RANDOM.uniform(0, bits, 3000)).astype(np.int64).tolist()
    return np.array([x for x in near + spread if 0 < x < 2**bits], np.int64)


def test_halves_round_up():
    assert round_shift(np.arange(-6, 7), 2).tolist() == [-1, -1, -1, -1, 0, 0, 0, 0, 1, 1, 1, 1, 2]
    assert round_shift(np.array([-3, 3]), 0).tolist() == [-3, 3]


def test_mul_high_is_the_rounded_product():
    a = np.concatenate([awkward(31), -awkward(31), [-(2**31)]])
    b = np.append(RANDOM.permutation(a[:-1]), -(2**31))
    exact = [floor(Fraction(int(x) * int(y), 2**32) + Fraction(1, 2)) for x, y in np.c_[a, b]]
    assert mul_high(a, b).tolist() == exact


def test_bit_length():
    x = np.append(awkward(62), 0)
    assert bit_length(x).tolist() == [int(value).bit_length() for value in x]


def test_ratio_is_within_4_lsb():
    whole = np.append(awkward(30), 2**30)
    for part in (0 * whole, whole, whole - 1, RANDOM.integers(0, whole + 1)):
        assert np.abs(ratio_q24(part, whole) - part / whole * 2**24).max() <= 4


def test_log2_is_within_5_lsb_and_never_falls():
    x = np.sort(np.concatenate([awkward(62), np.arange(2**16, 2**17 + 1)]))
    assert np.abs(log2_q16(x) - np.log2(x) * 65536).max() <= 5
    assert (np.diff(log2_q16(x)) >= 0).all()


def test_exp2_is_within_one_part_in_2_to_the_14():
    x = np.append(np.arange(-20 << 16, 31 << 16, 97), (31 << 16) - 1)
    exact = 2 ** (x / 65536)
    assert (np.abs(exp2(x) - exact) <= 0.5 + exact / 2**14).all()
    assert exp2(x).max() < 2**31


def test_entropy_is_in_bits():
    from scipy.stats import entropy

    p = np.minimum(np.rint(RANDOM.dirichlet([0.3] * 7, 200) * 32768), 32767).astype(np.int64)
    np.testing.assert_allclose(entropy_q16(p) / 65536, entropy(p, base=2, axis=1), atol=1e-3)


def test_the_vote_takes_the_commonest_and_then_the_newest():
    labels = np.array([2, 1, 2, -1, -1, 0, 1, 1, 0])
    assert vote(labels, 4).tolist() == [2, 1, 2, 2, -1, -1, -1, 1, 0]
    assert vote(labels, 1).tolist() == labels.tolist()
