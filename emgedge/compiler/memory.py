"""Allocation of a decision's tensors and scratch buffers, by their lifetimes.

They lie in the sample buffer, which is empty then, or on the stack if it keeps whole windows.
"""

from dataclasses import dataclass

import numpy as np

from emgedge.fixed import Program
from emgedge.fixed.stage import Buffer, FrameStage, Stage, VectorStage, WindowStage

Place = tuple[str, int]
"""An array of the given type, and an offset in it."""


def accumulates(stage: Stage) -> bool:
    """Whether the stage runs on every block, so that its outputs lie in the state's slots."""
    return isinstance(stage, WindowStage) and stage.incremental


def slots(stage: Stage, program: Program) -> int:
    """How many copies of its outputs a stage that accumulates keeps."""
    return 1 if isinstance(stage, FrameStage) else program.windows.slots


@dataclass(frozen=True)
class StackLayout:
    """Tensors and workspaces share one union of arrays, unless they are alive together."""

    sizes: dict[str, int]
    """The length of each type's array."""
    tensors: dict[str, Place]
    workspaces: dict[Stage, Place]


def lay_out_stack(program: Program) -> StackLayout:
    """Place the outputs and scratch buffers of the stages that run once per decision."""
    stages = [stage for stage in program.stages if not accumulates(stage)]
    last_use = {
        name: index
        for index, stage in enumerate(stages)
        for name in (*stage.outputs, *(stage.inputs if isinstance(stage, VectorStage) else ()))
    }
    in_result = (program.decision, program.probabilities, program.status)
    last_use |= {name: len(stages) for name in in_result if name}
    layout = StackLayout({}, {}, {})
    alive: list[tuple[int, int, int]] = []  # first byte, end, last use

    def take(buffer: Buffer, now: int, until: int) -> Place:
        item = np.dtype(buffer.dtype).itemsize
        size, alignment, start = buffer.size * item, max(item, 4), 0
        for first, end, last in sorted(alive):
            if last >= now and first < start + size:
                start = max(start, end + -end % alignment)
        alive.append((start, start + size, until))
        layout.sizes[buffer.dtype] = max(layout.sizes.get(buffer.dtype, 0), (start + size) // item)
        return buffer.dtype, start // item

    for index, stage in enumerate(stages):
        for name in stage.outputs:
            proven = program.ranges[name]
            layout.tensors[name] = take(Buffer(proven.dtype, proven.size), index, last_use[name])
        if (buffer := stage.workspace(program.windows)) is not None:
            layout.workspaces[stage] = take(buffer, index, index)
    return layout
