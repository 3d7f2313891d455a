"""Kishida, Hasegawa and Kamata, "Construction of Myoelectric Signal Classifier Using LSTM and
Efficacy of Prior Learning and Relearning Processes" (2020): pretraining on other people."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from studies import STUDIES, joined
from tables import Run, Table

import emgedge
from emgedge.compiler import Model
from emgedge.compiler.compiling import lower_model
from emgedge.data import Dataset, Recording
from emgedge.data.runs import runs
from emgedge.data.splits import select
from emgedge.options.training import TrainOptions
from emgedge.pipeline.adaptation import adapt
from emgedge.pipeline.subjects import with_subjects_aligned
from emgedge.pipeline.training import fit_pipeline, prepare
from papers.bank import Result, largest_gap
from papers.relearning import relearn

STUDY = STUDIES["myo-readings"]
REST = "0"
REPETITIONS = 6
ONSET, CLIP = 160, 800
"""In samples: what is skipped of each repetition, and what is kept."""
FOLDS = ((4, 5), (2, 3), (0, 1))
"""The repetitions that test."""
SIZES = (1, 4)
"""How many of the wearer's repetitions train."""

_COMMON: Mapping[str, Any] = {"adc_bits": 8, "signal_check": False}
"""The paper decides on every trial."""
_TRIALS = {"window": 500, "hop": 500, "project": "none"}
_MLP = ("hidden=50", "activation=sigmoid", "updates=1000", "learning_rate=0.02", "noise=0")
_LSTM = ("hidden=50", "cell=peephole", "updates=400", "learning_rate=0.02", "noise=0")
METHODS: Mapping[str, Mapping[str, Any]] = {
    "mlp": _TRIALS | {"features": "iemg", "param": _MLP},
    "lstm": _TRIALS | {"features": "steps:5", "param": _LSTM},
    "svm": _TRIALS | {"features": "iemg", "param": ("c=10",)},
    "johnson": {"window": 200, "hop": 200},
}
PAPER: Mapping[str, Mapping[str, float]] = {
    "I: everyone": {"mlp": 89.6, "lstm": 93.8, "svm": 91.1},
    "II: others": {"mlp": 80.9, "lstm": 80.9, "svm": 81.5},
    "III: wearer": {"mlp": 93.7, "lstm": 91.2, "svm": 93.6},
    "III: others, then wearer": {"mlp": 94.5, "lstm": 97.0},
}
"""Accuracy in tables III to VI; where these list people, the mean."""
EVERYONE, OTHERS, ALONE, RELEARNT = PAPER
ALIGNED, ADAPTED = "II, aligned", "`adapt`"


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
    recording = Recording(person, samples, labels, repetitions, fields={"subject": person})
    return replace(dataset, recordings=(recording,))


def only(dataset: Dataset, repetitions: Iterable[int]) -> Dataset:
    wanted = list(repetitions)
    return select(dataset, lambda recording: np.isin(recording.repetitions, wanted))


def train(name: str, dataset: Dataset) -> Model:
    return emgedge.train(dataset, model=name, **_COMMON, **METHODS[name])


def pretrain(name: str, others: Dataset) -> tuple[Model, Model]:
    """A model of the people as they are, and one of them aligned as `--robust rotation` does.

    That option would also follow the turn without labels, which an `lstm` cannot.
    """
    options = TrainOptions(model=name, **_COMMON, **METHODS[name])
    front, table = prepare(others, options)
    tables = table, with_subjects_aligned(front, table, others)
    pipelines = (fit_pipeline(front, one, others, options) for one in tables)
    plain, aligned = (lower_model(pipeline, t.x, others, options) for pipeline, t in pipelines)
    return plain, aligned


def adapted(pretrained: Model, own: Dataset, *, align_only: bool = False) -> Model:
    """As `emgedge.adapt` does for a model with `--robust rotation`."""
    options = pretrained.options
    fitted = adapt(pretrained.pipeline, own, options, declared=True, align_only=align_only)
    return lower_model(*fitted, own, options)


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
        plain, aligned = pretrain(name, joined([one for one in people if one is not wearer]))
        results[OTHERS].append(decide(plain, wearer))
        results[OTHERS, 0].append(decide(plain, next_time))
        for kept, held in splits:
            turned = adapted(aligned, only(wearer, kept[:1]), align_only=True)
            results[ALIGNED].append(decide(turned, only(wearer, held)))
            results[ALIGNED, 0].append(decide(turned, next_time))
        # Two folds may begin with the same repetitions, and then share their models.
        folds = Counter(tuple(kept[:size]) for kept, _ in splits for size in SIZES)
        for repetitions, count in folds.items():
            own = only(wearer, repetitions)
            models = {ALONE: train(name, own), ADAPTED: adapted(aligned, own)}
            if name in PAPER[RELEARNT]:
                models[RELEARNT] = relearn(plain, own)
            for experiment, model in models.items():
                results[experiment, len(repetitions)] += [decide(model, next_time)] * count
                for held in (held for kept, held in splits if tuple(kept) == repetitions):
                    results[experiment].append(decide(model, only(wearer, held)))
    return {key: Result.joined(found) for key, found in results.items()}


def _cells(found: Mapping[Any, Result], ways: Iterable[str], size: int) -> str:
    return "/".join(found[way, size].cell for way in ways if (way, size) in found)


def pretraining(run: Run) -> Iterator[Table]:
    people, later = ([session(person, number) for person in STUDY.subjects] for number in (1, 3))
    beside_paper, by_size = [], []
    columns = (EVERYONE, OTHERS, ALIGNED, ALONE, RELEARNT, ADAPTED)
    for name in run.chosen(METHODS):
        found = measure(name, people, later)
        if name in PAPER[EVERYONE]:
            published = {key: f"{paper[name]}/" for key, paper in PAPER.items() if name in paper}
            cells = (published.get(k, "") + found[k].cell if k in found else "" for k in columns)
            gap = largest_gap(found[key] for key in columns if key in found)
            beside_paper.append([f"`{name}`", *cells, gap])
        gap = largest_gap(result for key, result in found.items() if isinstance(key, tuple))
        trained = (_cells(found, (ALONE, ADAPTED, RELEARNT), size) for size in SIZES)
        by_size.append([f"`{name}`", _cells(found, (OTHERS, ALIGNED), 0), *trained, gap])
    yield Table("kishida", ("Paper/here", *columns, "Gap"), beside_paper)
    headings = ("Model", "Others/aligned", *(f"From {size}" for size in SIZES), "Gap")
    yield Table("kishida-repetitions", headings, by_size)
