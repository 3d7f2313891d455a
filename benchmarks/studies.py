"""The public data sets: how each is read, and its training set and test set."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emgedge.data import Dataset
from emgedge.data.loading import load
from emgedge.options.data import DataOptions

MODELS = ("johnson", "lda", "llgmn")
DATA = Path(os.environ.get("EMGEDGE_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


@dataclass(frozen=True)
class Study:
    name: str
    pattern: str
    rate: float
    subjects: tuple[str, ...]
    sides: Mapping[str, str]
    """The `--where` of `train` and of `test`."""
    training: Mapping[str, Any]
    label_column: str | None = None

    def load(self, subject: str, which: str | None = None) -> Dataset:
        """A person's training set (`train`), test set (`test`), or both."""
        where = (f"subject={subject}", *([] if which is None else [self.sides[which]]))
        options = DataOptions(
            pattern=self.pattern, where=where, label_column=self.label_column, rate=self.rate
        )
        return load(DATA / self.name, options)

    def arguments(self, subject: str) -> list[str]:
        """For a command that is to train on a person's training set."""
        flags = {"pattern": self.pattern, "rate": self.rate, "label-column": self.label_column}
        given = (f"--{k}={v}" for k, v in {**flags, **self.training}.items() if v is not None)
        where = (f"--where=subject={subject}", f"--where={self.sides['train']}")
        return [str(DATA / self.name), *given, *where]


def _repetitions(first: int, last: int) -> str:
    return "rep=" + ",".join(map(str, range(first, last + 1)))


STUDIES = {
    study.name: study
    for study in (
        Study(
            "3dc",
            pattern="Participant{subject}/{set}/EMG/3dc_EMG_gesture_{rep}_{label}.txt.gz",
            rate=1000,
            subjects=("1", "2", "3", "4", "5", "6"),
            sides={"train": "set=train", "test": "set=test"},
            training={"window": 200, "hop": 100},
        ),
        Study(
            "myo-readings",
            pattern="{subject}-{set}/{file}.txt",
            rate=200,
            label_column="-1",
            subjects=("12345", "21547", "45612", "54321", "78945"),
            sides={"train": "set=1,2", "test": "set=3"},
            training={"window": 200, "hop": 50},
        ),
        Study(
            "sapsanis",
            pattern="{subject}.mat",
            rate=500,
            subjects=("female_1", "female_2", "female_3", "male_1", "male_2"),
            sides={"train": _repetitions(1, 15), "test": _repetitions(16, 30)},
            training={"window": 200, "hop": 100},
        ),
    )
}
