"""The time-domain features, each a formula over window sums.

Model files refer to these by name, so a formula never changes.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from emgedge.features.expressions import Exp, Expression, Log, Sum

ABS, SQUARES = Sum("abs"), Sum("square")
STEPS, STEP_SQUARES = Sum("step"), Sum("step_square")
BEND_SQUARES = Sum("bend_square")
POWERS = {3: Sum("abs_cube"), 4: Sum("fourth"), 5: Sum("abs_fifth")}

TINY = 1e-9
"""Keeps a quotient or a logarithm finite in silence. Far less than the square of one LSB."""


@dataclass(frozen=True)
class Definition:
    formula: Callable[[int], Expression]
    """From the number of samples in the window."""
    shortest_window: int = 1
    noise_multiple: float | None = None
    """If it has a threshold: the default, as a multiple of the channel's noise."""
    signed: bool = False
    """It can be negative, and so has no `log-` form."""
    magnifies: bool = False
    """It would show what the chip cannot resolve, so it takes the signal on the chip's grid."""


def _moment(order: int, n: int) -> Expression:
    return POWERS[order] / n


def _v_order(order: int, n: int) -> Expression:
    return _moment(order, n) ** (1 / order)


def _mean_square_root(n: int) -> Expression:
    """The size of the mean of the complex roots."""
    return (Sum("root_above") ** 2 + Sum("root_below") ** 2) ** 0.5 / n


def _standard_moment(order: int, n: int) -> Expression:
    mean, second, third = Sum("value") / n, SQUARES / n, Sum("cube") / n
    if order == 3:
        central = third - mean * (second * 3 - mean**2 * 2)
    else:
        central = _moment(4, n) - mean * (third * 4 - mean * (second * 6 - mean**2 * 3))
    # What rounding leaves of a constant must stay small against the divisor.
    return central * (second * (1 + 1e-7) - mean**2 + TINY) ** (-order / 2)


def _mobility(n: int) -> Expression:
    return (STEP_SQUARES / (SQUARES + TINY)) ** 0.5 * math.sqrt(n / (n - 1))


def _complexity(n: int) -> Expression:
    counts = (n - 1) / math.sqrt(n * (n - 2))
    return (BEND_SQUARES * SQUARES) ** 0.5 / (STEP_SQUARES + TINY) * counts


def _descriptors(n: int, squares: Sum, prefix: str) -> dict[str, Expression]:
    """TDPSD's six descriptors of one view of the signal, whose terms start with `prefix`."""
    m0 = (squares / (n - 1) ** 2 + TINY) ** 0.05 * 10
    m2 = (Sum(f"{prefix}step_square") / (n - 1) + TINY) ** 0.05 * 10
    m4 = (Sum(f"{prefix}bend_square") / (n - 1) + TINY) ** 0.05 * 10
    # Squares and halves, since either difference can be zero or negative.
    gap2, gap4 = (Log((m0 - m) ** 2 + 1e-4) / 2 for m in (m2, m4))
    return {
        "m0": Log(m0),
        "m2": gap2,
        "m4": gap4,
        "sparseness": (gap2 + gap4) / 2 - Log(m0),
        "irregularity": Log(m2 * (m0 * m4) ** -0.5),
        "wl-ratio": Log((Sum(f"{prefix}step") + TINY) / (Sum(f"{prefix}bend") + TINY)) / 2,
    }


def _tdpsd(name: str, n: int) -> Expression:
    """-2 a b / (a^2 + b^2), in a form that keeps its precision near -1, where it usually is."""
    a = _descriptors(n, SQUARES, "")[name]
    b = _descriptors(n, Sum("logged_square"), "logged_")[name]
    return (a - b) ** 2 / (a**2 + b**2 + TINY) - 1


TDPSD = {
    f"tdpsd-{name}": Definition(partial(_tdpsd, name), 3, signed=True, magnifies=True)
    for name in _descriptors(3, SQUARES, "")
}

DEFINITIONS: Mapping[str, Definition] = {
    "iemg": Definition(lambda n: ABS),
    "mav": Definition(lambda n: ABS / n),
    "ssi": Definition(lambda n: SQUARES),
    "var": Definition(lambda n: SQUARES / (n - 1), 2),
    "rms": Definition(lambda n: (SQUARES / n) ** 0.5),
    **{f"tm{order}": Definition(partial(_moment, order)) for order in POWERS},
    **{f"v{order}": Definition(partial(_v_order, order)) for order in POWERS},
    "ld": Definition(lambda n: Exp(Sum("log") / n)),
    "msr": Definition(_mean_square_root, magnifies=True),
    "wl": Definition(lambda n: STEPS, 2),
    "damv": Definition(lambda n: STEPS / (n - 1), 2),
    "mfl": Definition(lambda n: Log(STEPS + 1e-3) / math.log(10), 2, signed=True, magnifies=True),
    "m2": Definition(lambda n: STEP_SQUARES, 2),
    "dvarv": Definition(lambda n: STEP_SQUARES / (n - 2), 3),
    "dasdv": Definition(lambda n: (STEP_SQUARES / (n - 1)) ** 0.5, 2),
    "zc": Definition(lambda n: Sum("crossing"), 2, noise_multiple=2.0),
    "ssc": Definition(lambda n: Sum("turn"), 3, noise_multiple=1.0),
    "wamp": Definition(lambda n: Sum("jump"), 2, noise_multiple=2.0),
    "myop": Definition(lambda n: Sum("pulse") / n, noise_multiple=2.0),
    "skew": Definition(partial(_standard_moment, 3), 3, signed=True, magnifies=True),
    "kurt": Definition(partial(_standard_moment, 4), 3, magnifies=True),
    "activity": Definition(lambda n: SQUARES / n),
    "mobility": Definition(_mobility, 2, magnifies=True),
    "complexity": Definition(_complexity, 3, magnifies=True),
    **TDPSD,
}
