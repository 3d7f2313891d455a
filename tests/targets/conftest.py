import shutil

import needs
import pytest

from emgedge.compiler import compile_model
from emgedge.data import simulate
from emgedge.options.build import BuildOptions
from emgedge.options.training import TrainOptions
from emgedge.targets import build_firmware


@pytest.fixture(scope="session")
def simulated():
    return simulate(repetitions=4, seconds=1.0)


@pytest.fixture(scope="session")
def default_model(simulated):
    return compile_model(simulated, TrainOptions())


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
