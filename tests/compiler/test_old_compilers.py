"""The kernels under the compilers and flags of Arduino cores, of which several ship GCC 7."""

import re
import subprocess

import needs
import pytest
from sanitized import WARNINGS

from boards import check_bits, small_model
from emgedge.compiler.runtime import amalgamate
from emgedge.resources import C_RUNTIME
from emgedge.targets.tools.linking import Library

AS_GCC_7 = ("-U__GNUC__", "-D__GNUC__=7")
# Add to these only what the manual of GCC 7 describes.
BUILT_INS = {"__builtin_clz"}
ATTRIBUTES = {"aligned", "always_inline", "may_alias", "noinline", "unused"}


def kernels():
    return amalgamate(sorted(p.relative_to(C_RUNTIME).as_posix() for p in C_RUNTIME.rglob("*.c")))


def gcc(*arguments, source=None):
    command = [needs.tool("arm-none-eabi-gcc"), "-mthumb", "-ffreestanding", *arguments]
    return subprocess.check_output(command, input=source, text=True)


@pytest.mark.parametrize("core", ["m0", "m3", "m4", "m7", "m33"])
def test_gcc_7_is_given_only_what_it_has(core):
    source = re.sub(r"#include <std(def|int|bool)\.h>", "", kernels())
    text = gcc(f"-mcpu=cortex-{core}", *AS_GCC_7, "-E", "-P", "-xc", "-", source=source)
    assert set(re.findall(r"\b__\w+", text)) - {"__asm__", "__attribute__", "__extension__"} == (
        BUILT_INS
    )
    attributes = " ".join(re.findall(r"__attribute__\(\((.*?)\)\)", text))
    assert "noinline" in attributes and set(re.findall(r"[a-z_]+", attributes)) <= ATTRIBUTES
    assert "pragma" not in text.lower()


def test_the_assembly_for_gcc_7_gives_the_same_bits():
    needs.tool("arm-none-eabi-gcc")
    flags = " ".join(("-Os", "-fno-omit-frame-pointer", *AS_GCC_7))
    check = check_bits(small_model("johnson"), "cortex-m4", "gcc", flags)
    assert check.mismatches == 0 < check.values


def test_every_kernel_finds_its_registers_with_hard_floats_and_a_frame_pointer():
    source = kernels().replace("noinline, unused", "noinline, used")
    target = ("-mcpu=cortex-m4", "-mfloat-abi=hard", "-mfpu=fpv4-sp-d16", "-fno-omit-frame-pointer")
    gcc(*target, "-Os", *AS_GCC_7, *WARNINGS, "-c", "-o", "all.o", "-xc", "-", source=source)


@pytest.mark.parametrize(("core", "level"), [("m0plus", "-O2"), ("m4", "-Os")])
def test_the_library_links_with_link_time_optimisation(tmp_path, core, level):
    library = Library.write(small_model("lda").program, tmp_path)
    link = ("-nostdlib", "-Wl,-e,gesture_push,--defsym=memset=0,--defsym=memcpy=0", "-lgcc")
    gcc(f"-mcpu=cortex-{core}", level, "-flto", *AS_GCC_7, library.source, *link)
