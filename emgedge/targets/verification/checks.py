"""Which inputs go through which functions on a target, and running that plan."""

from collections.abc import Sequence
from dataclasses import dataclass

from emgedge.errors import CheckFailed
from emgedge.fixed.program import Program
from emgedge.targets.reports import Check
from emgedge.targets.verification.compare import Comparison, Reference
from emgedge.targets.verification.stimuli import (
    Stimulus,
    chained,
    count_frames,
    hard_inputs,
    share,
    trimmed,
)
from emgedge.targets.verification.trace import Calls, Function, Target

# How many values of the recordings each target gets, so that a check takes seconds.
_VALUES = {"host": 50_000_000, "emulator": 300_000, "qemu": 20_000, "board": 20_000}
_INSTRUCTIONS_PER_VALUE = 500  # Up to which a model gets all of these.
_VALUES_THROUGH_ALL_FUNCTIONS = 30_000
_VALUES_PER_TAP = 8  # The header that a stage's output travels with.
_SERIAL = ("qemu", "board")
_HARD_HOPS = 3
_CHAIN = 3


@dataclass(frozen=True)
class _Run:
    stimulus: Stimulus
    calls: Sequence[Calls]
    is_new_recording: bool = False


def run_check(
    on: str, target: Target, program: Program, recorded: Sequence[Stimulus], instructions: int = 0
) -> Check:
    """`instructions` are those of a decision, if they are known."""
    plan = _serial_plan if on in _SERIAL else _direct_plan
    comparison, frames, problem = Comparison(), 0, None
    for run in plan(program, share(recorded, _allowance(on, program, instructions), program)):
        reference = Reference(program, trimmed(run.stimulus, program))
        try:
            for calls in run.calls:
                comparison.add(reference, target.run(reference.stimulus.frames, calls))
        except CheckFailed as error:
            problem = f"{error} (input: {run.stimulus.name})"
            break
        frames += len(reference.stimulus.frames) * run.is_new_recording
    return Check(
        on=on,
        where=target.where,
        values_compared=comparison.values,
        mismatches=comparison.mismatches + (problem is not None),
        windows=comparison.windows,
        frames_compared=frames,
        frames_available=count_frames(recorded),
        first_mismatches=tuple(comparison.first),
        problem=problem,
    )


def _allowance(on: str, program: Program, instructions: int) -> int:
    """A short hop gives far more values than it takes, and a large model works long on each."""
    taken = program.hop * program.channels
    given = sum(tensor.size + _VALUES_PER_TAP for tensor in program.tensors)
    return _VALUES[on] * taken // max(taken, given, instructions // _INSTRUCTIONS_PER_VALUE)


def _direct_plan(program: Program, recorded: Sequence[Stimulus]) -> list[_Run]:
    step = Calls(Function.STEP, program.hop)
    others = (
        Calls(Function.PUSH, 1),
        Calls(Function.FEED, min(7, program.hop)),
        Calls(Function.STEP, program.hop, traced=False),
    )
    hard = hard_inputs(program, program.window + _HARD_HOPS * program.hop)
    return [
        *(_Run(stimulus, (step,), is_new_recording=True) for stimulus in recorded),
        *(_Run(s, others) for s in share(recorded, _VALUES_THROUGH_ALL_FUNCTIONS, program)),
        *(_Run(stimulus, (step, *others)) for stimulus in hard),
    ]


def _serial_plan(program: Program, recorded: Sequence[Stimulus]) -> list[_Run]:
    """Short inputs, since a link that loses a reply has to run its input again."""
    feed = (Calls(Function.FEED, program.hop),)
    hard = hard_inputs(program, program.window)
    noise = next(stimulus for stimulus in hard if stimulus.name == "noise")
    return [
        *(_Run(stimulus, feed, is_new_recording=True) for stimulus in chained(recorded, _CHAIN)),
        *(_Run(stimulus, feed) for stimulus in chained(hard, _CHAIN)),
        _Run(noise, (Calls(Function.PUSH, 1, traced=False),)),
    ]
