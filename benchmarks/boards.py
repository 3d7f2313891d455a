"""Every board in QEMU with three models, then the library's bits on every core with both compilers
at three levels of optimisation. Signals are simulated. Fails on a mismatch.

Boards take the compilers in turn, and the levels take the models in turn.
"""

import functools
import itertools
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tables import Table, command_line, run_of

from emgedge.compiler import Model, compile_model
from emgedge.data import Dataset, simulate
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.boards import board_names, find_board
from emgedge.targets.cores import CORES
from emgedge.targets.firmware.building import build_firmware
from emgedge.targets.tools.linking import Library, Linker
from emgedge.targets.tools.toolchains import find_toolchain
from emgedge.targets.verification.compare import Comparison, Reference
from emgedge.targets.verification.replay import Emulator
from emgedge.targets.verification.stimuli import (
    chained,
    edge_case_inputs,
    recorded_inputs,
    stratified_subset,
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
    pieces = stratified_subset(recorded_inputs(model, signals()), 0, program)
    pieces += edge_case_inputs(program, program.window)
    reference = Reference(program, trimmed(chained(pieces, len(pieces))[0], program))
    with tempfile.TemporaryDirectory() as folder:
        library = Library.write(program, Path(folder))
        linker = Linker(find_toolchain(compiler, CORES[core]), Path(folder))
        image = linker.library_image(library, linker.model_objects(library, level.split()))
        target = Emulator(program, library, image, linker, "the library")
    comparison = Comparison()
    comparison.add(
        reference, target.run(reference.stimulus.frames, Calls(Function.STEP, program.hop))
    )
    return comparison


Check = tuple[str, int, int]
"""What ran, the values compared, and the mismatches."""


def boards() -> Iterator[Check]:
    booting = [name for name in board_names() if find_board(name).firmware.qemu]
    for turn, (board, name) in enumerate(itertools.product(booting, MODELS)):
        compiler = COMPILERS[turn % 2]
        with tempfile.TemporaryDirectory() as folder:
            options = BuildOptions(board=board, compiler=compiler)
            build_firmware(small_model(name), options, Path(folder))
            checked = verify(Path(folder), None, VerifyOptions(on=("qemu",)))
        yield f"{board}, {name}, {compiler}", checked.values_compared, checked.mismatches


def cores() -> Iterator[Check]:
    emulated = ("cortex-m0", "cortex-m3", "cortex-m4", "cortex-m7", "cortex-m33")
    for turn, (core, compiler, level) in enumerate(itertools.product(emulated, COMPILERS, LEVELS)):
        name = MODELS[(turn + turn // len(LEVELS)) % len(MODELS)]
        found = check_bits(small_model(name), core, compiler, level)
        yield f"{core}, {name}, {compiler} {level}", found.values, found.mismatches


def main() -> int:
    run = run_of(command_line(__doc__).parse_args())
    parts, rows = {"Boards": boards, "Cores": cores}, []
    for title in run.chosen(parts):
        counts = []
        for what, values, mismatches in parts[title]():
            print(f"{what}: {mismatches} mismatches in {values:,} values", file=sys.stderr)
            counts.append(mismatches)
        rows.append((title, len(counts), sum(counts)))
    run.publish(Table("mismatches", ("Check", "Builds", "Mismatches"), rows))
    return 1 if any(mismatches for *_, mismatches in rows) else 0


if __name__ == "__main__":
    sys.exit(main())
