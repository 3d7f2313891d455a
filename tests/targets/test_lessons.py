"""A model that learns on the chip: its sizes and its check take in the four functions for that."""

import shutil

import pytest

from boards import signals
from emgedge.compiler import compile_model, emit_library
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.cores import CORES
from emgedge.targets.firmware import building
from emgedge.targets.reports import Check
from emgedge.targets.tools.image import Image
from emgedge.targets.tools.linking import Library, Linker, library_footprint
from emgedge.targets.tools.stack import CallGraph
from emgedge.targets.tools.toolchains import find_toolchain
from emgedge.targets.verification.verifying import verify

FUNCTIONS = {"gesture_learn", "gesture_forget", "gesture_save", "gesture_load"}
# What to replace in the generated C, the stage that shows it first, and how the input is named.
SABOTAGE = {
    "learn": ("own[1 + i] += emg_saturate16", "own[1 + i] -= emg_saturate16", "save", "learning"),
    "save": ("emg_blob_put(blob, 1, hash)", "emg_blob_put(blob, 1, ~hash)", "save", "learning"),
    "load": ("    if (sound) {", "    if (!sound) {", "recalibrated", "learning"),
    "checksum": ("== emg_blob_crc(blob, 4 * (2 + words))", "!= 0", "load", "a damaged blob"),
    "forget": ("learned[i] = 0;", "(void)learned;", "recalibrated", "after forgetting"),
}


def sabotaged(source, what):
    old, new, *_ = SABOTAGE[what]
    assert source.count(old) == 1
    return source.replace(old, new)


@pytest.fixture(scope="module")
def model():
    return compile_model(signals(), TrainOptions("lda", features="mav", window=60, learn=True))


@pytest.fixture(scope="module")
def learner(model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("learner")
    return folder, building.build_firmware(model, BuildOptions("microbit"), folder, signals())


def test_host_and_emulator_learn_what_the_reference_learns(learner, few_inputs):
    folder, report = learner
    (emulator,) = verify(folder, None, VerifyOptions(on=("emulator",))).checks
    for check in (report.host_check, emulator):
        assert check.mismatches == 0 and check.where.endswith("learning too")


@pytest.mark.parametrize("what", SABOTAGE)
def test_a_sabotaged_function_is_caught_on_the_host(learner, tmp_path, few_inputs, what):
    source = shutil.copytree(learner[0], tmp_path / "copy") / "library" / "gesture.c"
    source.write_text(sabotaged(source.read_text(), what))
    (check,) = verify(tmp_path / "copy", None, VerifyOptions(on=("host",))).checks
    first, (*_, stage, step) = check.first_mismatches[0], SABOTAGE[what]
    assert check.problem is None and first.stage == stage and step in first.input


def test_a_sabotaged_image_is_caught_in_the_emulator(model, tmp_path, monkeypatch, few_inputs):
    files = emit_library(model.program)
    files["gesture.c"] = sabotaged(files["gesture.c"], "learn")
    monkeypatch.setattr(building, "emit_library", lambda *_: files)
    monkeypatch.setattr(building, "_check_on_host", lambda *_: Check("host", "left out"))
    building.build_firmware(model, BuildOptions("cortex-m4"), tmp_path)
    (check,) = verify(tmp_path, None, VerifyOptions(on=("emulator",))).checks
    assert check.problem is None and "while learning" in check.first_mismatches[0].input


def test_the_sizes_count_the_four_functions(learner, tmp_path):
    """The stack of `save` is made the deepest, which it seldom is."""
    folder, report = learner
    assert {symbol.name for symbol in Image(folder / "firmware.elf").symbols} >= FUNCTIONS
    library = Library(shutil.copytree(folder / "library", tmp_path / "library"), "gesture")
    line = "    emg_blob_put(blob, 0, EMG_BLOB_MAGIC);\n"
    deep = f"{line}    volatile uint8_t deep[4000];\n    deep[*blob] = 0;\n"
    library.source.write_text(library.source.read_text().replace(line, deep))
    linker = Linker(find_toolchain(None, CORES["cortex-m0"]), tmp_path)
    image = linker.library_image(library, linker.model_objects(library))
    sizes = library_footprint(image, "gesture")
    assert {symbol.name for symbol in image.symbols} >= FUNCTIONS
    assert 0 < sizes.flash_bytes - report.library.flash_bytes < 64
    assert sizes.stack_bytes == CallGraph(image).depth("gesture_save") > 4000
