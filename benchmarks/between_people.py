"""Models of other people on a new wearer, and gestures that are added to a model later."""

import logging
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from papers.bank import Bank
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from studies import STUDIES, joined
from tables import Run, Table, command_line, percent, run_of
from threadpoolctl import threadpool_limits

import emgedge
from emgedge.arrays import BoolArray, FloatArray
from emgedge.compiler.lowering import lower
from emgedge.data import Dataset, Recording
from emgedge.data.runs import runs
from emgedge.data.splits import select
from emgedge.models.adaptation import measure_moments
from emgedge.options.training import TrainOptions
from emgedge.pipeline import FrontEnd, Pipeline, prepare, tabulate, train
from emgedge.pipeline.adaptation import adapt
from emgedge.pipeline.decision import DecisionRule
from emgedge.pipeline.table import Table as Windows
from emgedge.pipeline.training import fit_layers

WINDOWS: Mapping[str, Any] = {"window": 200, "hop": 100}
LIBEMG = "MAV, WL, ZC, SSC and LDA, floats"
PRETRAINED = {"`johnson`": None, "`johnson --robust rotation`": "rotation"}
BRIEF_GESTURES, BRIEF_SECONDS = ("1", "2", "3"), 2
EVERYTHING, ADDED = "Trained on everything", "Added later"


def showing(dataset: Dataset, label: int) -> Dataset:
    return select(dataset, lambda recording: recording.labels == label)


def brief(dataset: Dataset) -> Dataset:
    """The middle of the first contraction of a few gestures."""
    half, clips = round(BRIEF_SECONDS * dataset.rate / 2), []
    for label in map(dataset.labels.index, BRIEF_GESTURES):
        whole = next(r for r in dataset.recordings if label in r.labels)
        middle = next(sum(run) // 2 for run in runs(whole.labels) if whole.labels[run[0]] == label)
        clip = slice(middle - half, middle + half)
        parts = whole.samples[clip], whole.labels[clip], whole.repetitions[clip]
        clips.append(Recording(whole.name, *parts))
    return replace(dataset, recordings=tuple(clips))


def libemg_accuracy(training: Dataset, test: Dataset) -> float:
    front, table = prepare(training, TrainOptions(features="mav,wl,zc:0,ssc:0", **WINDOWS))
    tested = tabulate(front, test)
    assert tested.labels == table.labels
    return float(LinearDiscriminantAnalysis().fit(table.x, table.y).score(tested.x, tested.y))


def new_wearer(run: Run) -> Iterator[Table]:
    study = replace(STUDIES["myo-readings"], sides={"first": "set=1", "later": "set=3"})
    first = [study.load(subject, "first") for subject in study.subjects]
    found: dict[str, list[list[float]]] = {title: [] for title in run.chosen([LIBEMG, *PRETRAINED])}
    for subject, own in zip(study.subjects, first, strict=True) if found else ():
        others, test = (
            joined([one for one in first if one is not own]),
            study.load(subject, "later"),
        )
        for title, people in found.items():
            if title == LIBEMG:
                people.append([libemg_accuracy(others, test)])
                continue
            model = emgedge.train(others, adc_bits=8, robust=PRETRAINED[title], **WINDOWS)
            aligned = (emgedge.adapt(model, some, align_only=True) for some in (brief(own), own))
            models = model, *aligned, emgedge.adapt(model, own)
            people.append([emgedge.evaluate(m, test, stream=True)["accuracy"] for m in models])
    headings = ("Pretrained", "As it is", "Aligned by 6 s", "Aligned by session 1", "`adapt`")
    rows = [[title, *map(_spread, np.transpose(people))] for title, people in found.items()]
    yield Table("between-people", headings, [row + [""] * (5 - len(row)) for row in rows])


def _spread(people: Sequence[float]) -> str:
    return f"{percent(float(np.mean(people)))} ({percent(min(people))}-{percent(max(people))})"


def _right(pipeline: Pipeline, vectors: FloatArray, test: Bank) -> BoolArray:
    """For each test window, whether the integer program gives its label."""
    decided = test.decide(lower(pipeline, vectors), np.arange(len(test.table.y)))
    labels = np.array([*pipeline.labels, ""])[decided]
    return np.asarray(labels == np.array(test.table.labels)[test.table.y])


def _without(label: int, front: FrontEnd, table: Windows, options: TrainOptions) -> Pipeline:
    """The model of all the other classes. It shares the features, so they are computed once."""
    kept, labels = table.y != label, table.labels[:label] + table.labels[label + 1 :]
    x, y = table.x[kept], (table.y - (table.y > label))[kept]
    layers = fit_layers(x, y, table.repetitions[kept], options, front.steps)
    return Pipeline(front, layers, labels, DecisionRule(), measure_moments(x, y))


def new_gesture(run: Run) -> Iterator[Table]:
    study, options = STUDIES["3dc"], TrainOptions(model="lda", adc_bits=16, **WINDOWS)
    found: dict[str, list[tuple[float, ...]]] = defaultdict(list)
    for subject in study.subjects if run.chosen([EVERYTHING, ADDED]) else ():
        training = study.load(subject, "train")
        everything, table = train(training, options)
        test = Bank(study.load(subject, "test"), everything.front)
        reference = _right(everything, table.x, test)
        for label in range(len(table.labels)):
            new = showing(training, label)
            added = adapt(_without(label, everything.front, table, options), new, options)
            shown = test.table.y == label
            for way, right in ((EVERYTHING, reference), (ADDED, _right(*added, test))):
                found[way].append((right.mean(), right[~shown].mean(), right[shown].mean()))
    rows = [[way, *map(percent, np.mean(scores, axis=0))] for way, scores in found.items()]
    yield Table("new-gesture", ("`lda`", "All gestures", "Old gestures", "New gesture"), rows)


def main() -> None:
    run = run_of(command_line(__doc__).parse_args())
    logging.disable(logging.WARNING)  # Gestures are left out on purpose.
    with threadpool_limits(limits=1):
        for experiment in (new_wearer, new_gesture):
            for table in experiment(run):
                run.publish(table)


if __name__ == "__main__":
    main()
