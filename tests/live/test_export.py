"""Packages for other build systems."""

import json
import re
import shutil
import subprocess
from pathlib import Path

import needs
import numpy as np
import pytest
from efforts import NAMES, effort_dataset, small_regressor
from terminal import RATE, contents, emgedge

import emgedge as package
from emgedge.exchange import export_onnx
from emgedge.targets.packaging import writing

MAIN = """
#include <stdio.h>
#include "left.h"
#include "right.h"
int main(void) {
    static left_t left;
    static right_t right;
    left_init(&left);
    right_init(&right);
    printf("%s %s", left_labels[1], right_labels[2]);
}
"""
# The three calls of Zephyr's that the module makes, in plain CMake.
PROJECT = """
cmake_minimum_required(VERSION 3.13)
project(program C)
add_subdirectory("third party/left" left)

macro(zephyr_library_named name)
  set(library ${name})
  add_library(${name} STATIC)
endmacro()
macro(zephyr_library_sources)
  target_sources(${library} PRIVATE ${ARGN})
endmacro()
macro(zephyr_include_directories)
  target_include_directories(${library} PUBLIC ${ARGN})
endmacro()
set(CONFIG_EMGEDGE_RIGHT y)
add_subdirectory(build/right-zephyr/zephyr right)

add_executable(program main.c)
target_link_libraries(program PRIVATE emgedge::left emgedge_right)
"""
SKETCH = "examples/Classify/Classify.ino"


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


@pytest.fixture
def export(simulated_model_file):
    return lambda *flags: emgedge("export", simulated_model_file, *flags)


def test_a_cmake_target_and_a_zephyr_module_link_into_one_program(export):
    cmake = needs.tool("cmake")
    assert export("--cmake", "--name", "left", "-o", "third party/left").code == 0
    assert export("--zephyr", "--name", "right").code == 0
    assert "config EMGEDGE_RIGHT\n" in Path("build/right-zephyr/zephyr/Kconfig").read_text()
    Path("CMakeLists.txt").write_text(PROJECT)
    Path("main.c").write_text(MAIN)
    run(cmake, "-S", ".", "-B", "out", "-DCMAKE_C_FLAGS=-Wall -Wextra -Wconversion -Werror")
    run(cmake, "--build", "out")
    assert run("out/program").stdout == 'pin"ça rest'


@pytest.fixture(scope="module")
def example(simulated_folder, tmp_path_factory):
    """The model, its sketch's text, and a function that compiles that for a mock core."""
    folder = tmp_path_factory.mktemp("example")
    # At this rate the period is no whole number of microseconds.
    model = package.train(simulated_folder, rate=RATE - 20, model="lda")
    package.export(model, folder, format="arduino")
    (folder / "src/Adafruit_TinyUSB.h").write_text("Port Serial;\n")
    strict = ("-Wall", "-Wextra", "-Wconversion", "-Werror", f"-I{folder}/src")
    run(needs.tool("gcc"), *strict, "-c", "src/gesture.c", cwd=folder)

    def compile_for(*core):
        sketch = ("-I", Path(__file__).parent, "-x", "c++", folder / SKETCH, "-x", "none")
        objects = (folder / "gesture.o", "-o", "sketch")
        run(needs.tool("g++"), "-std=c++11", *strict, *core, *sketch, *objects)

    return model, (folder / SKETCH).read_text(), compile_for


def test_the_sketch_says_when_reads_are_too_slow(example):
    example[2]("-DREAD_TYPE=int", "-DREAD_MICROS=850")
    lines = run("./sketch", input="2000 2100 " * 900).stdout.splitlines()[1:]
    assert len(set(lines)) == 1
    assert "too slow: a frame takes 2557 us to read, but one is due every 2083 us" in lines[0]


