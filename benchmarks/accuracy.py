"""Accuracy of every model on public data sets, one model a person. Prints a Markdown table."""

import argparse
from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

import numpy as np
from papers.bank import Bank
from printing import heading, line
from studies import MODELS, STUDIES, Study

from emgedge.compiler.compiling import lower_model
from emgedge.data import Dataset
from emgedge.layers import forward
from emgedge.models import registry
from emgedge.models.fitting import fit_model
from emgedge.options.training import TrainOptions
from emgedge.pipeline import Pipeline, prepare
from emgedge.pipeline.decision import DecisionRule

SLOW_MODELS = ("mlp", "forest", "lstm", "rllgmn")
"""Without --full, these run on the first person only."""

Scores = dict[str, float]


def score_models(
    training: Dataset, test: Dataset, names: Sequence[str], window: float, hop: float
) -> Iterator[tuple[str, Scores]]:
    """What `train` and `evaluate` give, but models that share their features compute them once."""
    by_features = defaultdict(list)
    for name in names:
        by_features[registry.recipe_of(name).features].append(name)
    for features, sharing in by_features.items():
        options = TrainOptions(features=features, window=window, hop=hop)
        front, table = prepare(training, options)
        bank = Bank(test, front)
        assert bank.table.labels == table.labels
        for name in sharing:
            layers = fit_model(name, table.x, table.y, table.repetitions, steps=front.steps)
            pipeline = Pipeline(front, layers, table.labels, DecisionRule())
            program = lower_model(pipeline, table.x, training, options).program
            truth = bank.table.y
            integer = bank.decide(program, np.arange(len(truth)))
            floating = forward(layers, bank.table.x).argmax(axis=1)
            pairs = {
                "accuracy": integer == truth,
                "float_accuracy": floating == truth,
                "agreement": integer == floating,
            }
            yield name, {key: float(alike.mean()) for key, alike in pairs.items()}


def measure(
    study: Study, models: Sequence[str] = MODELS, *, full: bool = True
) -> dict[str, list[Scores]]:
    """For each model, the scores of each person."""
    results: dict[str, list[Scores]] = {name: [] for name in models}
    for number, subject in enumerate(study.subjects):
        names = [name for name in models if full or number == 0 or name not in SLOW_MODELS]
        sides = study.load(subject, "train"), study.load(subject, "test")
        for name, scores in score_models(*sides, names, **study.training):
            results[name].append(scores)
    return results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "data", nargs="*", help=f"of {', '.join(STUDIES)}; the first two by default"
    )
    parser.add_argument("--model", action="append", choices=list(registry.MODELS), help="or all")
    parser.add_argument("--full", action="store_true", help="all people for the slow models too")
    arguments = parser.parse_args()
    if unknown := set(arguments.data) - set(STUDIES):
        parser.error(f"unknown data set '{min(unknown)}'. Choose from {', '.join(STUDIES)}.")
    heading(
        "Data", "Model", "Integer %", "Float %", "Largest gap", "Least agreement %", "Each person %"
    )
    for name in arguments.data or ("3dc", "myo-readings"):
        models = arguments.model or list(registry.MODELS)
        for model, people in measure(STUDIES[name], models, full=arguments.full).items():
            integer, floating, agreement = (
                np.array([100 * person[key] for person in people])
                for key in ("accuracy", "float_accuracy", "agreement")
            )
            line(
                *(f"`{name}`", f"`{model}`", f"{fmean(integer):.1f}", f"{fmean(floating):.1f}"),
                *(f"{np.abs(integer - floating).max():.2f}", f"{agreement.min():.2f}"),
                ", ".join(f"{value:.1f}" for value in integer),
            )


if __name__ == "__main__":
    main()
