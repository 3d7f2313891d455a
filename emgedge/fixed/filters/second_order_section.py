"""A second-order IIR section as a state-variable filter, in Simper's trapezoidal form.

With g = tan(pi f / rate), damping k = 1 / Q, a1 = 1 / (1 + g (g + k)), a2 = g a1 and a3 = g a2, it
has the response of the bilinear biquad. Unlike the direct forms, its gain at DC does not depend on
how the coefficients round, and rounding noise grows with 1 / g instead of 1 / g^2.
"""

import math

import numpy as np

from emgedge.arrays import Array
from emgedge.fixed.ranges import require, require_fit, require_table, require_within

RESPONSES = ("low-pass", "high-pass", "notch")


def design_section(response: str, frequency: float, damping: float) -> Array:
    """int32 [5]: a1, a2 and a3 in Q31, the damping in Q30, and the index of the response.

    `frequency` is a fraction of the sample rate.
    """
    g = math.tan(math.pi * frequency)
    a1 = 1 / (1 + g * (g + damping))
    words = [a1 * 2**31, g * a1 * 2**31, g * g * a1 * 2**31, damping * 2**30]
    return np.array(
        [*(min(round(w), 2**31 - 1) for w in words), RESPONSES.index(response)], "int32"
    )


def run_section(section: Array, samples: list[int]) -> list[int]:
    """Filter one channel from rest. Plain integers are quicker here than NumPy's scalars."""
    a1, a2, a3, damping, response = section.tolist()
    out = []
    first = second = 0
    for x in samples:
        error = x - second
        band = (a1 * first + a2 * error + 0x40000000) >> 31
        low = second + ((a2 * first + a3 * error + 0x40000000) >> 31)
        first, second = 2 * band - first, 2 * low - second
        if response == 0:
            out.append(low)
        else:
            notched = x - ((damping * band + 0x20000000) >> 30)
            out.append(notched if response == 2 else notched - low)
    return out


def section_bound(section: Array, peak: int) -> int:
    """A bound on every 32-bit value in the section, for any input up to `peak`.

    The integrators follow s' = A s + B x + 2 e, with rounding errors |e| <= 1/2. So they stay
    within the absolute sum of the impulse response A^n B times the peak, plus that of A^n.
    """
    require_table(section, "int32", (5,), "a filter section")
    require_within(section[4], 0, len(RESPONSES) - 1, "a filter's response")
    require_within(section[:4], 0, 2**31 - 1, "a filter's coefficients")
    a1, a2, a3 = section[:3] / 2**31
    power = np.array([[2 * a1 - 1, -2 * a2], [2 * a2, 1 - 2 * a3]])
    responses = np.array([[2 * a2 * peak, 1, 0], [2 * a3 * peak, 0, 1]])
    while (left := np.abs(power).sum(axis=1).max()) > 1e-3:
        require(responses.shape[1] < 1 << 22 and left < 1e6, "a filter is unstable or too slow")
        responses, power = np.hstack([responses, power @ responses]), power @ power
    state = float(np.abs(responses).sum(axis=1).max() / (1 - left))
    return peak + 3 * math.ceil(state * 1.001)  # x - damping band - low, with damping below 2


def prove_section(section: Array, peak: int) -> None:
    require_fit(0, section_bound(section, peak), 32, "a filter section")


def widest_guard(sections: Array, peak: int) -> int:
    """The most fraction bits that can be added to inputs up to `peak`."""
    bound = max((section_bound(section, peak) for section in sections), default=peak)
    return max(0, 31 - bound.bit_length())
