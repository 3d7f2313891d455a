"""The time-domain features, each a formula over window sums.

Model files refer to these by name, so a formula never changes.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from emgedge.features.expressions import Expression, Sum

ABS = Sum("abs")
SQUARES = Sum("product")
STEPS = Sum("step")


@dataclass(frozen=True)
class Definition:
    formula: Callable[[int], Expression]
    """From the number of samples in the window."""
    shortest_window: int = 1
    noise_multiple: float | None = None
    """If it has a threshold: the default, as a multiple of the channel's noise."""


DEFINITIONS: Mapping[str, Definition] = {
    "mav": Definition(lambda n: ABS / n),
    "wl": Definition(lambda n: STEPS, shortest_window=2),
    "zc": Definition(lambda n: Sum("crossing"), shortest_window=2, noise_multiple=1.0),
    "ssc": Definition(lambda n: Sum("turn"), shortest_window=3, noise_multiple=1.0),
    "rms": Definition(lambda n: (SQUARES / n) ** 0.5),
}
