"""Build and verify three models with both compilers, for the first person of each public data set.

Fails if any value differs from the NumPy reference.
"""

import sys
import tempfile
from itertools import product

from studies import MODELS, STUDIES
from tables import Table, command_line, run_of

import emgedge


def main() -> int:
    run, counts = run_of(command_line(__doc__, only=False).parse_args()), []
    for study in STUDIES.values():
        recordings = study.load(study.subjects[0], "train")
        for model, compiler in product(MODELS, ("gcc", "zig")):
            with tempfile.TemporaryDirectory() as folder:
                emgedge.build(recordings, folder, model=model, compiler=compiler, **study.training)
                verified = emgedge.verify(folder, on=("host", "emulator", "qemu"))
            counts.append(verified["mismatches"])
            found = f"{counts[-1]} mismatches in {verified['values_compared']:,} values"
            print(f"{study.name}, {model}, {compiler}: {found}", file=sys.stderr)
    row = ("Recordings", len(counts), sum(counts))
    run.publish(Table("mismatches", ("Check", "Builds", "Mismatches"), [row]))
    return 1 if any(counts) else 0


if __name__ == "__main__":
    sys.exit(main())
