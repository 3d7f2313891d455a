"""Regression on `grip-force` and `ninapro-db1`: R², bit-exactness, and the cost of ridge.

Each model is built for the STM32 board, and verified on its test set.
"""

import logging
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import fmean
from typing import Any

import numpy as np
from studies import DATA, STUDIES
from tables import Table, command_line, percent, run_of

import emgedge
from emgedge.data import Dataset, from_arrays, read

FRAMING: dict[str, Any] = {"window": 200, "hop": 100}
NINAPRO = DATA / "ninapro-db1"
NINAPRO_SETS = ("rep=1,3,4,6,8,9,10", "rep=2,5,7")
TARGETS = ("host", "emulator", "qemu")

Split = tuple[Dataset, Dataset]


def grip_force() -> Iterator[Split]:
    """The first half of each recording trains a model, and the second half tests it."""
    whole = read(DATA / "grip-force", rate=200, variable="emg", target="Force")
    for recording in whole.recordings:
        half = len(recording.samples) // 2
        training, test = (
            replace(whole, recordings=(recording.part(rows),))
            for rows in (slice(half), slice(half, None))
        )
        yield training, test


def ninapro() -> Iterator[Split]:
    training, test = (read(NINAPRO, rate=100, target="glove", where=[w]) for w in NINAPRO_SETS)
    yield training, test


CASES: dict[str, tuple[Callable[[], Iterator[Split]], dict[str, Any]]] = {
    "`grip-force`, ridge": (grip_force, {}),
    "`grip-force`, ridge, no signal check": (grip_force, {"signal_check": False}),
    "`ninapro-db1`, ridge": (ninapro, {}),
    "`ninapro-db1`, mlp": (ninapro, {"model": "mlp"}),
}


def measured(training: Dataset, test: Dataset, options: dict[str, Any]) -> dict[str, Any]:
    model = emgedge.train(training, **FRAMING, **options)
    with tempfile.TemporaryDirectory() as folder:
        emgedge.build(model, folder)
        checks = emgedge.verify(folder, test, on=",".join(TARGETS))["checks"]
    if problems := [check["problem"] for check in checks if check["problem"]]:
        raise SystemExit(f"error: {problems[0]}")
    return emgedge.evaluate(model, test) | {c["on"]: c["mismatches"] for c in checks}


def row(title: str) -> list[object]:
    splits, options = CASES[title]
    runs = [measured(*split, options) for split in splits()]
    return [
        title,
        len(runs[0]["outputs"]),
        *(f"{fmean(run[key] for run in runs):.4f}" for key in ("r2", "float_r2")),
        percent(fmean(run["rejection_rate"] for run in runs)),
        ", ".join(str(sum(run[target] for run in runs)) for target in TARGETS),
    ]


def cost_rows() -> Iterator[list[object]]:
    """The costs on the raw EMG of `3dc`. Four outputs indicate four of its classes."""
    classes = STUDIES["3dc"].load("1", "train")
    samples = [recording.samples for recording in classes.recordings]
    target = [recording.labels[:, None] == np.arange(4) for recording in classes.recordings]
    outputs = from_arrays(samples, rate=classes.rate, target=target)
    classifier = emgedge.train(classes, **FRAMING)
    models = {
        "The default classifier": classifier,
        "Ridge with 4 outputs": emgedge.train(outputs, **FRAMING),
        "The same on the classifier's features": emgedge.train(
            outputs, features=classifier.options.features, **FRAMING
        ),
    }
    for title, model in models.items():
        with tempfile.TemporaryDirectory() as folder:
            yield [title, emgedge.build(model, folder, board="cortex-m4")["instructions"]]


def main() -> None:
    run = run_of(command_line(__doc__).parse_args())
    logging.disable(logging.WARNING)
    headings = (
        "Data and model",
        "Outputs",
        "R²",
        "In floats",
        "No decision, %",
        "Mismatches on host, emulator, QEMU",
    )
    run.publish(Table("regression", headings, [row(title) for title in run.chosen(CASES)]))
    if run.chosen(["cost"]):
        run.publish(Table("regression-cost", ("Model", "Instructions"), list(cost_rows())))


if __name__ == "__main__":
    main()
