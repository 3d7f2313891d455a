import subprocess
from dataclasses import replace

import needs
import pytest
from lowered import small_model
from sanitized import WARNINGS

from emgedge.compiler import emit_library
from emgedge.compiler.runtime import amalgamate
from emgedge.errors import EmgedgeError
from emgedge.resources import C_RUNTIME
from emgedge.targets.tools.linking import Library

LABELS = ("pinça", 'a"b*/\\', "??/ 7\n")
MAIN = """
#include <stdio.h>
#include "left.h"
#include "emg.h"

int main(void) {
    static left_t left;
    static emg_t right;
    static const int16_t frames[LEFT_HOP * LEFT_CHANNELS] = {0};
    left_result_t first;
    emg_result_t second;
    int results = 0;
    left_init(&left);
    emg_init(&right);
    for (int i = 0; i < 3; i++) {
        results += left_step(&left, frames, &first) + emg_step(&right, frames, &second);
    }
    printf("%d|%s|%s|%s", results, left_labels[0], left_labels[1], left_labels[2]);
    return 0;
}
"""


@pytest.mark.parametrize(("compiler", "main"), [("gcc", "main.c"), ("g++", "main.cpp")])
def test_two_models_link_into_one_program_and_keep_their_labels(tmp_path, compiler, main):
    Library.write(replace(small_model().program, labels=LABELS), tmp_path, "left")
    Library.write(small_model(model="lda").program, tmp_path, "emg")
    (tmp_path / main).write_text(MAIN)
    subprocess.run([needs.tool("gcc"), "-std=c99", *WARNINGS, "-c", "left.c", "emg.c"], check=True)
    subprocess.run([needs.tool(compiler), *WARNINGS, main, "left.o", "emg.o"], check=True)
    assert subprocess.check_output("./a.out").decode() == "|".join(["4", *LABELS])


@pytest.mark.parametrize("core", ["m0", "m3", "m4", "m55"])
def test_all_kernels_go_into_one_file_without_a_warning(core):
    source = amalgamate(
        sorted(path.relative_to(C_RUNTIME).as_posix() for path in C_RUNTIME.rglob("*.c"))
    )
    target = [f"-mcpu=cortex-{core}", "-mthumb", "-mfloat-abi=softfp", "-ffreestanding", "-std=c99"]
    command = [needs.tool("arm-none-eabi-gcc"), *target, *WARNINGS, "-fsyntax-only", "-xc", "-"]
    subprocess.run(command, input=source, text=True, check=True)


@pytest.mark.parametrize("level", ["-O0", "-Og", "-Os", "-O3"])
@pytest.mark.parametrize("core", ["m0", "m4"])
def test_the_dense_layer_s_assembly_finds_its_registers(core, level):
    source = amalgamate(["networks/affine.c"]) + (
        "void f(const emg_affine_t *a, const int16_t *x, int16_t *y) { emg_affine_int16(a, x, y); }"
    )
    target = [f"-mcpu=cortex-{core}", "-mthumb", "-ffreestanding", "-fno-omit-frame-pointer", level]
    command = [needs.tool("arm-none-eabi-gcc"), *target, "-c", "-o", "f.o", "-xc", "-"]
    subprocess.run(command, input=source, text=True, check=True)


def test_a_header_of_another_model_does_not_compile(tmp_path):
    Library.write(small_model().program, tmp_path, "gesture")
    (tmp_path / "gesture.h").write_text(emit_library(small_model(model="lda").program)["gesture.h"])
    done = subprocess.run([needs.tool("gcc"), "-fsyntax-only", "gesture.c"], capture_output=True)
    assert b"belongs to another model" in done.stderr


@pytest.mark.parametrize("name", ["", "2hands", "my-hand", "größe", "uint8", "emg_filter"])
def test_a_name_that_c_cannot_take_is_refused(name):
    with pytest.raises(EmgedgeError, match="--name"):
        emit_library(small_model().program, name)
