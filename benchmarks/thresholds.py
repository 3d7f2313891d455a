"""What each multiple of the noise is worth as a threshold. Prints a Markdown table.

Each count is added to MAV and WL, and LDA is scored on held-out repetitions of the training side.

Usage: python benchmarks/thresholds.py
"""

from collections import defaultdict
from dataclasses import replace
from itertools import product
from statistics import fmean

import numpy as np
from printing import heading, line
from studies import STUDIES, Study

from emgedge.features import Statistic
from emgedge.models.lda import ShrinkageLDA
from emgedge.options.training import TrainOptions
from emgedge.pipeline import prepare, tabulate
from emgedge.pipeline.levels import measure_levels
from emgedge.pipeline.selection.scoring import held_out_score

COUNTS = ("zc", "ssc", "wamp", "myop")
MULTIPLES = (0.5, 1, 2, 4)


def measure(study: Study) -> dict[tuple[str, float], float]:
    """For each count and multiple, the mean accuracy over the people."""
    scores = defaultdict(list)
    for subject in study.subjects:
        dataset = study.load(subject, "train")
        front, base = prepare(dataset, TrainOptions(features="mav,wl", window=200, hop=200))
        signals = [front.signal(recording.samples) for recording in dataset.recordings]
        noise = measure_levels(front, dataset, signals, None).noise
        for name, multiple in product(COUNTS, MULTIPLES):
            count = Statistic(name, thresholds=front.framing.on_grid(multiple * noise))
            x = np.hstack([base.x, tabulate(replace(front, features=(count,)), dataset, signals).x])
            score = held_out_score(x, base.y, base.repetitions, ShrinkageLDA())
            scores[name, multiple].append(score(list(range(x.shape[1]))))
    return {key: fmean(values) for key, values in scores.items()}


def main() -> None:
    results = [measure(study) for study in STUDIES.values()]
    heading("Count", *(f"{multiple:g}" for multiple in MULTIPLES))
    for name in COUNTS:
        means = (fmean(result[name, multiple] for result in results) for multiple in MULTIPLES)
        line(f"`{name}`", *(f"{100 * mean:.1f}" for mean in means))


if __name__ == "__main__":
    main()
