"""Accuracy through a turned armband, another day or effort, failed electrodes and unknown gestures.

Each test set is played as one stream through the integer program. A cell gives the mean over all
people, and then in brackets over those who chose the constants and over the others.
"""

import logging
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from statistics import fmean

from studies import WEAR_STUDIES
from tables import DOCS, Run, Table, command_line, run_of, tables_in
from wearers import DEFAULT, LDA, LIBEMG, Wearer, trained

import emgedge
from emgedge.data import simulate
from emgedge.evaluation.stress.tally import Tally
from emgedge.options.training import ROBUST_PARTS

CHOSE_THE_CONSTANTS = {
    "3dc": 3,
    "electrode-shift": 4,
    "one-second": 2,
    "effort": 2,
    "long-term": 1,
    "myo-readings": 2,
    "sapsanis": 2,
}
"""How many of each set's people, from the first."""
FOLLOWING = "rotation,drift"
CASES = (
    ("electrode-shift", "rotation"),
    ("electrode-shift", FOLLOWING),
    ("effort", "effort"),
    ("one-second", "drift"),
    ("3dc", "drift"),
)
"""The set, and the parts of `--robust`."""
UNDISTURBED = ("3dc", "one-second", "myo-readings")
ENDURING = (("3dc", FOLLOWING), ("one-second", FOLLOWING), ("one-second", "drift"))

Measure = Callable[[Wearer], float]
Rows = Iterator[tuple[str, Callable[[], Sequence[object]]]]
"""Each row's title, and a function that measures its other cells."""

wearer = cache(Wearer)


@dataclass(frozen=True)
class Cells:
    people: int | None
    """Only so many of each set's people, or None for all."""

    def of(self, study: str, *measures: Measure, places: int = 1) -> list[str]:
        """One cell per measure, in percent."""
        wearers = [wearer(study, s) for s in WEAR_STUDIES[study].subjects[: self.people]]
        first, cells = CHOSE_THE_CONSTANTS.get(study, 0), []
        for measure in measures:
            values = [100 * measure(one) for one in wearers]
            groups = (values, values[:first], values[first:])
            means = (f"{fmean(group):.{places}f}" if group else "-" for group in groups)
            cells.append("{} ({} / {})".format(*means))
        return cells


def share(tally: Tally, outcome: str = "right") -> float:
    return int(getattr(tally, outcome)) / tally.windows


def accuracy(pipeline: str, one: Wearer) -> float:
    return share(one.clean(pipeline))


def gain(pipeline: str, over: str, one: Wearer) -> float:
    return accuracy(pipeline, one) - accuracy(over, one)


def headline(cells: Cells) -> Rows:
    def row(study: str, parts: str, measure: Callable[[str, Wearer], float]) -> list[object]:
        measures = (partial(measure, pipeline) for pipeline in (LIBEMG, DEFAULT, parts))
        return [*cells.of(study, *measures)]

    def dead(pipeline: str, one: Wearer) -> float:
        return share(one.with_each_channel_dead(pipeline))

    def auto() -> list[object]:
        page = (DOCS / "results" / "benchmarks.md").read_text("utf-8")
        (table,) = (table for table in tables_in(page) if table.name == "auto")
        (found,) = (row for row in table.rows if row[0] == "`3dc`")
        others = cells.of("3dc", partial(accuracy, LIBEMG), partial(accuracy, DEFAULT))
        return [*others, found[list(table.headings).index("Test")]]

    for study, parts in CASES:
        yield f"`{study}`, `{parts}`", partial(row, study, parts, accuracy)
    yield (
        "`3dc`, each channel dead in turn, `electrodes`",
        partial(row, "3dc", "electrodes", dead),
    )
    yield "`3dc`, `--model auto`", auto


def default_model(cells: Cells) -> Rows:
    measures = [partial(accuracy, pipeline) for pipeline in (LIBEMG, LDA, DEFAULT)]
    for study in WEAR_STUDIES:
        yield f"`{study}`", partial(cells.of, study, *measures, partial(gain, DEFAULT, LDA))


