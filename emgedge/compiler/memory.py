"""Where each tensor lies on the chip."""

from dataclasses import dataclass

from emgedge.fixed import Program
from emgedge.fixed.stage import Room, Stage, VectorStage, WindowStage

Place = tuple[str, int]
"""An array of the given type, and an offset in it."""


def accumulates(stage: Stage) -> bool:
    """It runs on every block, and its outputs lie in the state's slots."""
    return isinstance(stage, WindowStage) and stage.incremental


@dataclass(frozen=True)
class StackLayout:
    """Tensors and workspaces share an array for each type, if they are not alive together."""

    sizes: dict[str, int]
    tensors: dict[str, Place]
    workspaces: dict[Stage, Place]


def lay_out_stack(program: Program) -> StackLayout:
    """For the stages that run once a decision."""
    stages = [stage for stage in program.stages if not accumulates(stage)]
    last_use = {
        name: index
        for index, stage in enumerate(stages)
        for name in (*stage.outputs, *(stage.inputs if isinstance(stage, VectorStage) else ()))
    }
    layout = StackLayout({}, {}, {})
    alive: list[tuple[str, int, int, int]] = []  # type, start, end, last use

    def take(room: Room, now: int, until: int) -> Place:
        size, start = room.size + (room.dtype == "int16") * (room.size % 2), 0  # stays aligned
        for dtype, first, end, last in sorted(alive):
            if dtype == room.dtype and last >= now and first < start + size:
                start = max(start, end)
        alive.append((room.dtype, start, start + size, until))
        layout.sizes[room.dtype] = max(layout.sizes.get(room.dtype, 0), start + size)
        return room.dtype, start

    for index, stage in enumerate(stages):
        for name in stage.outputs:
            held = program.ranges[name]
            layout.tensors[name] = take(Room(held.dtype, held.size), index, last_use[name])
        if (room := stage.workspace(program.windows)) is not None:
            layout.workspaces[stage] = take(room, index, index)
    return layout
