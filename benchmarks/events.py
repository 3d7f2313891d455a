"""The level per gesture on `effort`, and events on `myo-readings`.

The default times of the events come from the training sessions alone: see `choice_of_times`.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations, product
from typing import Any

import numpy as np
from studies import WEAR_STUDIES, Study
from tables import Table, command_line, percent, run_of

from emgedge.compiler import Model, compile_model
from emgedge.data import Dataset
from emgedge.evaluation.events import Tally, score_events, summary, tally
from emgedge.evaluation.outcomes import collect_outcomes
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.options.training import TrainOptions
from emgedge.pipeline.gestures import event_rule

OPTIONS = TrainOptions(window=200, hop=100)
EFFORT, MYO = WEAR_STUDIES["effort"], WEAR_STUDIES["myo-readings"]
EFFORTS = ("20P", "50P", "80P")
HOLDS, REFRACTORY_TIMES = (100, 200, 300, 400), (0, 300, 500, 1000)


def part(dataset: Dataset, efforts: tuple[str, ...], repetitions: str) -> Dataset:
    """The recordings at these efforts whose file name ends in one of these digits."""
    chosen = (
        r
        for r in dataset.recordings
        if r.fields["set"] in efforts and r.name.removesuffix(".csv.gz")[-1] in repetitions
    )
    return replace(dataset, recordings=tuple(chosen))


def median_levels(model: Model, dataset: Dataset) -> list[float]:
    """For each gesture, over all its windows, whatever the label that they get."""
    levels: dict[str, list[int]] = defaultdict(list)
    for recording in dataset.recordings:
        levels[dataset.labels[recording.labels[0]]] += list(model.predict(recording.samples).level)
    return [float(np.median(levels[label])) / ONE_Q15 for label in sorted(levels) if label != "1"]


def levels() -> Table:
    splits = {
        "50 %, all repetitions": (("50P",), "1234", ("12", "1234", "12")),
        "50 %, repetitions 1-2": (("50P",), "12", ("12", "34", "12")),
        "All three, repetition 1": (EFFORTS, "1", ("2", "234", "2")),
    }
    people = [EFFORT.load(s) for s in EFFORT.subjects]
    rows = []
    for (title, (efforts, trained, tested)), own in product(splits.items(), (True, False)):
        found = []
        for dataset in people:
            options = replace(OPTIONS, gesture_level=own, rest="1")
            model = compile_model(part(dataset, efforts, trained), options)
            tests = (part(dataset, (e,), reps) for e, reps in zip(EFFORTS, tested, strict=True))
            found.append(np.transpose([median_levels(model, test) for test in tests]))
        medians = np.vstack(found)
        rising = np.count_nonzero((np.diff(medians) > 0).all(axis=1))
        spreads = (f"{np.median(x):.2f} ({x.min():.2f}-{x.max():.2f})" for x in medians.T)
        name = f"{title}; {'per gesture' if own else 'one for all'}"
        rows.append([name, f"{rising} of {len(medians)}", *spreads])
    return Table("gesture-level", ("Trained on; level", "Rises", "20 %", "50 %", "80 %"), rows)


def session(study: Study, subject: str, number: int) -> Dataset:
    return replace(study, sides={"train": f"set={number}"}).load(subject, "train")


def choice_of_times() -> Table:
    """Train on one training session and score the other, both ways round."""
    tallies: dict[tuple[int, int] | None, list[Tally]] = defaultdict(list)
    for subject in MYO.subjects:
        for training, test in permutations(session(MYO, subject, n) for n in (1, 2)):
            model, rest = compile_model(training, OPTIONS), training.labels.index("0")
            assert model.labels == test.labels
            for recording in test.recordings:
                found = model.predict(recording.samples)
                streams: dict[tuple[int, int] | None, Any] = {None: found.label}
                for hold, refractory in product(HOLDS, REFRACTORY_TIMES):
                    options = replace(OPTIONS, hold=hold, refractory=refractory)
                    rule = event_rule(model.pipeline.front, rest, options)
                    streams[hold, refractory] = rule.active(found.label, found.reason)
                for key, active in streams.items():
                    tallies[key].append(
                        tally(recording.labels, found.sample, active, rest, MYO.rate)
                    )
    scores = {key: summary(parts) for key, parts in tallies.items()}

    def cell(score: dict[str, Any]) -> str:
        cut = scores[None]["false_activations"] / score["false_activations"]
        return f"{cut:.1f}; {percent(score['missed_rate'])} %"

    rows = [[f"{h} ms", *(cell(scores[h, r]) for r in REFRACTORY_TIMES)] for h in HOLDS]
    return Table("event-times", ("Hold", *(f"Refractory {r} ms" for r in REFRACTORY_TIMES)), rows)


def event_rows(title: str, tallies: list[tuple[Tally, Tally]]) -> Iterator[list[object]]:
    scores = score_events(tallies)
    for name, row in (("raw decisions", scores["raw"]), ("events", scores)):
        yield [
            f"{title}, {name}",
            f"{row['missed']} of {scores['gestures']}",
            row["false_activations"],
            row["repeats"],
            round(row["false_activations_per_hour"]),
            f"{row['delay_ms']:.0f} ms",
        ]


def events() -> Table:
    people = []
    for subject in MYO.subjects:
        options = replace(OPTIONS, gesture_events=True, rest="0")
        model = compile_model(MYO.load(subject, "train"), options)
        people.append(list(collect_outcomes(model, MYO.load(subject, "test")).events))
    worst = max(people, key=lambda tallies: score_events(tallies)["missed"])
    rows = [
        *event_rows("All five", [pair for tallies in people for pair in tallies]),
        *event_rows("The person with most misses", worst),
    ]
    headings = ("People", "Missed", "False activations", "Of these, repeats", "Per hour", "Delay")
    return Table("events", headings, rows)


def main() -> None:
    run = run_of(command_line(__doc__).parse_args())
    tables = {"gesture-level": levels, "event-times": choice_of_times, "events": events}
    for name in run.chosen(tables):
        run.publish(tables[name]())


if __name__ == "__main__":
    main()
