import functools
import shutil
from types import SimpleNamespace

import needs
import pytest

from boards import signals, small_model
from emgedge.compiler import compile_model
from emgedge.data import simulate
from emgedge.options.build import BuildOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.firmware.building import build_firmware
from emgedge.targets.firmware.capture import build_capture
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


@pytest.fixture(scope="session")
def simulated():
    return simulate(repetitions=4, seconds=0.4)


@pytest.fixture(scope="session")
def default_model(simulated):
    return compile_model(simulated, TrainOptions(window=80))


@pytest.fixture(scope="session")
def build_with(default_model, simulated, tmp_path_factory):
    """The folder and the report of the default model's build by a compiler. Built once."""
    builds = {}

    def build(compiler):
        if compiler == "gcc":
            needs.tool("arm-none-eabi-gcc")
        if compiler not in builds:
            folder = tmp_path_factory.mktemp(compiler) / "a folder, with spaces"
            options = BuildOptions(compiler=compiler)
            report = build_firmware(default_model, options, folder, simulated, {"accuracy": 0.5})
            builds[compiler] = folder, report
        return builds[compiler]

    return build


@pytest.fixture(params=["gcc", "zig"])
def built(request, build_with):
    return build_with(request.param)


@pytest.fixture
def build_copy(build_with, tmp_path):
    """A build that the test may spoil."""
    return shutil.copytree(build_with("zig")[0], tmp_path / "copy")


@pytest.fixture(scope="session")
def board_build(tmp_path_factory):
    """The folder of a small model's build for a board, and the model."""

    @functools.cache
    def build(board):
        needs.tool("arm-none-eabi-gcc")
        name, options = BOARD_BUILDS[board]
        pins = None if board.startswith("mps") else "auto"
        folder, model = tmp_path_factory.mktemp(board), small_model(name)
        build_firmware(model, BuildOptions(board, class_pins=pins, **options), folder, signals())
        return folder, model

    return build


@pytest.fixture(scope="session")
def capture_build(tmp_path_factory):
    @functools.cache
    def build(board, channels):
        folder = tmp_path_factory.mktemp("capture")
        build_capture(BuildOptions(board), 1000, folder, channels)
        return folder

    return build


@pytest.fixture
def few_inputs(monkeypatch):
    """`verify` takes one window of each class of the recordings. All the hard inputs stay."""
    monkeypatch.setattr(checks, "_VALUES", dict.fromkeys(checks._VALUES, 0))
    monkeypatch.setattr(checks, "_VALUES_THROUGH_ALL_FUNCTIONS", 0)
    monkeypatch.setattr(checks, "_HARD_HOPS", 1)


@pytest.fixture
def connect(monkeypatch):
    """Greets a virtual board. The host's clock becomes the board's, so no wait is real."""

    def greet(board):
        for module in (connection, streams):
            monkeypatch.setattr(module, "time", SimpleNamespace(monotonic=lambda: board.now))
        link = connection.Connection(board, "the board", patience=0.3)
        return streams.LiveBoard(link, link.retry(link.greet), board.baudrate)

    return greet
