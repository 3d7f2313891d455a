"""What `--model auto` chooses on each person's training set, and its accuracy on the test set.

Each search is the command as a user types it, with an empty cache.
"""

import json
import os
import tempfile
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean, median
from typing import Any

from studies import STUDIES, Study
from tables import Table, command_line, percent, run_of
from time_and_memory import measure

import emgedge

SEARCHES = {
    "`3dc`": ("3dc", ()),
    "`myo-readings`": ("myo-readings", ()),
    "`3dc`, small": ("3dc", ("--max-flash=8k", "--max-ram=2k")),
    "`3dc`, quick": ("3dc", ("--max-instructions=55000",)),
}
"""The data set and the limits."""


def search(study: Study, subject: str, limits: Sequence[str]) -> dict[str, Any]:
    """The chosen candidate, with its `test` accuracy and the command's `seconds` of CPU."""
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_CACHE_HOME"] = scratch
        arguments = [*study.arguments(subject), *limits, "--jobs=1", "-o", scratch]
        _, seconds, _ = measure(["compare", *arguments])
        best: dict[str, Any] = json.loads(Path(scratch, "compare.json").read_text())["best"]
        scores = emgedge.evaluate(Path(scratch, "best.emge"), study.load(subject, "test"))
    return best | {"seconds": seconds, "test": scores["accuracy"]}


def row(title: str) -> list[object]:
    """Mean accuracies and median costs over the people."""
    name, limits = SEARCHES[title]
    found = [search(STUDIES[name], subject, limits) for subject in STUDIES[name].subjects]
    chosen = Counter(best["model"] for best in found).most_common()
    costs = (
        (b["flash_bytes"], b["ram_bytes"] + b["stack_bytes"], b["instructions"], b["seconds"])
        for b in found
    )
    return [
        title,
        ", ".join(f"{count} `{model}`" for model, count in chosen),
        *(percent(fmean(best[key] for best in found)) for key in ("accuracy", "test")),
        *(round(median(cost)) for cost in zip(*costs, strict=True)),
    ]


def main() -> None:
    run = run_of(command_line(__doc__).parse_args())
    headings = ("Data", "Chosen", "Held out", "Test", "Flash", "RAM", "Instructions", "CPU seconds")
    run.publish(Table("auto", headings, [row(title) for title in run.chosen(SEARCHES)]))


if __name__ == "__main__":
    main()
