"""Tsuji, Bu, Murakami and Kaneko, "Pattern Discrimination of Raw EMG Signals Using a New Recurrent
Neural Network" (2001): raw samples against the envelope, with transitions."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from studies import STUDIES
from tables import Run, Table, percent

import emgedge
from emgedge.arrays import Array, BoolArray, FloatArray
from emgedge.data import Dataset
from emgedge.evaluation.metrics import delay_scores
from emgedge.evaluation.outcomes import onset_delays
from emgedge.fixed import Decisions
from emgedge.options.training import TrainOptions
from emgedge.pipeline import prepare

STUDY = STUDIES["myo-readings"]
REST = "0"
HOP_MS = 50

_RAW = {"model": "rllgmn", "window": 100, "param": ("states=1", "components=1", "updates=400")}
_ENVELOPE = {"features": "envelope:1", "window": HOP_MS, "project": "none"}
_BPN = ("hidden=10,10", "activation=sigmoid", "noise=0")
METHODS: Mapping[str, tuple[str, Mapping[str, Any]]] = {
    "R-LLGMN, raw, normalised, motion threshold": ("91.8", _RAW | {"normalise": True}),
    "R-LLGMN, raw": ("", _RAW),
    "LLGMN, envelope": ("86.6", _ENVELOPE | {"model": "llgmn"}),
    "`mlp`, envelope": ("76.3", _ENVELOPE | {"model": "mlp", "param": _BPN}),
}
"""The paper's mean accuracy, and the options."""


@dataclass(frozen=True)
class Stream:
    """Decisions on one recording, against the label at the moment of each."""

    right: BoolArray
    delays: FloatArray

    @staticmethod
    def of(classes: Array, decisions: Decisions, rest: int) -> "Stream":
        delays = onset_delays(classes, decisions.sample, decisions.label, rest)
        return Stream(decisions.label == classes[decisions.sample], delays / STUDY.rate)


def motion_threshold(training: Dataset, window: float) -> float:
    """The contraction level that best tells rest from motion in the training recordings."""
    options = TrainOptions(features="mav", window=window, hop=HOP_MS, rest=REST)
    front, table = prepare(training, options)
    level = (table.x / front.reference_level).mean(axis=1)
    order = np.argsort(level)
    gain = np.cumsum(np.where(table.y[order] == table.labels.index(REST), 1, -1))
    return float(level[order[gain.argmax()]])


def measure(
    training: Dataset, test: Dataset, options: Mapping[str, Any]
) -> tuple[list[Stream], list[Stream]]:
    """In floats and in integers."""
    level = motion_threshold(training, options["window"]) if options.get("normalise") else 0
    model = emgedge.train(training, hop=HOP_MS, rest=REST, min_level=level, **options)
    assert model.labels == test.labels
    floating, integer = (
        [Stream.of(r.labels, predict(r.samples), test.labels.index(REST)) for r in test.recordings]
        for predict in (model.predict_float, model.predict)
    )
    return floating, integer


def raw_against_envelope(run: Run) -> Iterator[Table]:
    streams: dict[str, tuple[list[Stream], list[Stream]]] = {
        name: ([], []) for name in run.chosen(METHODS)
    }
    for person in STUDY.subjects:
        training, test = STUDY.load(person, "train"), STUDY.load(person, "test")
        for name, both in streams.items():
            for kept, found in zip(both, measure(training, test, METHODS[name][1]), strict=True):
                kept += found
    rows = []
    for name, both in streams.items():
        floating, integer = (np.concatenate([s.right for s in kept]).mean() for kept in both)
        delays = delay_scores(np.concatenate([s.delays for s in both[1]]))
        missed = f"{delays['missed_onsets']}/{delays['onsets']}"
        timing = f"{delays['delay_ms']:.0f}", missed
        rows.append(
            [name, METHODS[name][0], percent(integer), *timing, percent(abs(floating - integer))]
        )
    yield Table("tsuji", ("Method", "Paper", "Here", "Delay, ms", "Undetected onsets", "Gap"), rows)
