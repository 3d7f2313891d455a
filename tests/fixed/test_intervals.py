"""Intervals hold every value that numbers give, and the proofs on them can fail."""

import operator
from dataclasses import replace
from unittest import mock

import numpy as np
import pytest
from strained import stored

from emgedge.fixed.arithmetic.log2 import exp2, log2_q16
from emgedge.fixed.arithmetic.primitives import mul_high, round_shift, saturate, shift_down
from emgedge.fixed.features import burg, formula, lattice
from emgedge.fixed.intervals import between, bounds, known, narrow, wide
from emgedge.fixed.ranges import ProofError

OPERATIONS = [
    *(operator.add, operator.sub, operator.mul, operator.lt, operator.eq, np.minimum, np.maximum),
    lambda a, b: a * a - np.abs(b) * np.sign(a),
    lambda a, b: a << np.abs(b),
    lambda a, b: a >> np.abs(b),
    lambda a, b: a // (np.abs(b) + 1),
    lambda a, b: (a & 5) ^ np.abs(b),
    lambda a, b: np.where(a > b, a, -b),
    lambda a, b: np.stack([a, b], axis=-1).sum(axis=-1),
    lambda a, b: round_shift(a, np.abs(b)),
    lambda a, b: saturate(shift_down(a, b), 4),
    lambda a, b: mul_high(a << 20, b << 20),
    lambda a, b: exp2(a << 15) + log2_q16(np.abs(b) + 1),
]


@pytest.mark.parametrize("operation", OPERATIONS)
def test_an_interval_holds_every_result(operation):
    random = np.random.default_rng(0)
    low, high = np.sort(random.integers(-9, 10, (2, 2, 300)), axis=0)
    values = random.integers(low[:, None], high[:, None] + 1, (2, 200, 300))
    lowest, highest = bounds(operation(*map(between, low, high)))
    results = operation(*values)
    assert ((lowest <= results) & (results <= highest)).all()


@pytest.mark.parametrize(
    ("fits", "overflows"),
    [
        (lambda x: x - 1 + x, lambda x: x + x),
        (lambda x: wide(x) << 32, lambda x: wide(x) << 33),
        (lambda x: x >> 31, lambda x: x >> 32),
        (lambda x: narrow(wide(x) * 2 - 1), lambda x: narrow(wide(x) * 2)),
        (lambda x: 1 // (x + 1), lambda x: 1 // x),
        (lambda x: log2_q16(x + 1), log2_q16),
        (lambda x: np.stack([x, -x]).sum(), lambda x: np.stack([x, -x, x]).sum()),
    ],
)
def test_an_overflow_is_found_at_the_first_value(fits, overflows):
    fits(between([0], 2**30))
    with pytest.raises(ProofError):
        overflows(between([0], 2**30))


def test_a_run_on_numbers_checks_the_premises():
    with pytest.raises(AssertionError, match="premise"):
        known(np.array([0, 1]), high=0)


@pytest.mark.parametrize(
    ("module", "bits"), [("burg", 28), ("burg", 29), ("reflection", 31), ("formula", 26)]
)
def test_the_proof_fails_without_a_saturation_of_the_reference(module, bits):
    program = stored("lda" if module == "formula" else "svm")
    burg._prove_recursion.cache_clear()
    formula._prove_steps.cache_clear()

    def without(x, width):
        return x if width == bits else saturate(x, width)

    with (
        mock.patch(f"emgedge.fixed.features.{module}.saturate", without),
        pytest.raises(ProofError),
    ):
        replace(program)
        burg._prove_recursion(8, 1)


@pytest.mark.parametrize("order", [1, 16])
def test_the_proofs_hold_at_the_limits_of_order_and_window(order):
    burg._prove_recursion(order, 1)
    lattice._prove_recursion(order, 32767)
    lattice._prove_recursion(order, order + 1)
