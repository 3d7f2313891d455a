"""The time-domain features, each a formula over window sums of the terms in terms.py.

Model files refer to these by name, so a formula never changes. Sources:

- MAV, WL, ZC, SSC: Hudgins, Parker and Scott, "A New Strategy for Multifunction Myoelectric
  Control" (1993).
- IEMG, SSI, VAR, RMS, WAMP, MYOP: as listed by Ramírez-Martínez et al., "Hand Movement
  Classification Using Burg Reflection Coefficients" (2019).
- Activity, mobility, complexity: Hjorth, "EEG Analysis Based on Time Domain Properties" (1970).
- TD-PSD: Al-Timemy, Khushaba, Bugmann and Escudero, "Improving the Performance Against Force
  Variation of EMG Controlled Multifunctional Upper-Limb Prostheses for Transradial Amputees"
  (2016).
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

from emgedge.features.expressions import Exp, Expression, Log, Sum

ABS, SQUARES = Sum("abs"), Sum("square")
ABS_DIFFS, DIFF_SQUARES = Sum("abs_diff"), Sum("diff_square")
DIFF2_SQUARES = Sum("diff2_square")
POWERS = {3: Sum("abs_cube"), 4: Sum("fourth"), 5: Sum("abs_fifth")}

TINY = 1e-9
"""Keeps a quotient or a logarithm finite in silence. Far less than the square of one LSB."""


@dataclass(frozen=True)
class Definition:
    formula: Callable[[int], Expression]
    """Builds the formula, given the number of samples in the window."""
    shortest_window: int = 1
    noise_multiple: float | None = None
    """The default threshold, as a multiple of the channel's noise RMS. None if it has none."""
    signed: bool = False
    """Whether it can be negative, and so has no `log-` form."""
    quantised: bool = False
    """Whether it is sensitive to detail below one LSB, and so takes the quantised signal."""


def _moment(order: int, n: int) -> Expression:
    return POWERS[order] / n


def _v_order(order: int, n: int) -> Expression:
    return _moment(order, n) ** (1 / order)


def _mean_square_root(n: int) -> Expression:
    """Mean square root (MSR): the magnitude of the mean of the samples' complex square roots."""
    return (Sum("root_above") ** 2 + Sum("root_below") ** 2) ** 0.5 / n


def _standard_moment(order: int, n: int) -> Expression:
    mean, second, third = Sum("value") / n, SQUARES / n, Sum("cube") / n
    if order == 3:
        central = third - mean * (second * 3 - mean**2 * 2)
    else:
        central = _moment(4, n) - mean * (third * 4 - mean * (second * 6 - mean**2 * 3))
    # For a constant signal, the rounding error in `central` must stay small against the divisor.
    return central * (second * (1 + 1e-7) - mean**2 + TINY) ** (-order / 2)


def _mobility(n: int) -> Expression:
    return (DIFF_SQUARES / (SQUARES + TINY)) ** 0.5 * math.sqrt(n / (n - 1))


def _complexity(n: int) -> Expression:
    counts = (n - 1) / math.sqrt(n * (n - 2))
    return (DIFF2_SQUARES * SQUARES) ** 0.5 / (DIFF_SQUARES + TINY) * counts


def _descriptors(n: int, squares: Sum, prefix: str) -> dict[str, Expression]:
    """The six TD-PSD descriptors of x or of ln x^2, whose terms start with `prefix`."""
    m0 = (squares / (n - 1) ** 2 + TINY) ** 0.05 * 10
    m2 = (Sum(f"{prefix}diff_square") / (n - 1) + TINY) ** 0.05 * 10
    m4 = (Sum(f"{prefix}diff2_square") / (n - 1) + TINY) ** 0.05 * 10
    # ln |d| is taken as ln(d^2) / 2, since either difference can be zero or negative.
    gap2, gap4 = (Log((m0 - m) ** 2 + 1e-4) / 2 for m in (m2, m4))
    return {
        "m0": Log(m0),
        "m2": gap2,
        "m4": gap4,
        "sparseness": (gap2 + gap4) / 2 - Log(m0),
        "irregularity": Log(m2 * (m0 * m4) ** -0.5),
        "wl-ratio": Log((Sum(f"{prefix}abs_diff") + TINY) / (Sum(f"{prefix}abs_diff2") + TINY)) / 2,
    }


def _tdpsd(name: str, n: int) -> Expression:
    """-2 a b / (a^2 + b^2), in a form that keeps its precision near -1, where it usually is."""
    a = _descriptors(n, SQUARES, "")[name]
    b = _descriptors(n, Sum("log_power_square"), "log_power_")[name]
    return (a - b) ** 2 / (a**2 + b**2 + TINY) - 1


TDPSD = {
    f"tdpsd-{name}": Definition(partial(_tdpsd, name), 3, signed=True, quantised=True)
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
    "msr": Definition(_mean_square_root, quantised=True),
    "wl": Definition(lambda n: ABS_DIFFS, 2),
    "damv": Definition(lambda n: ABS_DIFFS / (n - 1), 2),
    "mfl": Definition(
        lambda n: Log(ABS_DIFFS + 1e-3) / math.log(10), 2, signed=True, quantised=True
    ),
    "m2": Definition(lambda n: DIFF_SQUARES, 2),
    "dvarv": Definition(lambda n: DIFF_SQUARES / (n - 2), 3),
    "dasdv": Definition(lambda n: (DIFF_SQUARES / (n - 1)) ** 0.5, 2),
    "zc": Definition(lambda n: Sum("zc"), 2, noise_multiple=2.0),
    "ssc": Definition(lambda n: Sum("ssc"), 3, noise_multiple=1.0),
    "wamp": Definition(lambda n: Sum("wamp"), 2, noise_multiple=2.0),
    "myop": Definition(lambda n: Sum("myop") / n, noise_multiple=2.0),
    "skew": Definition(partial(_standard_moment, 3), 3, signed=True, quantised=True),
    "kurt": Definition(partial(_standard_moment, 4), 3, quantised=True),
    "activity": Definition(lambda n: SQUARES / n),
    "mobility": Definition(_mobility, 2, quantised=True),
    "complexity": Definition(_complexity, 3, quantised=True),
    **TDPSD,
}
