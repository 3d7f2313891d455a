"""What each method of selection keeps of the default features on `3dc`."""

from statistics import fmean

from studies import STUDIES
from tables import Table, command_line, percent, run_of

import emgedge

METHODS = ("none", "forward", "plus-l-minus-r:2,1,20", "cfs", "channels:4")
STUDY = STUDIES["3dc"]


def main() -> None:
    run, rows = run_of(command_line(__doc__).parse_args()), []
    people = [(STUDY.load(one, "train"), STUDY.load(one, "test")) for one in STUDY.subjects]
    for method in run.chosen(METHODS):
        columns, scores = [], []
        for training, test in people:
            model = emgedge.train(training, model="lda", select=method, **STUDY.training)
            columns.append(len(model.pipeline.front.origins))
            scores.append(emgedge.evaluate(model, test)["accuracy"])
        rows.append([f"`{method}`", round(fmean(columns)), percent(fmean(scores))])
    run.publish(Table("selection", ("`--select`", "Columns", "Accuracy"), rows))


if __name__ == "__main__":
    main()
