"""What a search returns. `as_json` gives the keys that users rely on."""

from dataclasses import asdict, dataclass
from typing import Any

from emgedge.compiler import Model


@dataclass(frozen=True)
class Entry:
    """One candidate. Accuracies run from 0 to 1, and what was not measured is None.

    A regressor's accuracies are its mean R², which JSON has as `r2` and `float_r2`.
    """

    model: str
    features: str
    project: str | None
    param: tuple[str, ...]
    drop_channels: str | None
    """These five are the options of `train` that give it."""
    float_accuracy: float
    accuracy: float | None = None
    """The accuracy of the integer program."""
    flash_bytes: int | None = None
    ram_bytes: int | None = None
    """Static data, without the stack. All sizes are those of the library alone."""
    stack_bytes: int | None = None
    instructions: int | None = None
    fits: bool | None = None
    problem: str | None = None
    """Why it does not fit."""
    chosen: bool = False
    instructions_bound: int | None = None
    """No input costs more. The limit on instructions applies to this."""


@dataclass(frozen=True, eq=False)
class Comparison:
    model: Model
    """The chosen candidate, trained on all the recordings."""
    candidates: tuple[Entry, ...]
    """The chosen one, the other finalists, and then the rest; each group by falling accuracy."""
    held_out_by: str
    """What each fold held out: a key of `emgedge.evaluation.folds.KIND_NAMES`."""
    fold_count: int
    windows: int
    """How many windows were scored."""
    board: str
    limits: dict[str, int | None]
    """The user's `flash_bytes`, `ram_bytes` (with the stack) and `instructions`."""
    stages: list[dict[str, Any]]
    """The chosen one's instructions by stage, as in a build's report."""
    leakage: tuple[str, ...] = ()
    """What the folds share between their training and test sets."""

    def as_json(self) -> dict[str, Any]:
        candidates = [asdict(entry) | {"param": list(entry.param)} for entry in self.candidates]
        if self.model.head.continuous:
            candidates = [
                {k.replace("accuracy", "r2"): v for k, v in c.items()} for c in candidates
            ]
        return {
            "best": candidates[0],
            "candidates": candidates,
            "held_out_by": self.held_out_by,
            "leakage": list(self.leakage),
            "fold_count": self.fold_count,
            "windows": self.windows,
            "board": self.board,
            "limits": self.limits,
            "stages": self.stages,
            "model": self.model.describe(),
        }
