"""Size, instructions and mismatches of every model with both compilers, for the first person of
each public data set. Prints a Markdown table, and fails if any value differs.

Usage: python benchmarks/firmware.py [3dc | myo-readings | sapsanis ...]
"""

import sys
import tempfile
from collections.abc import Sequence

from printing import heading, line
from studies import MODELS, STUDIES

import emgedge


def main(names: Sequence[str]) -> int:
    heading(
        "Data", "Model", "Compiler", "Flash", "RAM", "Stack", "Instructions", "Values", "Mismatches"
    )
    mismatches = 0
    for study in (STUDIES[name] for name in names):
        recordings = study.load(study.subjects[0], "train")
        for model in MODELS:
            for compiler in ("gcc", "zig"):
                with tempfile.TemporaryDirectory() as folder:
                    options = {"model": model, "compiler": compiler, **study.training}
                    built = emgedge.build(recordings, folder, **options)
                    verified = emgedge.verify(folder, on=("host", "emulator", "qemu"))
                keys = ("flash_bytes", "ram_bytes", "stack_bytes", "instructions")
                figures = [built[key] for key in keys]
                figures += [verified["values_compared"], verified["mismatches"]]
                line(f"`{study.name}`", f"`{model}`", compiler, *figures)
                mismatches += verified["mismatches"]
    return 1 if mismatches else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(STUDIES)))
