"""Accuracy of each model on a public data set, one model a person. Prints a Markdown table.

Usage: python benchmarks/accuracy.py [3dc | myo-readings | sapsanis ...]
"""

import sys
from collections.abc import Sequence
from statistics import fmean
from typing import Any

from studies import MODELS, STUDIES, Study

import emgedge
from emgedge.evaluation.metrics import score
from emgedge.evaluation.outcomes import collect_outcomes


def measure(study: Study) -> dict[str, list[dict[str, Any]]]:
    """For each model, the scores of each person."""
    results: dict[str, list[dict[str, Any]]] = {name: [] for name in MODELS}
    for subject in study.subjects:
        training, test = study.load(subject, "train"), study.load(subject, "test")
        for name in MODELS:
            model = emgedge.train(training, model=name, **study.training)
            results[name].append(score(collect_outcomes(model, test)))
    return results


def main(names: Sequence[str]) -> None:
    print("| Data | Model | Integer % | Float % | Agreement %, mean and least | Each person % |")
    print("|---|---|---|---|---|---|")
    for name in names:
        for model, people in measure(STUDIES[name]).items():
            integer, floating, agreement = (
                [100 * person[key] for person in people]
                for key in ("accuracy", "float_accuracy", "agreement")
            )
            print(
                f"| `{name}` | `{model}` | {fmean(integer):.1f} | {fmean(floating):.1f} "
                f"| {fmean(agreement):.2f}, {min(agreement):.2f} "
                f"| {', '.join(f'{value:.1f}' for value in integer)} |"
            )


if __name__ == "__main__":
    main(sys.argv[1:] or list(STUDIES))
