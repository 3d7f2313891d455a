"""What `--model auto` chooses on each person's training side, and how that does on the test side.

Prints a Markdown table. Each search starts from an empty cache, and runs in one process so that
its CPU time, the compiler's included, can be counted.
"""

import argparse
import os
import tempfile
from pathlib import Path
from statistics import fmean
from typing import Any

from studies import STUDIES, Study

from emgedge.api.compare import BEST, compare
from emgedge.api.evaluate import evaluate


def cpu_seconds() -> float:
    return sum(os.times()[:4])


def measure(study: Study, subject: str, limits: dict[str, Any]) -> dict[str, Any]:
    """The chosen candidate, with its `test` accuracy and the `seconds` of reading and searching."""
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_CACHE_HOME"] = scratch
        start = cpu_seconds()
        training = study.load(subject, "train")
        best: dict[str, Any] = compare(training, scratch, jobs=1, **study.training, **limits)[
            "best"
        ]
        best["seconds"] = cpu_seconds() - start
        best["test"] = evaluate(Path(scratch, BEST), study.load(subject, "test"))["accuracy"]
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", choices=list(STUDIES))
    parser.add_argument("--subject", action="append", help="by default all")
    parser.add_argument("--max-flash")
    parser.add_argument("--max-ram")
    arguments = parser.parse_args()
    study = STUDIES[arguments.data]
    limits = {"max_flash": arguments.max_flash, "max_ram": arguments.max_ram}
    print("| Person | Chosen | Held out % | Test % | Flash | RAM | Instructions | CPU s |")
    print("|---|---|---|---|---|---|---|---|")
    rows = []
    for subject in arguments.subject or study.subjects:
        rows.append(row := measure(study, subject, limits))
        dropped = f" without {row['drop_channels']}" if row["drop_channels"] else ""
        print(
            f"| {subject} | `{row['model']}` on `{row['features']}`{dropped} "
            f"| {100 * row['accuracy']:.1f} | {100 * row['test']:.1f} | {row['flash_bytes']:,} "
            f"| {row['ram_bytes'] + row['stack_bytes']:,} | {row['instructions']:,} "
            f"| {row['seconds']:.0f} |",
            flush=True,
        )
    held_out, test = (100 * fmean(row[key] for row in rows) for key in ("accuracy", "test"))
    print(f"| Mean | | {held_out:.1f} | {test:.1f} | | | | |")


if __name__ == "__main__":
    main()
