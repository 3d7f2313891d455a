"""Accuracy of every model on public data sets, one model per person."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from papers.bank import Bank
from studies import MODELS, STUDIES, Study
from tables import Table, command_line, percent, run_of

from emgedge.compiler.compiling import lower_model
from emgedge.data import Dataset
from emgedge.layers import forward
from emgedge.models import registry
from emgedge.models.fitting import fit_model
from emgedge.options.training import TrainOptions
from emgedge.pipeline import Pipeline, prepare
from emgedge.pipeline.decision import DecisionRule

DATA_SETS = ("3dc", "myo-readings")

Scores = dict[str, float]


def score_models(
    training: Dataset, test: Dataset, names: Sequence[str], window: float, hop: float
) -> Iterator[tuple[str, Scores]]:
    """What `train --no-signal-check` and `evaluate` give. Shared features are computed once."""
    by_features = defaultdict(list)
    for name in names:
        by_features[registry.recipe_of(name).features].append(name)
    for features, sharing in by_features.items():
        options = TrainOptions(features=features, window=window, hop=hop, signal_check=False)
        front, table = prepare(training, options)
        bank = Bank(test, front)
        assert bank.table.labels == table.labels
        for name in sharing:
            layers = fit_model(
                name,
                table.x,
                table.y,
                table.repetitions,
                steps=front.steps,
                sessions=table.sessions,
            )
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


def measure(study: Study, models: Sequence[str] = MODELS) -> dict[str, list[Scores]]:
    """For each model, the scores of each person."""
    results: dict[str, list[Scores]] = {name: [] for name in models}
    for subject in study.subjects:
        training, test = study.load(subject, "train"), study.load(subject, "test")
        for name, scores in score_models(training, test, models, **study.training):
            results[name].append(scores)
    return results


def _row(model: str, by_data_set: Sequence[Sequence[Scores]]) -> list[str]:
    row = [f"`{model}`"]
    for people in by_data_set:
        accuracies = np.array([person["accuracy"] for person in people])
        mean, lowest, highest = map(percent, (accuracies.mean(), min(accuracies), max(accuracies)))
        row.append(f"{mean} ({lowest}-{highest})")
    everyone = [person for people in by_data_set for person in people]
    gap = max(abs(person["accuracy"] - person["float_accuracy"]) for person in everyone)
    agreement = min(person["agreement"] for person in everyone)
    return [*row, f"{100 * gap:.2f}", f"{100 * agreement:.2f}"]


def main() -> None:
    run = run_of(command_line(__doc__).parse_args())
    models = run.chosen(registry.MODELS)
    results = [measure(STUDIES[name], models) for name in DATA_SETS]
    rows = [_row(model, [result[model] for result in results]) for model in models]
    headings = ("Model", *(f"`{name}`" for name in DATA_SETS), "Gap", "Agreement")
    run.publish(Table("accuracy", headings, rows))


if __name__ == "__main__":
    main()
