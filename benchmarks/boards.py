"""Every board in QEMU with three models, then the library's bits on every core with both compilers
at three levels of optimisation. Signals are simulated. Prints Markdown, and fails on a mismatch.

Boards take the compilers in turn, and the levels take the models in turn.

Usage: python benchmarks/boards.py [boards | cores]
"""

import functools
import itertools
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from printing import heading, line

from emgedge.compiler import Model, compile_model
from emgedge.data import Dataset, simulate
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.boards import board_names
from emgedge.targets.cores import CORES
from emgedge.targets.firmware.building import build_firmware
from emgedge.targets.tools.linking import Library, Linker
from emgedge.targets.tools.toolchains import find_toolchain
from emgedge.targets.verification.compare import Comparison, Reference
from emgedge.targets.verification.replay import Emulator
from emgedge.targets.verification.stimuli import (
    chained,
    hard_inputs,
    recorded_inputs,
    share,
    trimmed,
)
from emgedge.targets.verification.trace import Calls, Function
from emgedge.targets.verification.verifying import verify

MODELS = ("johnson", "llgmn", "rllgmn")
COMPILERS = ("gcc", "zig")
LEVELS = ("-O0", "-Os", "-O2")


@functools.cache
def signals() -> Dataset:
    return simulate(channels=3, classes=3, repetitions=3, seconds=0.6)


@functools.cache
def small_model(name: str) -> Model:
    """One that fits every board, and runs live on each that can. `lda` is the least there is."""
    features = "mav" if name == "lda" else None
    return compile_model(signals(), TrainOptions(model=name, features=features, window=60))


def check_bits(model: Model, core: str, compiler: str, level: str) -> Comparison:
    """Every stage of the library, compiled in this way, against the reference in Unicorn."""
    program = model.program
    pieces = share(recorded_inputs(model, signals()), 0, program)
    pieces += hard_inputs(program, program.window)
    reference = Reference(program, trimmed(chained(pieces, len(pieces))[0], program))
    with tempfile.TemporaryDirectory() as folder:
        library = Library.write(program, Path(folder))
        linker = Linker(find_toolchain(compiler, CORES[core]), Path(folder))
        image = linker.library_image(library, linker.model_objects(library, (level,)))
        target = Emulator(program, library, image, linker, "the library")
    comparison = Comparison()
    comparison.add(
        reference, target.run(reference.stimulus.frames, Calls(Function.STEP, program.hop))
    )
    return comparison


def boards() -> int:
    heading("Board", "Model", "Compiler", "Flash", "RAM with stack", "Live", "Values", "Mismatches")
    mismatches = 0
    for turn, (board, name) in enumerate(itertools.product(board_names(), MODELS)):
        compiler = COMPILERS[turn % 2]
        with tempfile.TemporaryDirectory() as folder:
            options = BuildOptions(board=board, compiler=compiler)
            built = build_firmware(small_model(name), options, Path(folder))
            checked = verify(Path(folder), None, VerifyOptions(on=("qemu",)))
        sizes = (built.flash_bytes, built.ram_with_stack)
        found = (checked.values_compared, checked.mismatches)
        line(f"`{board}`", f"`{name}`", compiler, *sizes, "yes" if built.live else "no", *found)
        mismatches += checked.mismatches
    return mismatches


def cores() -> int:
    heading("Core", "Compiler", "Level", "Model", "Values", "Mismatches")
    mismatches = 0
    emulated = ("cortex-m0", "cortex-m3", "cortex-m4", "cortex-m7", "cortex-m33")
    for turn, (core, compiler, level) in enumerate(itertools.product(emulated, COMPILERS, LEVELS)):
        name = MODELS[(turn + turn // len(LEVELS)) % len(MODELS)]
        found = check_bits(small_model(name), core, compiler, level)
        line(f"`{core}`", compiler, f"`{level}`", f"`{name}`", found.values, found.mismatches)
        mismatches += found.mismatches
    return mismatches


def main(parts: Sequence[str]) -> int:
    tables = {"boards": boards, "cores": cores}
    return 1 if sum(tables[part]() for part in parts or tables) else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
