"""The report's tables of the cost and the number formats of each stage."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgedge.compiler.blocks import plan_blocks
from emgedge.compiler.memory import accumulates, slots
from emgedge.fixed import Program
from emgedge.fixed.stage import Buffer, Stage, VectorStage


@dataclass(frozen=True)
class StageRow:
    name: str
    table_bytes: int
    state_bytes: int
    typical: int | None
    """Instructions per decision, if they were counted."""
    worst: int | None


@dataclass(frozen=True)
class TensorRow:
    name: str
    dtype: str
    size: int
    low: int
    high: int
    saturated: int | None
    """How many values saturated. None if none can, or if no recordings were run."""

    @property
    def bits(self) -> int:
        return max(self.high, -self.low - 1, 0).bit_length() + (self.low < 0)


def stage_rows(program: Program, costs: Sequence[Mapping[str, Any]]) -> list[StageRow]:
    """`costs` are the `stages` of report.json."""
    windows = program.windows
    memory = {"signal": _memory(program, program.filter)}
    memory["windows"] = (
        0,
        2 * len(program.filter.indices) * plan_blocks(program).stride + 4 * (3 + windows.slots),
    )
    memory |= {stage.outputs[0]: _memory(program, stage) for stage in program.stages}
    counted = {cost["name"]: (cost["typical"], cost["worst"]) for cost in costs}
    return [
        StageRow(name, *sizes, *counted.get(name, (None, None))) for name, sizes in memory.items()
    ]


def tensor_rows(program: Program, saturation: Mapping[str, int]) -> list[TensorRow]:
    frames = (program.channels, program.low, program.high, saturation.get("input"))
    return [TensorRow("input", "int16", *frames)] + [
        TensorRow(name, r.dtype, r.size, int(r.low.min()), int(r.high.max()), saturation.get(name))
        for name, r in program.ranges.items()
    ]


def _memory(program: Program, stage: Stage) -> tuple[int, int]:
    """The bytes of its tables in flash, and of its state in RAM."""
    ranges = program.ranges
    inputs = [ranges[name] for name in stage.inputs] if isinstance(stage, VectorStage) else []
    constants = (value for call in stage.calls(inputs) for value in call.constants.values())
    buffers = [buffer for buffer in (stage.state(), stage.memory()) if buffer is not None]
    if accumulates(stage):
        buffers += [
            Buffer(ranges[n].dtype, ranges[n].size * slots(stage, program)) for n in stage.outputs
        ]
    return (
        sum(table.nbytes for table in constants if isinstance(table, np.ndarray)),
        sum(buffer.size * np.dtype(buffer.dtype).itemsize for buffer in buffers),
    )
