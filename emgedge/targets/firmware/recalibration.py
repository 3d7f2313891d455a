"""Recalibration in the stock firmware."""

from emgedge.compiler import Model
from emgedge.options.build import BuildOptions
from emgedge.targets.boards import Board
from emgedge.targets.firmware.extension import Extension
from emgedge.targets.firmware.wiring import Wiring


def plan_recalibration(
    board: Board, options: BuildOptions, model: Model, wiring: Wiring
) -> Extension:
    return Extension()
