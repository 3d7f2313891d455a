"""What `--model auto` chooses on each person's training side, and how that does on the test side.

Prints a Markdown table. Each search is the command as a user types it, with an empty cache.
"""

import argparse
import json
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

from printing import heading, line
from studies import STUDIES, Study
from time_and_memory import measure

import emgedge


def search(study: Study, subject: str, limits: Sequence[str]) -> dict[str, Any]:
    """The chosen candidate, with its `test` accuracy and the command's `seconds` on the clock."""
    with tempfile.TemporaryDirectory() as scratch:
        os.environ["XDG_CACHE_HOME"] = scratch
        seconds, _, _ = measure(["compare", *study.arguments(subject), *limits, "-o", scratch])
        best: dict[str, Any] = json.loads(Path(scratch, "compare.json").read_text())["best"]
        scores = emgedge.evaluate(Path(scratch, "best.emge"), study.load(subject, "test"))
    return best | {"seconds": seconds, "test": scores["accuracy"]}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", choices=list(STUDIES))
    parser.add_argument("--subject", action="append", help="by default all")
    parser.add_argument("--max-flash")
    parser.add_argument("--max-ram")
    arguments = parser.parse_args()
    study = STUDIES[arguments.data]
    given = {"--max-flash": arguments.max_flash, "--max-ram": arguments.max_ram}
    limits = [f"{flag}={size}" for flag, size in given.items() if size]

    heading("Person", "Chosen", "Held out %", "Test %", "Flash", "RAM", "Instructions", "Seconds")
    rows = []
    for subject in arguments.subject or study.subjects:
        rows.append(row := search(study, subject, limits))
        dropped = f" without {row['drop_channels']}" if row["drop_channels"] else ""
        line(
            *(subject, f"`{row['model']}` on `{row['features']}`{dropped}"),
            *(f"{100 * row[key]:.1f}" for key in ("accuracy", "test")),
            *(row["flash_bytes"], row["ram_bytes"] + row["stack_bytes"], row["instructions"]),
            round(row["seconds"]),
        )
    means = (f"{100 * fmean(row[key] for row in rows):.1f}" for key in ("accuracy", "test"))
    line("Mean", "", *means, *[""] * 4)


if __name__ == "__main__":
    main()
