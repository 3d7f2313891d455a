"""A model that learns on the chip: its sizes and its check take in the four functions for that."""

import shutil
import subprocess

import needs
import pytest
from sanitized import WARNINGS

from boards import signals
from emgedge.compiler import compile_model, emit_library
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.boards import COMMON
from emgedge.targets.cores import CORES
from emgedge.targets.firmware import building
from emgedge.targets.tools.image import Image
from emgedge.targets.tools.linking import Library, Linker, library_footprint
from emgedge.targets.tools.stack import CallGraph
from emgedge.targets.tools.toolchains import find_toolchain
from emgedge.targets.verification.verifying import verify

FUNCTIONS = {"gesture_learn", "gesture_forget", "gesture_save", "gesture_load"}
# What to replace in the generated C, the stage that shows it first, and how the input is named.
SABOTAGE = {
    "learn": (
        "own[1 + i] += emg_saturate16",
        "own[1 + i] -= emg_saturate16",
        "recalibrated",
        "learning",
    ),
    "save": ("emg_blob_put(blob, 1, hash)", "emg_blob_put(blob, 1, ~hash)", "save", "learning"),
    "load": ("    if (valid) {", "    if (!valid) {", "recalibrated", "learning"),
    "checksum": ("== emg_blob_crc(blob, 4 * end)", "!= 0", "load", "a damaged blob"),
    "forget": ("learned[i] = 0;", "(void)learned;", "recalibrated", "after forgetting"),
}


def sabotaged(source, what):
    old, new, *_ = SABOTAGE[what]
    assert source.count(old) == 1
    return source.replace(old, new)


def assert_named(check, what):
    first, (*_, stage, step) = check.first_mismatches[0], SABOTAGE[what]
    assert check.problem is None and first.stage == stage and step in first.input


@pytest.fixture(scope="module")
def model():
    return compile_model(signals(), TrainOptions("lda", features="mav", window=60, learn=True))


@pytest.fixture(scope="module")
def learner(model, build_unchecked, tmp_path_factory):
    options = BuildOptions("microbit", compiler="gcc")
    return build_unchecked(model, options, tmp_path_factory.mktemp("learner"), signals())


def test_host_and_emulator_learn_what_the_reference_learns(learner, few_inputs):
    checks = verify(learner.folder, None, VerifyOptions()).checks
    assert [(check.on, check.mismatches) for check in checks] == [("host", 0), ("emulator", 0)]
    assert all(check.where.endswith("learning too") for check in checks)


@pytest.mark.parametrize("what", ["save", "load", "checksum", "forget"])
def test_a_sabotaged_function_is_caught_on_the_host(learner, tmp_path, few_inputs, what):
    source = shutil.copytree(learner.folder, tmp_path / "copy") / "library" / "gesture.c"
    source.write_text(sabotaged(source.read_text(), what))
    (check,) = verify(tmp_path / "copy", None, VerifyOptions(on=("host",))).checks
    assert_named(check, what)


def test_a_sabotaged_image_is_caught_in_the_emulator(
    model, build_unchecked, tmp_path, monkeypatch, few_inputs
):
    files = emit_library(model.program)
    files["gesture.c"] = sabotaged(files["gesture.c"], "learn")
    monkeypatch.setattr(building, "emit_library", lambda *_: files)
    build_unchecked(model, BuildOptions("cortex-m4"), tmp_path)
    (check,) = verify(tmp_path, None, VerifyOptions(on=("emulator",))).checks
    assert_named(check, "learn")


@pytest.fixture(scope="module")
def follower(build_unchecked, tmp_path_factory):
    model = compile_model(signals(), TrainOptions("lda", window=60, robust="drift"))
    options = BuildOptions("cortex-m4", compiler="gcc")
    return build_unchecked(model, options, tmp_path_factory.mktemp("follower"), signals())


def test_host_and_emulator_follow_drift_as_the_reference_does(follower, few_inputs):
    checks = verify(follower.folder, None, VerifyOptions()).checks
    assert [(check.on, check.mismatches) for check in checks] == [("host", 0), ("emulator", 0)]
    assert all(check.where.endswith("learning too") for check in checks)


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("self->rates_q15[2 * winner + 1]", "0"),
        ("own[2 * self->width + i] = own[i];", ""),
        ("memory[i] = emg_drift_saved(blob, i);", "(void)memory;"),
        ("memory[i] = 0;\n    }\n}\n\n/* The payload", "(void)memory;\n    }\n}\n\n/* The payload"),
    ],
    ids=["update", "learn", "load", "forget"],
)
def test_sabotaged_drift_tracking_is_caught(follower, tmp_path, few_inputs, old, new):
    source = shutil.copytree(follower.folder, tmp_path / "copy") / "library" / "gesture.c"
    assert source.read_text().count(old) == 1
    source.write_text(source.read_text().replace(old, new))
    (check,) = verify(tmp_path / "copy", None, VerifyOptions(on=("host",))).checks
    assert check.problem is None and check.mismatches


def test_the_sizes_count_the_four_functions(learner, tmp_path):
    """The stack of `save` is made the deepest, which it seldom is."""
    folder, report = learner.folder, learner.report
    assert {symbol.name for symbol in Image(folder / "firmware.elf").symbols} >= FUNCTIONS
    library = Library(shutil.copytree(folder / "library", tmp_path / "library"), "gesture")
    line = "    emg_blob_put(blob, 0, magic);\n"
    deep = f"{line}    volatile uint8_t deep[4000];\n    deep[*blob] = 0;\n"
    library.source.write_text(library.source.read_text().replace(line, deep))
    linker = Linker(find_toolchain("gcc", CORES["cortex-m0"]), tmp_path)
    image = linker.library_image(library, linker.model_objects(library))
    sizes = library_footprint(image, "gesture")
    assert {symbol.name for symbol in image.symbols} >= FUNCTIONS
    assert 0 < sizes.flash_bytes - report.library.flash_bytes < 64
    assert sizes.stack_bytes == CallGraph(image).depth("gesture_save") > 4000


def test_the_recalibration_harness_compiles_without_warnings(learner):
    flags = [
        "-std=c99",
        "-fsyntax-only",
        *WARNINGS,
        *Library(learner.folder / "library", "gesture").flags,
    ]
    subprocess.run([needs.tool("gcc"), *flags, COMMON / "model.c", COMMON / "replay.c"], check=True)
