"""Kishida, Hasegawa and Kamata, "Construction of Myoelectric Signal Classifier Using LSTM and
Efficacy of Prior Learning and Relearning Processes" (2020): pretraining on other people."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from studies import STUDIES
from tables import Run, Table

import emgedge
from emgedge.compiler import Model
from emgedge.data import Dataset, Recording
from emgedge.data.runs import runs
from emgedge.data.splits import select
from papers.bank import Result, largest_gap
from papers.relearning import relearn

STUDY = STUDIES["myo-readings"]
REST = "0"
REPETITIONS = 6
ONSET, CLIP = 160, 800
"""In samples: what is skipped of each repetition, and what is kept."""
FOLDS = ((4, 5), (2, 3), (0, 1))
"""The repetitions that test."""
SIZES = (1, 2, 4)

_TRIALS = {"window": 500, "hop": 500, "project": "none"}
_WINDOWS = {"window": 200, "hop": 200}
_MLP = ("hidden=50", "activation=sigmoid", "updates=1000", "learning_rate=0.02", "noise=0")
_LSTM = ("hidden=50", "cell=peephole", "updates=400", "learning_rate=0.02", "noise=0")
METHODS: Mapping[str, Mapping[str, Any]] = {
    "mlp": _TRIALS | {"features": "iemg", "param": _MLP},
    "lstm": _TRIALS | {"features": "steps:5", "param": _LSTM},
    "svm": _TRIALS | {"features": "iemg", "param": ("c=10",)},
    "johnson": _WINDOWS,
    "llgmn": _WINDOWS,
    "lda": _WINDOWS,
    "logistic": _WINDOWS,
    "rllgmn": _WINDOWS | {"param": ("states=1", "updates=100")},
    "mlp, defaults": _WINDOWS,
    "lstm, defaults": _WINDOWS,
}
"""By the name of the model, which a remark may follow."""
PAPER: Mapping[str, Mapping[str, float]] = {
    "I: everyone": {"mlp": 89.6, "lstm": 93.8, "svm": 91.1},
    "II: others": {"mlp": 80.9, "lstm": 80.9, "svm": 81.5},
    "III: wearer": {"mlp": 93.7, "lstm": 91.2, "svm": 93.6},
    "III: others, then wearer": {"mlp": 94.5, "lstm": 97.0},
}
"""Accuracy in tables III to VI; where these list people, the mean."""
EVERYONE, OTHERS, ALONE, RELEARNT = PAPER
ADAPTED = "adapt"


def session(person: str, number: int) -> Dataset:
    """One recording of equal clips, one clip per class and repetition. No window spans two."""
    dataset = replace(STUDY, sides={"": f"set={number}"}).load(person, "")
    rest, clips = dataset.labels.index(REST), {}
    for recording in dataset.recordings:
        label = int(max(np.unique(recording.labels), key=lambda c: c != rest))
        starts = [start for start, _ in runs(recording.labels) if recording.labels[start] == label]
        if label == rest:  # its own recording is one long repetition
            starts = list(range(0, len(recording.labels), len(recording.labels) // REPETITIONS))
        for repetition, start in enumerate(starts[:REPETITIONS]):
            stop = min(start + ONSET + CLIP, len(recording.samples))
            clips[repetition, label] = recording.samples[stop - CLIP : stop]
    order = sorted(clips)
    repetitions, labels = np.repeat(order, CLIP, axis=0).T
    samples = np.vstack([clips[key] for key in order])
    return replace(dataset, recordings=(Recording(person, samples, labels, repetitions),))


def joined(datasets: Sequence[Dataset]) -> Dataset:
    return replace(datasets[0], recordings=tuple(r for d in datasets for r in d.recordings))


def only(dataset: Dataset, repetitions: Iterable[int]) -> Dataset:
    wanted = list(repetitions)
    return select(dataset, lambda recording: np.isin(recording.repetitions, wanted))


def train(name: str, dataset: Dataset) -> Model:
    return emgedge.train(dataset, model=name.partition(",")[0], adc_bits=8, **METHODS[name])


def decide(model: Model, test: Dataset) -> Result:
    assert model.labels == test.labels
    return Result.joined(
        [
            Result(
                model.truth(r),
                *(run(r.samples).label for run in (model.predict_float, model.predict)),
            )
            for r in test.recordings
        ]
    )


def measure(name: str, people: Sequence[Dataset], later: Sequence[Dataset]) -> dict[Any, Result]:
    """By experiment; and on the `later` session, by experiment and the wearer's repetitions."""
    results: dict[Any, list[Result]] = defaultdict(list)
    splits = [([r for r in range(REPETITIONS) if r not in held], held) for held in FOLDS]
    if name in PAPER[EVERYONE]:
        everyone = joined(people)
        for kept, held in splits:
            model = train(name, only(everyone, kept))
            results[EVERYONE].append(decide(model, only(everyone, held)))
    for wearer, next_time in zip(people, later, strict=True):
        pretrained = train(name, joined([person for person in people if person is not wearer]))
        results[OTHERS].append(decide(pretrained, wearer))
        results[OTHERS, 0].append(decide(pretrained, next_time))
        for kept, held in splits:
            for size in SIZES:
                own = only(wearer, kept[:size])
                models = {ALONE: train(name, own), ADAPTED: emgedge.adapt(pretrained, own)}
                if name in PAPER[RELEARNT]:
                    models[RELEARNT] = relearn(pretrained, own)
                for experiment, model in models.items():
                    results[experiment, size].append(decide(model, next_time))
                    if size == len(kept):
                        results[experiment].append(decide(model, only(wearer, held)))
    return {key: Result.joined(found) for key, found in results.items()}


def _title(name: str) -> str:
    model, comma, remark = name.partition(",")
    return f"`{model}`{comma}{remark}"


def _ways(found: Mapping[Any, Result], size: int) -> str:
    keys = [(way, size) for way in (ALONE, ADAPTED, RELEARNT)]
    return "/".join(found[key].cell for key in keys if key in found)


def pretraining(run: Run) -> Iterator[Table]:
    people, later = ([session(person, number) for person in STUDY.subjects] for number in (1, 3))
    beside_paper, by_size = [], []
    for name in run.chosen(METHODS):
        found = measure(name, people, later)
        if name in PAPER[EVERYONE]:
            published = {key: paper[name] for key, paper in PAPER.items() if name in paper}
            cells = (f"{published[k]}/{found[k].cell}" if k in published else "" for k in PAPER)
            beside_paper.append([_title(name), *cells, largest_gap(found[k] for k in published)])
        gap = largest_gap(result for key, result in found.items() if isinstance(key, tuple))
        by_size.append(
            [_title(name), found[OTHERS, 0].cell, *(_ways(found, n) for n in SIZES), gap]
        )
    yield Table("kishida", ("Paper/here", *PAPER, "Gap"), beside_paper)
    headings = ("Model", "Pretrained", *(f"From {size}" for size in SIZES), "Gap")
    yield Table("kishida-repetitions", headings, by_size)
