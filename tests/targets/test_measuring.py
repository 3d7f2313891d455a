"""Instruction counts and stack bounds, against the emulator and binutils."""

import re
import subprocess

import needs
import pytest
from unicorn import UC_HOOK_CODE

from emgedge.errors import CheckFailed
from emgedge.targets.cores import CORES
from emgedge.targets.emulation.machine import SCRATCH, Machine
from emgedge.targets.tools.image import Image
from emgedge.targets.tools.linking import Library, Linker
from emgedge.targets.tools.stack import CallGraph
from emgedge.targets.tools.toolchains import find_toolchain

TOOLCHAINS = [(c, core) for c in ("gcc", "zig") for core in ("cortex-m0", "cortex-m4")]
TOOLCHAINS += [("zig", "rv32imc")]
FRAMES = """
static __attribute__((noinline)) int leaf(int n) {
    volatile char frame[SIZE];
    for (int i = 0; i < SIZE; i++) frame[i] = (char)i;
    return frame[n];
}
int root(int n) { volatile int near[9]; near[0] = n; return leaf(near[0]) + leaf(n + 1); }
"""
LOOP = """
__attribute__((naked)) void root(void) {
    __asm__(".syntax unified; 1: add.w r1, r1, #4096; subs r0, #1; it eq; moveq r2, #1;"
            "cmp r0, #0; bne 1b; bx lr");
}
"""


def link(tmp_path, source, compiler="zig", core="cortex-m4", flags=()):
    if compiler == "gcc":
        needs.tool("arm-none-eabi-gcc")
    (tmp_path / "root.c").write_text(source)
    linker = Linker(find_toolchain(compiler, CORES[core]), tmp_path)
    return linker.link(linker.compile([tmp_path / "root.c"], ("-O2", *flags)), "root")


@pytest.mark.parametrize("size", [40, 1000, 5000])
@pytest.mark.parametrize(("compiler", "core"), TOOLCHAINS)
def test_the_stack_bound_is_the_high_water_mark_of_a_single_path(tmp_path, compiler, core, size):
    image = link(tmp_path, FRAMES, compiler, core, [f"-DSIZE={size}"])
    machine = Machine(image, CORES[core])
    assert machine.call(image.entry, 3) == 7
    assert size < machine.stack_used <= CallGraph(image).depth("root") <= machine.stack_used + 16


def test_recursion_has_no_bound(tmp_path):
    image = link(tmp_path, "int root(int n) { return n < 2 ? n : root(n - 1) ^ root(n - 2); }")
    graph = CallGraph(image)
    assert graph.depth("root") > 0 and graph.unbounded == ("root is recursive",)


def test_a_known_loop_is_counted_exactly(tmp_path):
    machine = Machine(link(tmp_path, LOOP), CORES["cortex-m4"])
    machine.call(machine.image.entry, 5)
    assert machine.count(machine.image.entry, 100) == (0, 6 * 100 + 1)


def test_counting_by_blocks_equals_counting_one_by_one(zig_build, tmp_path):
    """On the M0, which has no IT blocks: Unicorn's own hook leaves out what they skip."""
    core, library = CORES["cortex-m0"], Library(zig_build.folder / "library", "gesture")
    linker = Linker(find_toolchain(None, core), tmp_path)
    image = linker.library_image(library, linker.model_objects(library))
    machine, seen = Machine(image, core), []
    state = image.address("emg_model_state")
    machine.write(SCRATCH, bytes(range(256)) * 64)
    machine.call(image.address("gesture_init"), state)
    machine.cpu.hook_add(UC_HOOK_CODE, lambda *_: seen.append(1))
    call = (image.address("gesture_step"), state, SCRATCH + 256, SCRATCH)
    decided, counts = zip(machine.count(*call), machine.count(*call), strict=True)
    assert decided == (0, 1)
    assert sum(counts) == len(seen) > zig_build.model.program.window


def test_an_m0_refuses_the_instructions_of_an_m4(tmp_path):
    image = link(tmp_path, "int root(int a, int b) { return a / b; }")
    assert Machine(image, CORES["cortex-m4"]).call(image.entry, 12, 4) == 3
    with pytest.raises(CheckFailed, match="crashed at"):
        Machine(image, CORES["cortex-m0"]).call(image.entry, 12, 4)


def test_branch_targets_agree_with_objdump(built):
    elf = built.folder / "firmware.elf"
    listing = subprocess.check_output([needs.tool("arm-none-eabi-objdump"), "-d", elf], text=True)
    listing = re.sub(r".*\td4d4 .*", "", listing)  # How zig's linker pads between functions.
    branches = re.findall(
        r"(\w+):\t[\w ]+\t(?:b(?:l|\w\w)?(?:\.[nw])?\t|cbn?z\t\w+, )(\w+) <", listing
    )
    image = Image(elf)
    graph = CallGraph(image)
    code = [i for s in image.symbols if s.is_function for i in graph.instructions(s.address)]
    assert len(branches) > 50
    code = [i for i in code if image.read(i.address, 2) != b"\xd4\xd4"]
    effects = zip(code, image.instruction_set.effects(code, image.read), strict=True)
    assert {i.address: effect.target for i, effect in effects if effect.target} == {
        int(source, 16): int(target, 16) for source, target in branches
    }
