"""Sketches compiled for the host against the mock cores in tests/sketches/mock, and their runs."""

import functools
import hashlib
import os
import subprocess
import tomllib
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import numpy as np

from emgedge.files import write_atomically
from emgedge.options.build import BuildOptions
from emgedge.targets.boards import find_board
from emgedge.targets.firmware.plans import plan_capture, plan_model
from emgedge.targets.sketches.writing import Sketch
from emgedge.targets.tools.linking import Library

MOCK = Path(__file__).parents[1] / "sketches" / "mock"
RATE = 1000
_WARNINGS = ("-Wall", "-Wextra", "-Werror", "-Wno-parentheses")
_FLAGS = ("-DARDUINO=10607", "-ffunction-sections", "-pipe", *_WARNINGS)
_LINKING = "-Wl,--gc-sections,--wrap=emg_board_start,--wrap=gesture_feed"
_CYCLES = 20_000  # Per decision: more than the tests' models take on any core.


class Mock(NamedTuple):
    core: str
    board: str
    flags: tuple[str, ...]

    def __str__(self):
        return f"{self.board} on {self.core}"


MOCKS = [
    Mock(path.parent.name, board, tuple(flags))
    for path in sorted(MOCK.glob("*/mock.toml"))
    for board, flags in tomllib.loads(path.read_text())["boards"].items()
]


def mock_of(core):
    return next(mock for mock in MOCKS if mock.core == core)


class Event(NamedTuple):
    microseconds: float
    kind: str
    pin: int
    value: float


class Program(NamedTuple):
    """A sketch that is ready to run. Keywords set the variables that simulation.h lists."""

    path: Path
    live: dict | None

    def _environment(self, signal, settings):
        np.asarray(signal, np.int32).tofile(file := self.path.with_suffix(".signal"))
        settings = {"signal": file, "channels": signal.shape[1], "rate": RATE} | settings
        return {f"MOCK_{name.upper()}": str(value) for name, value in settings.items()}

    def run(self, signal, seconds, **settings):
        """The lines that it prints in this much simulated time, and the events on its pins."""
        environment = self._environment(signal, settings | {"seconds": seconds})
        done = subprocess.run([self.path], env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-500:]
        rows = map(str.split, done.stderr.splitlines())
        events = [Event(float(at), kind, int(pin), float(value)) for at, kind, pin, value in rows]
        return done.stdout.split("\n")[:-1], events

    @contextmanager
    def port(self, signal, **settings):
        """Runs it behind a pty, and yields the port's name."""
        import tty

        master, slave = os.openpty()
        tty.setraw(slave)
        environment = self._environment(signal, settings | {"port": master})
        with (log := self.path.with_suffix(".log")).open("w") as events:
            process = subprocess.Popen(
                [self.path], env=environment, stderr=events, pass_fds=[master]
            )
        try:
            yield os.ttyname(slave)
        finally:
            ended = process.poll()
            process.kill()
            process.wait()
            os.close(master)
            os.close(slave)
            assert ended is None, log.read_text()[-500:]


class Workbench:
    """Builds sketches in a folder. What does not depend on the sketch is compiled once."""

    def __init__(self, folder):
        self._folder, self._count = folder, 0
        self._shared = functools.cache(self._compile)
        self._libraries = {}
        self._simulation = tuple(self._join(MOCK.glob("*.cpp"), "simulation.cpp"))

    def capture(self, mock, channels=2, **options):
        options = BuildOptions(**{"board": mock.board} | options)
        board = find_board(options.board)
        return self._write(mock, board, plan_capture(board, options, channels, RATE))

    def live(self, mock, model, **options):
        """The sketch that `build` writes, without the cross-compiling that measures its model."""
        options = BuildOptions(**{"board": mock.board} | options)
        board = find_board(options.board)
        (folder := self._new() / "library").mkdir()
        library = Library.write(model.program, folder)
        return self._write(mock, board, plan_model(board, options, model, _CYCLES), library)

    def compile(self, mock, sketch, live=None, file_by_file=False):
        """Compile a sketch's folder. The Arduino IDE takes each file by itself, which is slower."""
        flags = (*mock.flags, f"-I{MOCK / mock.core}")
        common = sorted(sketch.glob("src/*.c"))
        entry = [*sketch.glob("*.ino"), driver := sketch / "src" / "arduino.cpp"]
        rest = [path for path in sketch.rglob("*.cpp") if path != driver]
        if not file_by_file:
            common, entry = self._join(common, "common.c"), self._join(entry, "entry.cpp")
        objects = [
            *self._shared(self._simulation),
            *self._shared(tuple((MOCK / mock.core).glob("*.cpp")), flags),
            *self._compile([*common, *rest, "-xc++", *entry], flags),
        ]
        for source in sketch.glob("src/library/*.c"):
            key = hashlib.sha256(source.read_bytes()).digest()
            objects += self._libraries.get(key) or self._libraries.setdefault(
                key, self._compile([source])
            )
        path = self._new() / "sketch"
        subprocess.run(["g++", _LINKING, "-o", path, *objects], check=True)
        return Program(path, live)

    def _write(self, mock, board, plan, library=None):
        sketch = self._new()
        for name, content in Sketch(board, sketch).generate(plan, library)[0].items():
            write_atomically(sketch / name, content)
        return self.compile(mock, sketch, plan.live)

    def _join(self, sources, name):
        (path := self._new() / name).write_text("".join(f'#include "{s}"\n' for s in sources))
        return [path]

    def _new(self):
        self._count += 1
        (folder := self._folder / f"step{self._count}").mkdir()
        return folder

    def _compile(self, sources, flags=()):
        folder = self._new()
        subprocess.run(
            ["gcc", "-c", *_FLAGS, f"-I{MOCK}", *flags, *sources], cwd=folder, check=True
        )
        return list(folder.iterdir())
