"""What each method of selection keeps of the default features on `3dc`. Prints a Markdown table."""

from statistics import fmean

from printing import heading, line
from studies import STUDIES

import emgedge

METHODS = ("none", "forward", "plus-l-minus-r:2,1,20", "cfs", "channels:4")
STUDY = STUDIES["3dc"]


def main() -> None:
    people = [[STUDY.load(one, side) for side in ("train", "test")] for one in STUDY.subjects]
    heading("`--select`", "Columns", "Integer accuracy %")
    for method in METHODS:
        columns, scores = [], []
        for training, test in people:
            model = emgedge.train(training, model="lda", select=method, **STUDY.training)
            columns.append(len(model.pipeline.front.origins))
            scores.append(emgedge.evaluate(model, test)["accuracy"])
        line(f"`{method}`", round(fmean(columns)), f"{100 * fmean(scores):.1f}")


if __name__ == "__main__":
    main()
