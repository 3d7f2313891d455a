"""What a candidate costs on the board, compiled and run in the emulator, and whether it fits."""

import tempfile
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from emgedge.compiler import Model
from emgedge.compiler.model import lower_model
from emgedge.data import Dataset
from emgedge.errors import CheckFailed, EmgedgeError
from emgedge.evaluation.search.scoring import fit
from emgedge.evaluation.search.space import as_built
from emgedge.fixed import Program
from emgedge.options.build import BuildOptions
from emgedge.options.training import TrainOptions
from emgedge.pipeline import FrontEnd, Pipeline, Table
from emgedge.pipeline.training import decision_rule
from emgedge.targets import build_firmware
from emgedge.targets.boards import Board, find_board
from emgedge.targets.budget import Budget, Measurement, measure_library, require_fit
from emgedge.targets.plans import plan_model
from emgedge.targets.profile import profile_frames
from emgedge.targets.stimuli import recorded_inputs

BLOCK_STEP = 4
"""The kernels take four samples at a time."""
FIRMWARE_FLASH, FIRMWARE_RAM = 24 << 10, 8 << 10
"""More than the rest of an image takes. With less room than that, only linking it can tell."""
NEAR = 0.97
"""A build counts instructions on other windows, so above this share of a limit it must decide."""


def finished(
    candidate: TrainOptions,
    front: FrontEnd,
    table: Table,
    dataset: Dataset,
    block: int | None = None,
) -> Model:
    """Fitted on all the windows, with a sample buffer of `block` or else the usual one."""
    candidate, rule = as_built(candidate), decision_rule(candidate, table.labels)
    pipeline = Pipeline(front, fit(candidate, front, table), table.labels, rule)
    model = lower_model(pipeline, table.x, dataset, candidate)
    return model if block is None else _with_block(model, block)


def cost(
    candidate: TrainOptions,
    front: FrontEnd,
    table: Table,
    dataset: Dataset,
    options: BuildOptions,
    least_ram: bool = False,
) -> dict[str, Any]:
    """The library's sizes and `instructions`, its `block`, and the `problem` if it does not fit.

    A shorter sample buffer trades instructions for RAM and changes no result. It is used where it
    meets the budget, or with `least_ram`.
    """
    model, budget = finished(candidate, front, table, dataset), Budget.of(options)
    frames = profile_frames(model.program, recorded_inputs(model, dataset))
    measured = measure_library(model.program, options, frames)
    sizes, blocks = measured.footprint, _shorter_blocks(model.program)
    over = 0 if budget.ram_bytes is None else sizes.ram_bytes + sizes.stack_bytes - budget.ram_bytes
    if over > 0 and least_ram:
        tried = list(blocks)[-1:]
    elif over > 0 and not replace(budget, ram_bytes=None).excess(measured):
        tried = [block for block, saved in blocks.items() if saved >= over][:2]
    else:
        tried = []
    for block in tried:  # the stack may grow a little, so the first can fall short
        model = _with_block(model, block)
        measured = measure_library(model.program, options, frames)
        if not replace(budget, instructions=None).excess(measured):
            break
    return asdict(measured.footprint) | {
        "instructions": measured.cost.instructions,
        "block": model.program.windows.block,
        "problem": _problem(model, measured, dataset, options),
    }


def _shorter_blocks(program: Program) -> dict[int, int]:
    """From the longest down, each with the bytes that it saves."""
    windows, row_bytes = program.windows, 2 * len(program.filter.picks)
    blocks = () if windows.whole else range(BLOCK_STEP, windows.block, BLOCK_STEP)
    return {block: (windows.block - block) * row_bytes for block in reversed(blocks)}


def _with_block(model: Model, block: int) -> Model:
    windows = replace(model.program.windows, block=block)
    return replace(model, program=replace(model.program, windows=windows))


def _problem(
    model: Model, measured: Measurement, dataset: Dataset, options: BuildOptions
) -> str | None:
    """What `build` would refuse it for."""
    board, budget = find_board(options.board), Budget.of(options)
    try:
        budget.require(measured)
        require_fit(measured.footprint, board)
        if board.spec is not None:
            plan_model(board, options, model, measured.cost.cycles)
        if _is_close(measured, board, budget):
            with tempfile.TemporaryDirectory(prefix="emgedge-") as scratch:
                build_firmware(model, options, Path(scratch, "build"), dataset)
    except CheckFailed:
        raise
    except EmgedgeError as error:
        return str(error)
    return None


def _is_close(measured: Measurement, board: Board, budget: Budget) -> bool:
    sizes, spec = measured.footprint, board.spec
    if budget.instructions and measured.cost.instructions > NEAR * budget.instructions:
        return True
    return spec is not None and (
        sizes.flash_bytes + FIRMWARE_FLASH > spec.flash.size
        or sizes.ram_bytes + sizes.stack_bytes + FIRMWARE_RAM > spec.ram.size
    )
