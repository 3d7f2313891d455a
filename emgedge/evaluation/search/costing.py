"""What a candidate costs on the board, compiled and run in the emulator, and whether it fits."""

import tempfile
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from emgedge.compiler import Model
from emgedge.compiler.compiling import lower_model
from emgedge.data import Dataset
from emgedge.errors import CheckFailed, EmgedgeError
from emgedge.evaluation.search import buffer
from emgedge.evaluation.search.space import as_built
from emgedge.options.build import BuildOptions
from emgedge.options.training import TrainOptions
from emgedge.pipeline import FrontEnd, Table
from emgedge.pipeline.training import fit_pipeline
from emgedge.targets.boards import Board, find_board
from emgedge.targets.emulation.profile import profile_frames
from emgedge.targets.firmware.budget import Budget, Measurement, measure_library, require_fit
from emgedge.targets.firmware.building import build_firmware
from emgedge.targets.firmware.plans import plan_model
from emgedge.targets.verification.stimuli import recorded_inputs

FIRMWARE_FLASH, FIRMWARE_RAM = 24 << 10, 8 << 10
"""More than the rest of an image takes. With less room than that, only linking it can tell."""


def final_model(
    candidate: TrainOptions,
    front: FrontEnd,
    table: Table,
    dataset: Dataset,
    block: int | None = None,
) -> Model:
    """Fit a candidate on all windows. `block` overrides the length of the sample buffer."""
    candidate = as_built(candidate)
    pipeline, table = fit_pipeline(front, table, dataset, candidate)
    model = lower_model(pipeline, table.x, dataset, candidate)
    return replace(model, program=model.program.with_block(block)) if block else model


def cost(
    candidate: TrainOptions,
    front: FrontEnd,
    table: Table,
    dataset: Dataset,
    options: BuildOptions,
    least_ram: bool = False,
) -> dict[str, Any]:
    """The library's sizes and `instructions`, its `block`, and the `problem` if it does not fit.

    A shorter sample buffer is tried where that could meet the budget, and with `least_ram`.
    """
    model, budget = final_model(candidate, front, table, dataset), Budget.of(options)
    frames = profile_frames(model.program, recorded_inputs(model, dataset))
    measure = partial(measure_library, options=options, frames=frames)
    measured = measure(model.program)
    if budget.ram_bytes is not None and measured.footprint.ram_with_stack > budget.ram_bytes:
        saving = buffer.could_save(model.program)
        if saving and (
            least_ram or not replace(budget, ram_bytes=budget.ram_bytes + saving).excess(measured)
        ):
            program, measured = buffer.shortened(model.program, measured, budget.ram_bytes, measure)
            model = replace(model, program=program)
    return asdict(measured.footprint) | {
        "instructions": measured.cost.instructions,
        "instructions_bound": measured.bound.instructions,
        "stages": measured.cost.as_json()["stages"],
        "block": model.program.windows.block,
        "problem": _problem(model, measured, dataset, options),
    }


def _problem(
    model: Model, measured: Measurement, dataset: Dataset, options: BuildOptions
) -> str | None:
    """Why `build` would refuse the model, or None."""
    board, budget = find_board(options.board), Budget.of(options)
    try:
        budget.require(measured)
        require_fit(measured.footprint, board)
        if board.spec is not None:
            plan_model(board, options, model, measured.worst_cycles)
        if _is_close(measured, board):
            with tempfile.TemporaryDirectory(prefix="emgedge-") as scratch:
                build_firmware(model, options, Path(scratch, "build"), dataset)
    except CheckFailed:
        raise
    except EmgedgeError as error:
        return str(error)
    return None


def _is_close(measured: Measurement, board: Board) -> bool:
    return board.spec is not None and (
        measured.footprint.flash_bytes + FIRMWARE_FLASH > board.spec.flash.size
        or measured.footprint.ram_with_stack + FIRMWARE_RAM > board.spec.ram.size
    )
