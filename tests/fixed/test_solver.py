"""The Z3 solver checks the C of the primitives and of Burg's step for every input."""

import numpy as np
import pytest
import z3
from c_claims import CLAIMS, FILES, rounded, size
from c_solver import Refuted, check, within

from emgedge.compiler.runtime import amalgamate
from emgedge.fixed.arithmetic.log2 import exp2, log2_q16
from emgedge.fixed.features.lattice import REFLECTION_ERROR_BITS

C = amalgamate(FILES)


@pytest.mark.parametrize("function", CLAIMS)
def test_a_function_does_what_it_says(function):
    check(C, CLAIMS[function])


def test_the_solver_finds_an_overflow():
    with pytest.raises(Refuted, match="`-`"):
        check(C, lambda run: run.call("emg_abs", run.any()))


def test_an_order_of_the_lattice_adds_at_most_the_square_of_its_error_to_the_energy():
    f, b, k, q, d = z3.Reals("f b k q d")
    solver = z3.SolverFor("QF_NRA")
    after = (f + k * b) ** 2 + (b + k * f) ** 2
    assert solver.check(after != (1 + k * k) * (f * f + b * b) + 4 * k * f * b) == z3.unsat
    solver.add(k * q >= 0, size(k) <= size(q) + d, d >= 0)
    assert solver.check(1 + k * k - 2 * k * q > 1 + d * d) == z3.unsat


def test_k_is_as_near_the_quotient_as_the_lattice_s_proof_takes_it_to_be():
    """The sums are rounded to 29 bits, then to 23, and their quotient to Q24."""
    part, whole, near_part, near_whole, k = z3.Reals("part whole near_part near_whole k")
    solver, slack = z3.SolverFor("QF_NRA"), 0.5 + 2.0**-6
    solver.add(within(part, 0, whole), whole >= 2**22 - 1, k * near_whole <= near_part + 0.25)
    solver.add(size(near_part - part) <= slack, size(near_whole - whole) <= slack)
    assert solver.check((k - 2.0**-REFLECTION_ERROR_BITS) * whole > part) == z3.unsat


def test_a_step_of_a_running_mean_never_passes_its_target():
    """The smoothing of continuous outputs, and the means of `unknown`."""
    gap, rate = z3.Ints("gap rate")
    for bits in (16, 30):
        solver, step = z3.Solver(), rounded(gap * rate, bits)
        solver.add(within(rate, 0, 1 << bits))
        between = z3.If(gap < 0, within(step, gap, 0), within(step, 0, gap))
        assert solver.check(z3.Not(between)) == z3.unsat


def test_exp2_and_log2_never_fall():
    """For every argument, so intervals may take their ends. log2 reads 17 leading bits."""
    assert (np.diff(exp2(np.arange(-4 << 16, 31 << 16))) >= 0).all()
    assert exp2(np.array([-(2**31), -3 << 16, (-2 << 16) - 1])).tolist() == [0, 0, 0]
    assert (np.diff(log2_q16(np.arange(1, 2**17 + 1))) >= 0).all()
