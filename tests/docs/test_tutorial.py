"""The tutorial from top to bottom, with a simulated wearer and an emulated or mock board."""

import functools
import os
import re
import shlex
from contextlib import ExitStack
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import needs
import numpy as np
import pytest
from manual import commands, needs_a_board
from mock_core import MOCKS, Workbench
from serial.tools import list_ports
from terminal import emgedge
from virtual_board import VirtualBoard

from emgedge.api.live_page import serve_page
from emgedge.data import simulate

# Only what keeps the test short is added to the commands.
ADDED = {
    "record": ["--repetitions", 2, "--seconds", 1, "--pause", 0],
    "monitor": ["--count", 3],
}
# A small model is quicker to compile and to verify.
SMALL_MODEL = 'model = "lda"\nfeatures = "log-mav"\n'
LINES = commands("docs/getting-started/tutorial.md")
FIRST_FOR_ESP32 = next(number for number, line in enumerate(LINES) if "esp32" in line)
FIRST_FOR_NUCLEO = next(number for number, line in enumerate(LINES) if "--capture" in line)
NO_BOARD = LINES[:FIRST_FOR_NUCLEO]
NUCLEO, ESP32 = LINES[FIRST_FOR_NUCLEO:FIRST_FOR_ESP32], LINES[FIRST_FOR_ESP32:]


@pytest.fixture(autouse=True)
def _no_real_ports(monkeypatch):
    monkeypatch.setattr(list_ports, "comports", list)


def wearer():
    """Keeps to the cues: half a second to react, then one that is recorded."""
    dataset = simulate(channels=2, classes=3, repetitions=2, seconds=1.5)
    takes = {(r.repetitions[0], dataset.labels[r.labels[0]]): r.samples for r in dataset.recordings}
    return 2048 + np.vstack([takes[n, name] for n in (0, 1) for name in ("rest", "fist", "open")])


def follow(lines, plug_in, added):
    """Type each line. `plug_in(build)` gives the port of a board that runs that build."""
    flashed, outputs = None, []
    for line in lines:
        arguments = shlex.split(line)[1:]
        verb = arguments[0]
        flashed = Path(arguments[1]) if verb == "flash" else flashed
        with ExitStack() as cable:
            if needs_a_board(arguments):
                port = cable.enter_context(plug_in(flashed))
                arguments += [*added.get(verb, ()), "--port", port]
            result = emgedge(*arguments)
        assert result.code == 0, f"{line}\n{result.err}"
        outputs += [result.out] * (verb == "monitor")
    assert Path("signals.png").is_file()
    assert [row.split(",")[1] for row in outputs[-1].splitlines()[1:]] == ["rest"] * 3


def test_the_first_steps_need_no_board_and_no_data(monkeypatch):
    def look_and_interrupt(url):
        with build_opener(ProxyHandler({})).open(url, timeout=10) as page:
            assert b"<html" in page.read()
        raise KeyboardInterrupt

    def serve(*arguments, **keywords):
        return serve_page(*arguments, **keywords | {"ready": look_and_interrupt})

    monkeypatch.setattr("emgedge.api.demo.serve_page", serve)
    Path("emgedge.toml").write_text(SMALL_MODEL)
    results = {line: emgedge(*shlex.split(line)[1:]) for line in NO_BOARD}
    assert [result.err for result in results.values() if result.code] == []
    assert "simulated EMG" in results["emgedge demo"].err


def test_the_tutorial_works_as_typed():
    Path("drive").mkdir()
    lines = [line.replace("--port /dev/ttyACM0", "--on qemu") for line in NUCLEO]
    added = ADDED | {"flash": ["--tool", "drive", "--drive", "drive"]}
    follow(lines, lambda build: VirtualBoard(build, wearer()).pty(speed=4), added)
    assert Path("drive/firmware.bin").is_file()
    assert emgedge("monitor", "build/stm32", "--replay", "recordings", "--count", 1).code == 0


def test_the_tutorial_works_as_typed_for_an_esp32(tmp_path, monkeypatch):
    """The sketch that pio was told to upload runs on the mock of the ESP32's core."""
    needs.tool("g++")
    # Fakes, of which the first hides a real arduino-cli.
    for name, script in {"arduino-cli": "exit 1", "pio": 'echo "$@" >> pio.log'}.items():
        Path(name).write_text(f"#!/bin/sh\n{script}\n")
        Path(name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    Path("emgedge.toml").write_text(SMALL_MODEL)
    mock = next(mock for mock in MOCKS if mock.board == "esp32")
    program = functools.cache(functools.partial(Workbench(tmp_path).compile, mock))

    follow(ESP32, lambda build: program(build.resolve()).port(wearer()), ADDED)
    uploaded = re.findall(r"--project-dir (.*) --target upload", Path("pio.log").read_text())
    assert [Path(folder).name for folder in uploaded] == ["esp32-capture", "esp32"]
