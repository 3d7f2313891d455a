import functools
import shutil
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple
from unittest import mock

import needs
import pytest

from boards import signals, small_model
from emgedge.compiler import Model, compile_model
from emgedge.options.build import BuildOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.emulation import profile
from emgedge.targets.firmware import building
from emgedge.targets.firmware.capture import build_capture
from emgedge.targets.reports import BuildReport, Check
from emgedge.targets.serial_link import connection, streams
from emgedge.targets.verification import checks

# Each board is built once, so that every model and both compilers meet several cores.
BOARD_BUILDS = {
    "stm32": ("johnson", {"compiler": "gcc", "pins": "A3,pc2,A0", "pwm": True}),
    "stm32vldiscovery": ("rllgmn", {"compiler": "zig", "pwm": True}),
    "microbit": ("llgmn", {"compiler": "gcc"}),
    "mps2-an500": ("lda", {"compiler": "zig"}),
    "mps2-an505": ("lda", {"compiler": "gcc"}),
    "mps3-an547": ("johnson", {"compiler": "gcc"}),
}


class Build(NamedTuple):
    folder: Path
    model: Model
    options: BuildOptions
    report: BuildReport


@pytest.fixture(scope="session")
def build_unchecked():
    """`build_firmware` without the check on the host, and measured on one window of each class."""

    def build(model, options, folder, *more):
        if options.compiler == "gcc":
            needs.tool("arm-none-eabi-gcc")
        with (
            mock.patch.object(building, "_check_on_host", lambda *_: Check("host", "left out")),
            mock.patch.object(profile, "_DECISIONS", 0),
        ):
            return Build(
                folder, model, options, building.build_firmware(model, options, folder, *more)
            )

    return build


@pytest.fixture(scope="session")
def board_build(build_unchecked, tmp_path_factory):
    """A small model's build for a board."""

    @functools.cache
    def build(board):
        name, given = BOARD_BUILDS[board]
        pins = None if board.startswith("mps") else "auto"
        options = BuildOptions(board, class_pins=pins, **given)
        folder = tmp_path_factory.mktemp(board) / "a folder, with spaces"
        return build_unchecked(small_model(name), options, folder, signals(), {"accuracy": 0.5})

    return build


@pytest.fixture(scope="session")
def zig_build(build_unchecked, tmp_path_factory):
    """For `stm32`, of a model with one feature, which is quick to compile again and again."""
    model = compile_model(signals(), TrainOptions(features="log-mav", window=60))
    folder = tmp_path_factory.mktemp("zig") / "a folder, with spaces"
    options = BuildOptions(compiler="zig")
    return build_unchecked(model, options, folder, signals(), {"accuracy": 0.5})


@pytest.fixture(params=["gcc", "zig"])
def built(request, board_build):
    """A build for `stm32` by each compiler."""
    return board_build("stm32") if request.param == "gcc" else request.getfixturevalue("zig_build")


@pytest.fixture
def build_copy(zig_build, tmp_path):
    """The folder of a build that the test may spoil."""
    return shutil.copytree(zig_build.folder, tmp_path / "copy")


@pytest.fixture(scope="session")
def capture_build(tmp_path_factory):
    @functools.cache
    def build(board, channels, rate=1000):
        folder = tmp_path_factory.mktemp("capture")
        build_capture(BuildOptions(board), rate, folder, channels)
        return folder

    return build


@pytest.fixture
def few_inputs(monkeypatch):
    """`verify` takes one window of each class of the recordings. All the edge cases stay."""
    monkeypatch.setattr(checks, "_VALUES", dict.fromkeys(checks._VALUES, 0))
    monkeypatch.setattr(checks, "_VALUES_THROUGH_ALL_FUNCTIONS", 0)
    monkeypatch.setattr(checks, "_EDGE_CASE_HOPS", 1)


@pytest.fixture
def keep_time_of(monkeypatch):
    """Makes a virtual board's clock the host's, so that no wait is real."""

    def keep(board):
        for module in (connection, streams):
            monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: board.now))

    return keep


@pytest.fixture
def connect(keep_time_of):
    """Greets a virtual board."""

    def greet(board):
        keep_time_of(board)
        link = connection.Connection(board, "the board", patience=0.3)
        return streams.LiveBoard(link, link.retry(link.greet), board.baudrate)

    return greet
