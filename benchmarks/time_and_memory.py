"""Time and peak memory from one person's recordings to verified firmware, as a user types it.

Each figure is a median. Needs Linux or macOS.
"""

import os
import sys
import tempfile
import time
from collections.abc import Sequence
from statistics import median

from studies import STUDIES
from tables import Table, command_line, run_of

RUNS = 3


def measure(arguments: Sequence[str]) -> tuple[float, float, float]:
    """Seconds on the clock, seconds of CPU with children, and MB of the largest process."""
    command = [sys.executable, "-m", "emgedge", *arguments]
    quiet = [(os.POSIX_SPAWN_OPEN, stream, os.devnull, os.O_WRONLY, 0) for stream in (1, 2)]
    start = time.perf_counter()
    child = os.posix_spawn(sys.executable, command, os.environ, file_actions=quiet)
    _, status, usage = os.wait4(child, 0)
    seconds = time.perf_counter() - start
    if status:
        sys.exit(f"failed: emgedge {' '.join(arguments)}")
    peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return seconds, usage.ru_utime + usage.ru_stime, peak_bytes / 1e6


def main() -> None:
    run, rows = run_of(command_line(__doc__, only=False).parse_args()), []
    with tempfile.TemporaryDirectory() as folder:
        commands = {
            "build": ["build", *STUDIES["3dc"].arguments("1"), "-o", folder],
            "verify": ["verify", folder],
            "verify --on qemu": ["verify", folder, "--on", "qemu"],
        }
        for name, arguments in commands.items():
            runs = [measure(arguments) for _ in range(RUNS)]
            seconds, cpu, peak = map(median, zip(*runs, strict=True))
            rows.append([f"`{name}`", f"{seconds:.2f}", f"{cpu:.2f}", round(peak)])
    run.publish(Table("commands", ("Command", "Seconds", "CPU seconds", "Peak MB"), rows))


if __name__ == "__main__":
    main()
