"""What the solver shows about functions of c_runtime/. Each claim runs one on unknown integers."""

from functools import partial

import z3
from c_solver import Pointer, within

from emgedge.fixed.features.reflection import MAX_REFLECTION_Q24

FILES = ["features/burg.c", "features/log_cholesky.c"]


def rounded(x, shift):
    return (x + (1 << shift >> 1)) / (1 << shift) if shift >= 0 else x * (1 << -shift)


def clipped(x, low, high):
    return z3.If(x < low, low, z3.If(x > high, high, x))


def size(x):
    return z3.If(x < 0, -x, x)


def rounding(run):
    for shift in range(31):
        x = run.any(high=2**31 - 1 - (1 << shift >> 1))
        run.prove(run.call("emg_round_shift", x, shift).term == rounded(x.term, shift))


def saturation(run):
    x, long = run.any(), run.any(type="int64_t")
    for bits in range(2, 32):
        exact = clipped(x.term, -(1 << bits - 1), (1 << bits - 1) - 1)
        run.prove(run.call("emg_saturate_bits", x, bits).term == exact)
    run.prove(run.call("emg_saturate16", x).term == clipped(x.term, -32768, 32767))
    run.prove(run.call("emg_saturate32", long).term == clipped(long.term, -(2**31), 2**31 - 1))


def multiplication(run):
    a, b = run.any(), run.any()
    run.prove(run.call("emg_mul_high", a, b).term == rounded(a.term * b.term, 32))


def division(run):
    part, whole = run.any(0, type="uint32_t"), run.any(1, 1 << 23, type="uint32_t")
    run.assume(part.term <= whole.term)
    quotient = run.call("emg_divide_q24", part, whole).term
    error = 2 * (quotient * whole.term - part.term * (1 << 24))
    run.prove(z3.And(within(quotient, 0, 1 << 24), within(error, -whole.term, whole.term)))


def reflection(run):
    """k is in range and has the sign that lowers the energy."""

    def divide(part, whole):
        run.prove(z3.And(within(part.term, 0, whole.term), within(whole.term, 1, 1 << 23)))
        return run.any(0, 1 << 24, type="uint32_t")

    run.contracts["emg_divide_q24"] = divide
    cross, energy = run.any(1 - 2**30, 2**30 - 1), run.any(1, 2**30)
    k = run.call("emg_reflection_q24", cross, energy).term
    run.prove(z3.And(size(k) <= MAX_REFLECTION_Q24, z3.If(cross.term < 0, k >= 0, k <= 0)))


def cholesky_rest(run):
    nothing, a = Pointer([]), run.any()
    rest = run.call("emg_cholesky_rest_q28", a, nothing, nothing, 0)
    run.prove(rest.term == clipped(a.term, -(2**28), 2**28))


def wide_rounding(run):
    x = run.any(high=2**63 - 2, type="int64_t")
    for shift in range(1, 64):
        run.prove(run.call("emg_round_shift64", x, shift).term == rounded(x.term, shift))


def wide_shift(run):
    shift, x = run.each(range(-30, 33)), run.any(type="int64_t")
    run.assume(size(rounded(x.term, shift)) < 2**30)
    run.prove(run.call("emg_shift_down64", x, shift).term == rounded(x.term, shift))


def _evenly(peak):
    return -peak, peak


_LAG = {"ff_bb": _evenly(2**30), "f_b": _evenly(2**29), "b_f": _evenly(2**29)}
_LAG |= dict.fromkeys(("f_head", "b_head", "f_tail", "b_tail"), (-(2**30), 2**30 - 1))
_STEP = {"k_q31": _evenly(128 * MAX_REFLECTION_Q24), "square_q31": _evenly(2**31 - 2**16)}
_STEP |= {"first": _evenly(2**30), "final": _evenly(2**30)}
_STEP |= {"ff_bb": _evenly(2**28), "v_u": _evenly(2**27)}
_PEAKS = sorted({high for _, high in _STEP.values()} | {2**29, 2**31})


def burg_step(function, run):
    """From fields within _LAG and _STEP, nothing overflows and they are within them again."""

    def mul_high(a, b):
        peaks = [next(p for p in _PEAKS if run.holds(size(x.term) <= p)) for x in (a, b)]
        return run.any(*_evenly((peaks[0] * peaks[1] + 2**31) >> 32))

    def reflection_q24(cross, energy):
        run.prove(z3.And(size(cross.term) < 2**30, within(energy.term, 1, 2**30)))
        return run.any(*_evenly(MAX_REFLECTION_Q24))

    run.contracts |= {"emg_mul_high": mul_high, "emg_reflection_q24": reflection_q24}
    structs = (_STEP, _LAG, _LAG, _LAG)
    step, *lags = ({name: run.any(*ends) for name, ends in s.items()} for s in structs)
    if function == "emg_burg_reflect":
        run.call(function, Pointer(lags), run.any(0), Pointer([step]), Pointer([run.any()]))
    else:
        run.call(function, Pointer(lags), Pointer([step]), run.each([0, 1]))
    for fields, bounds in zip((step, *lags), structs, strict=True):
        for name, ends in bounds.items():
            run.prove(within(fields[name].term, *ends), f"the bound of {name}")


CLAIMS = {
    "emg_round_shift": rounding,
    "emg_round_shift64": wide_rounding,
    "emg_shift_down64": wide_shift,
    "emg_saturate_bits": saturation,
    "emg_mul_high": multiplication,
    "emg_divide_q24": division,
    "emg_reflection_q24": reflection,
    "emg_cholesky_rest_q28": cholesky_rest,
    "emg_burg_reflect": partial(burg_step, "emg_burg_reflect"),
    "emg_burg_advance": partial(burg_step, "emg_burg_advance"),
}