@pytest.mark.parametrize("core", ["-DREAD_TYPE=int", "-DREAD_TYPE=uint32_t -DUSE_TINYUSB"])
def test_the_sketch_samples_at_the_models_rate_and_decides_as_predict(
    simulated_folder, example, core
):
    model, text, compile_for = example
    compile_for(*core.split(), "-DREAD_MICROS=20")
    zero, times, divisor = map(int, re.findall(r"int32_t ADC_\w+ = (\d+);", text))
    files = sorted(simulated_folder.glob("*/0.csv"))
    counts = np.concatenate([np.loadtxt(path, delimiter=",") for path in files])
    adc = np.clip(counts * divisor // times + zero, 0, 4095).astype(int)

    assert (adc < zero).any()

    def decisions(frames):
        found = model.predict(np.trunc((frames - zero) * times / divisor))
        pairs = zip(found.label, found.confidence.tolist(), strict=True)
        return [f"{model.labels[label]} {int(share / 327.68 + 0.5)}%" for label, share in pairs]

    values = [*adc[:2000].ravel().tolist(), *adc[2000:].ravel().tolist()]
    values.insert(3 * 2000 - 1, -200_000)
    done = run("./sketch", input=" ".join(map(str, values)))
    before, after = decisions(adc[:2000]), decisions(adc[2000:])
    assert done.stdout.splitlines() == ["bits 12", *before, "no decision: missed deadline", *after]
    assert len({line.rpartition(" ")[0] for line in before + after}) == 3
    moments = np.array(done.stderr.split()[:2000], np.int64)
    assert np.abs((moments - moments[0]) % 2**32 - np.arange(2000) * 1e6 / model.rate).max() < 10


def test_the_manifests_have_what_their_formats_require(simulated_build):
    arduino = emgedge("export", simulated_build, "--arduino", "--json").json()
    folder = Path(arduino["output"])
    lines = (folder / "library.properties").read_text().splitlines()
    fields = dict(line.split("=", 1) for line in lines)
    assert {"name", "version", "author", "maintainer", "sentence", "paragraph", "url"} < set(fields)
    assert (folder / "src" / fields["includes"]).is_file()
    for name in ("gesture.c", "gesture.h"):
        assert (folder / "src" / name).read_text() == (
            simulated_build / "library" / name
        ).read_text()

    assert emgedge("export", simulated_build, "--platformio", "-o", "lib").code == 0
    manifest = json.loads(Path("lib/library.json").read_text())
    assert manifest["version"] == f"1.0.0+{arduino['model_hash']}"
    assert Path("lib/include", *manifest["headers"]).is_file()


def test_exporting_again_replaces_only_what_an_export_wrote(export):
    assert export("--arduino", "-o", "out").code == 0
    mine = {Path("out", name): b"mine" for name in ("src/mine.c", SKETCH)}
    for path, content in mine.items():
        path.write_bytes(content)
    assert "has been edited, so it is kept" in export("--arduino", "-o", "out").err
    assert export("--cmake", "--name", "hand", "-o", "out").code == 0
    assert contents(Path("out")).items() > mine.items()
    assert sorted(path.name for path in Path("out/src").iterdir()) == ["hand.c", "mine.c"]


@pytest.mark.parametrize("name", ["CMakeLists.txt", "README.md", "src"])
def test_a_file_in_the_way_stops_the_export_before_it_writes(export, name):
    Path(name).write_text("mine")
    assert f"{name}: is in the way" in export("--cmake", "-o", ".").error()
    assert contents(Path()) == {Path(name): b"mine"}


def test_a_full_disk_leaves_the_earlier_export_whole(export, monkeypatch):
    assert export("--cmake", "-o", "out").code == 0
    before, write = contents(Path("out")), writing.write_atomically

    def fail_late(path, content):
        if path.name == "README.md":
            raise package.EmgedgeError("No space left")
        write(path, content)

    monkeypatch.setattr(writing, "write_atomically", fail_late)
    assert "No space" in export("--cmake", "--name", "other", "-o", "out").error()
    assert contents(Path("out")) == before


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "exactly one of --arduino"),
        ("--cmake --zephyr", "exactly one"),
        ("--cmake --name ../x", "no C identifier"),
    ],
)
def test_bad_usage_writes_nothing(export, flags, message):
    assert message in export(*flags.split()).error()
    assert contents(Path()) == {}


def test_a_capture_image_has_nothing_to_export(capture):
    assert "has no model" in emgedge("export", capture, "--cmake").error()


def test_onnx_is_named_after_the_model_and_replaces_only_an_export(export, simulated_model_file):
    for _ in range(2):
        assert export("--onnx", "--json").json()["output"] == "hand.onnx"
    assert Path("hand.onnx").read_bytes() == export_onnx(package.load_model(simulated_model_file))
    assert export("--onnx", "-o", "out", "--json").json()["output"] == "out/hand.onnx"
    Path("other.onnx").write_bytes(b"from elsewhere")
    assert "is in the way" in export("--onnx", "-o", "other.onnx").error()


def test_without_a_source_it_takes_the_build_of_the_board(simulated_build):
    assert "build/stm32: holds no build" in emgedge("export", "--onnx").error()
    shutil.copytree(simulated_build, "build/stm32")
    assert emgedge("export", "--onnx", "--json").json()["output"] == "gesture.onnx"


def test_a_regressors_packages_compile_and_its_sketch_prints_the_outputs():
    model, samples = small_regressor(2), effort_dataset(2).recordings[0].samples
    package.export(model, "cmake", format="cmake")
    assert f"force: 0 to {model.head.outputs[0].high:g} N" in Path("cmake/README.md").read_text(
        encoding="utf-8"
    )
    run(needs.tool("cmake"), "-S", "cmake", "-B", "out", "-DCMAKE_C_FLAGS=-Wall -Wextra -Werror")
    run("cmake", "--build", "out")
    Path("adc.toml").write_text("adc_zero = 2048\nadc_shift = 0\n")
    package.export(model, "arduino", format="arduino", config="adc.toml")
    flags = ("-Wall", "-Wextra", "-Wconversion", "-Werror", "-DREAD_TYPE=int", "-DREAD_MICROS=20")
    sources = ("-x", "c++", f"arduino/{SKETCH}", "-x", "none", *Path("out").glob("*.a"))
    run(needs.tool("g++"), *flags, "-Iarduino/src", "-I", Path(__file__).parent, *sources)
    counts = np.clip(samples[:1000].astype(int), -2000, 2000)
    lines = run("./a.out", input=" ".join(map(str, 2048 + counts.ravel()))).stdout.splitlines()[1:]
    percent = np.floor(model.predict(counts).outputs / 327.68 + 0.5)
    assert lines == [f"{NAMES[0]} {one:.0f}%, {NAMES[1]} {other:.0f}%" for one, other in percent]