def signal_check(cells: Cells) -> Rows:
    def stopped(one: Wearer) -> float:
        return share(one.clean(DEFAULT), "undecided")

    def dead(one: Wearer) -> float:
        return share(one.played(DEFAULT, one.trial.signal.with_dead_channel()), "wrong")

    def loose(one: Wearer) -> float:
        return share(one.played(DEFAULT, one.trial.signal.with_loose_channel()), "wrong")

    for study in WEAR_STUDIES:
        yield f"`{study}`", partial(cells.of, study, stopped, dead, loose, places=2)


def unknown_gestures(cells: Cells) -> Rows:
    @cache
    def left_out(one: Wearer) -> list[tuple[Tally, Tally]]:
        return [one.without(gesture) for gesture in one.trial.gestures]

    def rejected(which: int, one: Wearer) -> float:
        return fmean(share(pair[which], "undecided") for pair in left_out(one))

    measures = (partial(rejected, 0), partial(rejected, 1))
    yield "`3dc`, each gesture left out in turn", partial(cells.of, "3dc", *measures)


def no_harm(cells: Cells) -> Rows:
    def row(part: str) -> list[str]:
        return [cells.of(study, partial(gain, part, DEFAULT))[0] for study in UNDISTURBED]

    for part in ROBUST_PARTS:
        yield f"`{part}`", partial(row, part)


def endurance(cells: Cells) -> Rows:
    def change(parts: str, state: str, one: Wearer) -> float:
        return share(one.after(parts, state)) - accuracy(parts, one)

    for study, parts in ENDURING:
        measures = [partial(change, parts, state) for state in ("rest", "gesture", "off")]
        yield f"`{study}`, `{parts}`", partial(cells.of, study, *measures)


def cost(_: Cells) -> Rows:
    @cache
    def built(pipeline: str) -> tuple[int, int, int]:
        model = trained(simulate(channels=8, classes=8), pipeline)
        with tempfile.TemporaryDirectory() as folder:
            report = emgedge.build(model, folder, board="cortex-m4")
        library = report["library"]
        ram = library["ram_bytes"] + library["stack_bytes"]
        return report["instructions"], ram, library["flash_bytes"]

    def added() -> list[int]:
        return [more - less for more, less in zip(built(FOLLOWING), built(DEFAULT), strict=True)]

    yield "Default", partial(built, DEFAULT)
    yield f"Added by `{FOLLOWING}`", added


TABLES = {
    "wear": (headline, ("Recordings and option", "LibEMG", "Default", "With the option")),
    "wear-default": (default_model, ("Recordings", "LibEMG", "`lda`", "Default", "Above `lda`")),
    "wear-check": (signal_check, ("Recordings", "Clean: stopped", "Dead: wrong", "Loose: wrong")),
    "wear-unknown": (unknown_gestures, ("Recordings", "Unknown: rejected", "Known: rejected")),
    "wear-harm": (no_harm, ("Part", *(f"`{study}`" for study in UNDISTURBED))),
    "wear-endurance": (endurance, ("Recordings and parts", "Rest", "One gesture", "Armband off")),
    "wear-cost": (cost, ("Model", "Instructions", "RAM with stack", "Flash")),
}


def publish(run: Run, cells: Cells) -> None:
    """A word of --only may match a row's title, a table's name, or both as `NAME: TITLE`."""
    for name, (rows, headings) in TABLES.items():
        chosen = [row for row in rows(cells) if run.chosen([f"{name}: {row[0]}".replace("`", "")])]
        if chosen:
            run.publish(Table(name, headings, [[title, *measure()] for title, measure in chosen]))


def main() -> None:
    parser = command_line(__doc__)
    parser.add_argument("--people", type=int, metavar="N", help="only the first N of each set")
    arguments = parser.parse_args()
    if arguments.people is not None and (arguments.update_docs or arguments.people < 1):
        parser.error("--people needs 1 or more, and is for trying: the docs take all people.")
    logging.getLogger("emgedge").setLevel(logging.ERROR)
    publish(run_of(arguments), Cells(arguments.people))


if __name__ == "__main__":
    main()
