"""The proof refuses what could overflow or read outside a table."""

from dataclasses import replace

import numpy as np
import pytest
from lowered import small_model

from emgedge.fixed.filters.second_order_section import design_section, run_section, section_bound
from emgedge.fixed.networks.affine import AffineStage
from emgedge.fixed.ranges import ProofError, Range

FULL = [Range.of("int16", 2, -32768, 32767)]


def affine(bias):
    weights = np.array([[-32768, -32767]], np.int16)
    tables = {"bias": np.array([bias], np.int32), "shifts": np.zeros(1, np.uint8)}
    return AffineStage(inputs=("x",), outputs=("y",), weights=weights, bits=32, **tables)


def test_an_accumulator_is_bounded_to_the_last_bit():
    (proven,) = affine(32767).prove(FULL)
    (reached,) = affine(32767).run([np.array([[-32768, -32768]])])
    assert proven.high[0] == reached[0, 0] == 2**31 - 1
    with pytest.raises(ProofError, match="overflow 32 bits"):
        affine(32768).prove(FULL)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("sums", {"rows": np.full(6, 3, np.uint8)}),
        ("logs", {"padding": np.zeros(6, np.int32)}),
        ("burg", {"order": 5}),
        ("burg", {"inputs": ("autocorrelation", "sums")}),
        ("features", {"indices": np.full(18, 99, np.int16)}),
        ("scores", {"inputs": ("nothing",)}),
        ("probabilities", {"fraction": 16}),
        ("decision", {"rest": 3}),
        ("level", {"outputs": ("x; y",)}),
    ],
)
def test_an_edited_stage_is_refused(name, changes):
    program = small_model().program
    stages = [replace(s, **changes) if s.outputs[0] == name else s for s in program.stages]
    with pytest.raises(ProofError):
        replace(program, stages=tuple(stages))


def test_a_filter_s_bound_holds_for_its_worst_input():
    section, peak = design_section("notch", 0.05, 0.08), 2**20
    response = np.array(run_section(section, [peak] + [0] * 2000))
    worst = (peak * np.sign(response[::-1])).tolist()
    assert 2 * peak < run_section(section, worst)[-1] <= section_bound(section, peak)


def test_an_unstable_filter_is_refused():
    with pytest.raises(ProofError, match="unstable"):
        section_bound(np.array([2**31 - 1, 2**30, 0, 0, 0], np.int32), 1)
