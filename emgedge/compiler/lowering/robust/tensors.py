"""What the parts pass on to each other while they are lowered."""

from dataclasses import dataclass

from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.plan import Plan
from emgedge.compiler.lowering.vectors import Gathered, Vector
from emgedge.fixed.robust.status import StatusStage


@dataclass(frozen=True, eq=False)
class Tensors:
    """The integer form of a `Stream`. Text names an int16 tensor, and None means all zeros."""

    plan: Plan
    """At `Position.SIGNAL` it still takes window sums and stages; later, add to `builder`."""
    x: Gathered
    faults: str | None = None
    missing: str | None = None
    """Not 0 for each channel of `x` whose features come from a faulty electrode."""
    turn: str | None = None
    unknown: str | None = None
    tolerated: int = 0
    scores: Vector | None = None
    learns: bool = False
    """Whether a part provides `gesture_learn` already."""

    @property
    def builder(self) -> Builder:
        return self.plan.builder


def lower_status(tensors: Tensors) -> str | None:
    """The tensor of the window's status, if any part has something to report."""
    every = {"faults": tensors.faults, "unknown": tensors.unknown, "turn": tensors.turn}
    given = {role: name for role, name in every.items() if name is not None}
    if not given:
        return None
    stage = StatusStage(
        inputs=tuple(given.values()),
        outputs=(tensors.builder.name("status"),),
        roles=tuple(given),
        channels=len(tensors.plan.front.channels),
        tolerated=tensors.tolerated,
    )
    return tensors.builder.add(stage)
