"""Every board and core. benchmarks/boards.py has the full matrices; these cover each row once."""

import json
import subprocess

import needs
import pytest

from boards import check_bits, small_model
from emgedge.errors import EmgedgeError
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.targets.boards import COMMON, DRIVERS, board_names, find_board
from emgedge.targets.firmware.plans import plan_capture, plan_model
from emgedge.targets.tools.linking import Library, define_flags
from emgedge.targets.tools.toolchains import find_toolchain
from emgedge.targets.verification.verifying import verify

PROGRAM = """
#include "gesture.h"
volatile float gain = 1.5f;
int main(void) {
    static gesture_t state;
    int16_t frame[GESTURE_CHANNELS] = {(int16_t)(gain * gain)};
    gesture_result_t result;
    gesture_init(&state);
    return gesture_push(&state, frame, &result);
}
"""


@pytest.mark.parametrize("name", [name for name in board_names() if not find_board(name).sketch])
def test_every_board_boots_in_qemu_and_matches(board_build, few_inputs, name):
    needs.tool("qemu-system-arm")
    (check,) = verify(board_build(name).folder, None, VerifyOptions(on=("qemu",))).checks
    assert (check.problem, check.mismatches) == (None, 0)
    assert check.values_compared > check.frames_compared > 0


@pytest.mark.parametrize(
    ("core", "model", "compiler", "level"),
    [
        ("cortex-m0", "johnson", "zig", "-O0"),
        ("cortex-m3", "llgmn", "gcc", "-Os"),
        ("cortex-m7", "lda", "gcc", "-O0"),
        ("cortex-m33", "lda", "zig", "-Os"),
    ],
)
def test_the_bits_depend_on_neither_core_nor_compiler(core, model, compiler, level):
    needs.tool("arm-none-eabi-gcc")
    check = check_bits(small_model(model), core, compiler, level)
    assert check.mismatches == 0 < check.values


def test_the_m55_says_that_unicorn_runs_a_stand_in(board_build, few_inputs):
    folder = board_build("mps3-an547").folder
    report = json.loads((folder / "report.json").read_text())
    assert (report["core"], report["counted_on"]) == ("cortex-m55", "cortex-m33")
    (check,) = verify(folder, None, VerifyOptions(on=("emulator",))).checks
    assert check.mismatches == 0 and "without Helium" in check.where


@pytest.mark.parametrize("compiler", ["gcc", "zig"])
def test_a_cores_library_verifies_and_links_with_either_float_abi(
    board_build, build_unchecked, few_inputs, tmp_path, compiler
):
    options = BuildOptions(board="cortex-m4", compiler=compiler)
    report = build_unchecked(small_model("lda"), options, tmp_path).report.as_json()
    whole = json.loads((board_build("stm32").folder / "report.json").read_text())
    assert {*report, "files", "accuracy"} == set(whole)
    assert report["flash_bytes"] == report["library"]["flash_bytes"]
    (check,) = verify(tmp_path, None, VerifyOptions(on=("emulator",))).checks
    assert check.mismatches == 0 and check.where.startswith("libgesture.a")
    with pytest.raises(EmgedgeError, match="is a library, with no image"):
        verify(tmp_path, None, VerifyOptions(port="loop://"))

    (tmp_path / "main.c").write_text(PROGRAM)
    for abi in ("hard", "soft"):
        flags = f"-mcpu=cortex-m4 -mfpu=fpv4-sp-d16 -mfloat-abi={abi} -ffreestanding -nostdlib"
        flags += " -Ilibrary -Wl,-e,main,--fatal-warnings,-z,noexecstack main.c -L. -lgesture -lgcc"
        command = [needs.tool("arm-none-eabi-gcc"), COMMON / "memory.c", *flags.split()]
        subprocess.run(command, check=True)


@pytest.mark.parametrize("name", ["stm32", "stm32vldiscovery", "microbit", "mps3-an547"])
def test_the_firmware_compiles_without_warnings(board_build, tmp_path, name):
    (folder, model, *_), board = board_build(name), find_board(name)
    plan = plan_model(board, BuildOptions(), model, cycles=1000)
    if name == "microbit":
        plan = plan_capture(board, BuildOptions(), 2, 1000)
    unit = tmp_path / "firmware.c"  # These are one unit in an image too.
    unit.write_text("".join(f"#include <{name}>\n" for name in plan.sources))
    sources = [unit, *(COMMON / name for name in ("model.c", "memory.c", "replay.c"))]
    sources += [board.file(name, DRIVERS) for name in board.spec.sources]
    flags = ["-fsyntax-only", "-ffreestanding", "-Wall", "-Wextra", "-Wconversion", "-Werror"]
    flags += [*define_flags(plan.defines, board), "-I", COMMON, "-I", board.folder, "-I", DRIVERS]
    flags += Library(folder / "library", "gesture").flags
    subprocess.run([*find_toolchain("gcc", board.core).command, *flags, *sources], check=True)
