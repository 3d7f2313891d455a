"""The choice of compilers, and the cores that are not Arm's."""

import os
import shutil

import needs
import pytest

from boards import small_model
from emgedge.errors import EmgedgeError
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.resources import BOARDS
from emgedge.targets.boards import find_board
from emgedge.targets.cores import find_core
from emgedge.targets.tools.toolchains import SHARED_SUFFIX, compile_for_host, find_toolchain
from emgedge.targets.verification.verifying import verify

BROKEN = {
    "a stub": "echo 'xcrun: error: invalid active developer path' >&2; exit 1",
    "no headers": 'exec gcc -nostdinc "$@"',
    "a cross-compiler": 'exec arm-none-eabi-gcc -ffreestanding -nostdlib "$@"',
}


@pytest.mark.parametrize("kind", BROKEN)
def test_zig_takes_over_from_a_cc_that_does_not_work(tmp_path, monkeypatch, caplog, kind):
    needs.tool("arm-none-eabi-gcc")
    (tmp_path / "cc").write_text(f"#!/bin/sh\n{BROKEN[kind]}\n")
    (tmp_path / "cc").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    source = tmp_path / "one.c"
    source.write_text("#include <stdint.h>\nint32_t one(void) { return 1; }\n")
    for _ in range(2):
        assert compile_for_host([source], source.with_suffix(SHARED_SUFFIX), ()) == "zig"
    assert caplog.text.count("cc does not work, so zig compiles") == 1


def test_a_fault_in_the_source_is_not_blamed_on_cc(tmp_path, caplog):
    needs.tool("cc")
    source = tmp_path / "wrong.c"
    source.write_text("int one(void) { return two; }\n")
    with pytest.raises(EmgedgeError, match=r"wrong\.c: the C compiler failed: .*two"):
        compile_for_host([source], source.with_suffix(SHARED_SUFFIX), ())
    assert not caplog.text


def test_rv32_gets_a_static_library_that_verifies(build_unchecked, few_inputs, tmp_path):
    report = build_unchecked(small_model("johnson"), BuildOptions("rv32imc"), tmp_path).report
    assert report.counted_on == "rv32imc" and report.compiler.startswith("zig")
    assert 1000 < report.instructions < report.cycles_estimate
    (check,) = verify(tmp_path, None, VerifyOptions(on=("emulator",))).checks
    assert check.where == "libgesture.a on Unicorn's rv32imc"
    assert check.mismatches == 0 < check.values_compared


def test_rv32_is_refused_for_gcc_and_for_a_bare_metal_board(build_unchecked, tmp_path):
    with pytest.raises(EmgedgeError, match="only zig compiles for rv32imc"):
        find_toolchain("gcc", find_core("rv32imc"))
    spec = shutil.copytree(BOARDS / "mps2-an500", tmp_path / "mine") / "board.toml"
    spec.write_text(spec.read_text().replace("cortex-m7", "rv32imc"))
    with pytest.raises(EmgedgeError, match="no start-up code for rv32imc"):
        build_unchecked(small_model("lda"), BuildOptions(str(spec.parent)), tmp_path / "out")


def test_nothing_is_compiled_in_the_name_of_xtensa():
    core = find_core("xtensa")
    assert core.compiled is core.emulated is find_core("rv32imc")
    with pytest.raises(EmgedgeError, match="no compiler for xtensa"):
        find_toolchain(None, core)
    with pytest.raises(EmgedgeError, match="xtensa"):
        find_board("xtensa")
