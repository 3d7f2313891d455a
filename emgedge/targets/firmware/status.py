"""What a model's results can say beyond a label."""

from emgedge.fixed.program import Program
from emgedge.fixed.robust.status import StatusStage


def status_of(program: Program) -> StatusStage | None:
    return next((stage for stage in program.stages if isinstance(stage, StatusStage)), None)


def is_robust(program: Program) -> bool:
    """Whether a result can hold a turn, an unknown movement or a tolerated channel."""
    status = status_of(program)
    return status is not None and (status.tolerated > 0 or status.roles != ("faults",))
