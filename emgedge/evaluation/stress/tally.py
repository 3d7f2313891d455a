"""Counts of right, wrong and undecided windows."""

from dataclasses import astuple, dataclass
from typing import Any

import numpy as np

from emgedge.arrays import Array
from emgedge.data.recording import UNLABELLED
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.classifiers.decision import NO_DECISION

CONFIDENT = 0.9


@dataclass(frozen=True)
class Tally:
    right: int = 0
    wrong: int = 0
    undecided: int = 0
    confidently_wrong: int = 0
    """Those of the wrong windows with a confidence of `CONFIDENT` or more."""

    @staticmethod
    def of(truth: Array, decided: Array, confidence: Array) -> "Tally":
        """One entry per window, with the confidence in Q15. Unlabelled windows do not count."""
        scored = truth != UNLABELLED
        undecided = scored & (decided == NO_DECISION)
        right = scored & (decided == truth)
        wrong = scored & ~right & ~undecided
        confident = wrong & (confidence >= CONFIDENT * ONE_Q15)
        return Tally(*(int(np.count_nonzero(w)) for w in (right, wrong, undecided, confident)))

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(astuple(self), astuple(other), strict=True)))

    @property
    def windows(self) -> int:
        return self.right + self.wrong + self.undecided

    def as_json(self) -> dict[str, Any]:
        """The windows, and each count as a fraction of them."""
        total = self.windows
        fractions = {name: n / total if total else None for name, n in vars(self).items()}
        return {"windows": total, **fractions}
