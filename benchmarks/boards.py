"""Every board in QEMU with three models, then the library's bits on every core with both compilers
at three levels of optimisation. Signals are simulated. Prints Markdown, and fails on a mismatch.

Usage: python benchmarks/boards.py [boards | cores]
"""

import functools
import itertools
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from emgedge.compiler import Model, compile_model, emit_library
from emgedge.data import Dataset, simulate
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.options.training import TrainOptions
from emgedge.targets import Check, build_firmware, verify
from emgedge.targets.boards import board_names
from emgedge.targets.checks import run_check
from emgedge.targets.cores import CORES
from emgedge.targets.linking import Library, Linker
from emgedge.targets.replay import Emulator
from emgedge.targets.stimuli import recorded_inputs, share
from emgedge.targets.toolchains import find_toolchain

MODELS = ("johnson", "llgmn", "rllgmn")
COMPILERS = ("gcc", "zig")
LEVELS = ("-O0", "-Os", "-O2")


@functools.cache
def signals() -> Dataset:
    return simulate(channels=3, classes=3, repetitions=3, seconds=0.6)


@functools.cache
def small_model(name: str) -> Model:
    """One that fits every board, and runs live on each that can."""
    return compile_model(signals(), TrainOptions(model=name, window=60))


def check_bits(model: Model, core: str, compiler: str, level: str) -> Check:
    """Every stage of the library, compiled in this way, against the reference in Unicorn."""
    program = model.program
    recorded = share(recorded_inputs(model, signals()), 3000, program)
    with tempfile.TemporaryDirectory() as folder:
        for name, text in emit_library(program, "gesture").items():
            Path(folder, name).write_text(text)
        library = Library(Path(folder), "gesture")
        linker = Linker(find_toolchain(compiler, CORES[core]), Path(folder))
        image = linker.library_image(library, linker.model_objects(library, (level,)))
        target = Emulator(program, library, image, linker, "the library")
        return run_check("emulator", target, program, recorded)


def boards() -> int:
    print("| Board | Model | Compiler | Flash | RAM with stack | Live | Values | Mismatches |")
    print("|---|---|---|---|---|---|---|---|")
    mismatches = 0
    for board, name, compiler in itertools.product(board_names(), MODELS, COMPILERS):
        with tempfile.TemporaryDirectory() as folder:
            options = BuildOptions(board=board, compiler=compiler)
            built = build_firmware(small_model(name), options, Path(folder), signals())
            checked = verify(Path(folder), None, VerifyOptions(on=("qemu",)))
        sizes = f"{built.flash_bytes:,} | {built.ram_bytes + built.stack_bytes:,}"
        found = f"{checked.values_compared:,} | {checked.mismatches}"
        live = "yes" if built.live else "no"
        print(f"| `{board}` | `{name}` | {compiler} | {sizes} | {live} | {found} |", flush=True)
        mismatches += checked.mismatches
    return mismatches


def cores() -> int:
    print("| Core | Model | Compiler | Values at each level | Mismatches at -O0, -Os, -O2 |")
    print("|---|---|---|---|---|")
    mismatches = 0
    emulated = ("cortex-m0", "cortex-m3", "cortex-m4", "cortex-m7", "cortex-m33")
    for core, name, compiler in itertools.product(emulated, MODELS, COMPILERS):
        checks = [check_bits(small_model(name), core, compiler, level) for level in LEVELS]
        found = ", ".join(str(check.mismatches) for check in checks)
        values = f"{checks[0].values_compared:,}"
        print(f"| `{core}` | `{name}` | {compiler} | {values} | {found} |", flush=True)
        mismatches += sum(check.mismatches for check in checks)
    return mismatches


def main(parts: Sequence[str]) -> int:
    tables = {"boards": boards, "cores": cores}
    return 1 if sum(tables[part]() for part in parts or tables) else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
