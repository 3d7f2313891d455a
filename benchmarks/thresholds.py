"""What each multiple of the noise is worth as a threshold.

Each count is added to MAV and WL, and LDA is scored on held-out repetitions of the training set.
"""

from collections import defaultdict
from dataclasses import replace
from itertools import product
from statistics import fmean

import numpy as np
from studies import STUDIES, Study
from tables import Table, command_line, percent, run_of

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
    run = run_of(command_line(__doc__, only=False).parse_args())
    results = [measure(study) for study in STUDIES.values()]
    rows = []
    for name in COUNTS:
        means = (fmean(result[name, multiple] for result in results) for multiple in MULTIPLES)
        rows.append([f"`{name}`", *map(percent, means)])
    run.publish(Table("thresholds", ("Multiple", *(f"{m:g}" for m in MULTIPLES)), rows))


if __name__ == "__main__":
    main()
