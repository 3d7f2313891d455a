"""The tutorial from top to bottom, with a simulated wearer and an emulated board."""

import shlex
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from manual import commands
from serial.tools import list_ports
from terminal import emgedge
from virtual_board import VirtualBoard

from emgedge.data import simulate

# Only what keeps the test short is added to the commands.
ADDED = {
    "record": ["--repetitions", 2, "--seconds", 1, "--pause", 0],
    "monitor": ["--count", 3],
    "flash": ["--tool", "drive", "--drive", "drive"],
}


def wearer():
    """Keeps to the cues: half a second to react, then one that is recorded."""
    dataset = simulate(channels=2, classes=3, repetitions=2, seconds=1.5)
    takes = {(r.repetitions[0], dataset.labels[r.labels[0]]): r.samples for r in dataset.recordings}
    return 2048 + np.vstack([takes[n, name] for n in (0, 1) for name in ("rest", "fist", "open")])


def test_the_tutorial_works_as_typed(monkeypatch):
    monkeypatch.setattr(list_ports, "comports", list)
    Path("drive").mkdir()
    flashed, outputs = None, []
    for line in commands("docs/getting-started/tutorial.md"):
        arguments = shlex.split(line.replace("--port /dev/ttyACM0", "--on qemu"))[1:]
        verb = arguments[0]
        flashed = Path(arguments[1]) if verb == "flash" else flashed
        with ExitStack() as cable:
            if verb in ADDED:
                port = cable.enter_context(VirtualBoard(flashed, wearer()).pty(speed=4))
                arguments += [*ADDED[verb], "--port", port]
            result = emgedge(*arguments)
        assert result.code == 0, f"{line}\n{result.err}"
        outputs += [result.out] * (verb == "monitor")
    assert Path("drive/firmware.bin").is_file() and Path("signals.png").is_file()
    assert [row.split(",")[1] for row in outputs[-1].splitlines()[1:]] == ["rest"] * 3
