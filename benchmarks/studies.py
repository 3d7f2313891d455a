"""The public data sets: how each is read, and its training set and test set."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from emgedge.data import Dataset
from emgedge.data.loading import load
from emgedge.data.splits import hold_out
from emgedge.options.data import DataOptions

MODELS = ("johnson", "lda", "llgmn")
DATA = Path(os.environ.get("EMGEDGE_DATA", Path(__file__).resolve().parents[2] / "shared" / "data"))


@dataclass(frozen=True)
class Study:
    name: str
    pattern: str
    """Empty for a set of one person that is read without a pattern."""
    rate: float
    subjects: tuple[str, ...]
    sides: Mapping[str, str]
    """The `--where` of `train` and of `test`. Without them, the last repetitions are held out."""
    training: Mapping[str, Any]
    label_column: str | None = None
    test_pattern: str | None = None
    """If the test set's paths differ from `pattern`."""

    def load(self, subject: str, which: str | None = None) -> Dataset:
        """A person's training set (`train`), test set (`test`), or both."""
        where: tuple[str, ...] = (f"subject={subject}",) if self.pattern else ()
        if which is not None and self.sides.get(which):
            where += (self.sides[which],)
        pattern = self.test_pattern if which == "test" and self.test_pattern else self.pattern
        options = DataOptions(
            pattern=pattern or None, where=where, label_column=self.label_column, rate=self.rate
        )
        dataset = load(DATA / self.name, options)
        if which is None or self.sides or self.test_pattern:
            return dataset
        split = hold_out(dataset)
        assert split is not None
        return split[which == "test"]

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

_WINDOWS = {"window": 200, "hop": 100}
_LATER_DAYS = "day=" + ",".join(map(str, range(2, 17)))

WEAR_STUDIES = STUDIES | {
    study.name: study
    for study in (
        Study(
            "electrode-shift",
            pattern="subject{subject}/{set}/R_{rep}_C_{label}.csv",
            rate=200,
            subjects=("0", "1", "2", "3", "4", "5", "6"),
            sides={"train": "set=training", "test": "set=trial_1,trial_2,trial_3,trial_4"},
            training=_WINDOWS,
        ),
        Study(
            "one-second",
            pattern="subject{subject}/train/R_{rep}_C_{label}.csv",
            test_pattern="subject{subject}/test/trial_{session}/R_{rep}_C_{label}.csv",
            rate=200,
            subjects=("0", "1", "2", "3"),
            sides={},
            training=_WINDOWS,
        ),
        Study(
            "effort",
            pattern="S{subject}/S*_{set}_C{label}_R{rep}.csv.gz",
            rate=1000,
            subjects=("1", "2", "3"),
            sides={"train": "set=50P", "test": "set=20P,80P"},
            training=_WINDOWS,
        ),
        Study(
            "long-term",
            pattern="sub{subject}/day{day}/D*M{label}T{rep}.csv.gz",
            rate=200,
            subjects=("1", "2"),
            sides={"train": "day=1", "test": _LATER_DAYS},
            training=_WINDOWS,
        ),
        Study(
            "khushaba",
            pattern="EMG-S{subject}/{label}{rep}.csv.gz",
            rate=4000,
            subjects=("1", "2"),
            sides={},
            training=_WINDOWS,
        ),
        Study("ninapro-db1", "", rate=100, subjects=("1",), sides={}, training=_WINDOWS),
        Study("formats/opensignals", "", rate=1000, subjects=("1",), sides={}, training=_WINDOWS),
    )
}
"""`STUDIES`, and the other sets on which daily wear is measured."""


def joined(datasets: Sequence[Dataset]) -> Dataset:
    """The recordings of several data sets that have the same channels and labels."""
    return replace(datasets[0], recordings=tuple(r for d in datasets for r in d.recordings))
