"""Our code: the generated library, compiled as `emgedge build` compiles it."""

import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import emgedge
from emgedge.errors import CheckFailed
from emgedge.fixed.program import Program
from emgedge.targets.cores import find_core
from emgedge.targets.emulation import profile
from emgedge.targets.emulation.machine import SCRATCH, Machine
from emgedge.targets.folder import ELF
from emgedge.targets.reports import Footprint
from emgedge.targets.tools.image import Image
from emgedge.targets.tools.linking import Library, Linker
from emgedge.targets.tools.toolchains import Toolchain, find_toolchain
from peers.cases import Case
from peers.figures import Figures

NAME = "gesture"
FRONT_END = ("signal", "windows", "sums", "autocorrelation", "burg", "features")
MLP = ("projection", "activations", "scores", "probabilities", "decision")
CNN = ("convolved", "convolved2", "pooled", "scores", "probabilities", "decision")
MATRIX = ("projection",)
FOREST = ("probabilities", "decision")
SVM = ("point", "margins", "scores", "probabilities", "decision")
NAIVE_BAYES = ("scores", "probabilities", "decision")


@dataclass(frozen=True)
class WholeModel:
    core: str
    by_step: profile.Cost
    bound: int | None
    by_push: int
    """The instructions of the worst hop."""
    worst_push: int
    push_bound: int | None
    library: Footprint
    firmware: Footprint


@contextmanager
def workshop(program: Program, toolchain: Toolchain) -> Iterator[tuple[Linker, Library]]:
    """A scratch folder that holds the program's library."""
    with tempfile.TemporaryDirectory(prefix="emgedge-") as folder:
        yield Linker(toolchain, Path(folder)), Library.write(program, Path(folder), NAME)


def stages(case: Case, names: Sequence[str], core: str) -> Figures:
    """The instructions of these stages within a whole decision, and the whole library's sizes."""
    image, cost, stack = _measured(case, core)
    by_name = {stage.name: stage for stage in cost.stages}
    return Figures(
        instructions=sum(by_name[name].typical for name in names),
        cycles=sum(by_name[name].cycles for name in names),
        flash=len(image.binary()),
        ram=image.ram_bytes,
        stack=stack,
        detail=", ".join(f"{name} {by_name[name].typical:,}" for name in names),
    )


def forest_flash(case: Case, core: str) -> int:
    """The tables and the code of the stages in FOREST, without the front end."""
    image, _, _ = profiled(case, core)
    prefixes = ("emg_forest", "emg_decision", *(f"{name}_" for name in FOREST))
    return sum(symbol.size for symbol in image.symbols if symbol.name.startswith(prefixes))


def profiled(case: Case, core: str) -> tuple[Image, dict[str, int], int]:
    """The library alone, each stage's typical instructions, and the stack that was used."""
    image, cost, stack = _measured(case, core)
    return image, {stage.name: stage.typical for stage in cost.stages}, stack


@cache
def _measured(case: Case, core: str) -> tuple[Image, profile.Cost, int]:
    program = case.model.program
    with workshop(program, find_toolchain("gcc", find_core(core))) as (linker, library):
        image = linker.library_image(library, linker.model_objects(library))
    machine = Machine(image, find_core(core))
    _feed(machine, case, "step", program.hop, counting=False)
    return image, profile.measure(machine, NAME, program, case.frames), machine.stack_used


def whole_model(case: Case, board: str, compiler: str) -> WholeModel:
    """As `emgedge build` makes it."""
    program = case.model.program
    with tempfile.TemporaryDirectory(prefix="emgedge-") as folder:
        report = emgedge.build(case.model, folder, board=board, compiler=compiler, name=NAME)
        machine = Machine(Image(Path(folder) / ELF), find_core(report["core"]))
    pushes = np.reshape(_feed(machine, case, "push", 1, counting=True), (-1, program.hop))
    return WholeModel(
        core=machine.core.name,
        by_step=profile.measure(machine, NAME, program, case.frames),
        bound=report["instructions_bound"],
        by_push=int(pushes.sum(axis=1).max()),
        worst_push=int(pushes.max()),
        push_bound=report["push_instructions_bound"],
        library=Footprint(**report["library"]),
        firmware=Footprint(report["flash_bytes"], report["ram_bytes"], report["stack_bytes"]),
    )


def _feed(machine: Machine, case: Case, verb: str, frames: int, *, counting: bool) -> list[int]:
    """Run the case, so many frames per call, and compare its results with the reference's."""
    expected = case.model.program.decisions(case.frames)
    wanted = np.c_[expected.label, expected.confidence, expected.level, expected.probabilities]
    state, function = (machine.image.address(s) for s in ("emg_model_state", f"{NAME}_{verb}"))
    result, size = SCRATCH + case.frames.nbytes, 2 * wanted.shape[1]
    machine.write(SCRATCH, case.frames.tobytes() + bytes(size))
    machine.call(machine.image.address(f"{NAME}_init"), state)
    counts, results = [], []
    for address in range(SCRATCH, result, case.frames[:frames].nbytes):
        if counting:
            decided, count = machine.count(function, state, address, result)
            counts.append(count)
        else:
            decided = machine.call(function, state, address, result)
        if decided:
            results.append(np.frombuffer(machine.read(result, size), np.int16))
    if not np.array_equal(results, wanted):
        raise CheckFailed(f"{NAME}_{verb} differs from the reference on the {machine.core.name}")
    return counts
