"""Chooses the inputs and library calls for a target, runs them and compares the outputs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from emgedge.errors import CheckFailed
from emgedge.fixed.classifiers.recalibration import recalibration_of
from emgedge.fixed.program import Program
from emgedge.targets.reports import Check
from emgedge.targets.verification.compare import Comparison, Reference
from emgedge.targets.verification.recalibration import recalibration_vectors
from emgedge.targets.verification.stimuli import (
    Stimulus,
    chained,
    count_frames,
    edge_case_inputs,
    stratified_subset,
    trimmed,
)
from emgedge.targets.verification.trace import Calls, CannotLearn, Function, Target

# How many values of the recordings each target gets, so that a check takes seconds.
_VALUES = {"host": 50_000_000, "emulator": 300_000, "qemu": 20_000, "board": 20_000}
_INSTRUCTIONS_PER_VALUE = 500  # A slower model gets proportionally fewer values.
_VALUES_THROUGH_ALL_FUNCTIONS = 30_000
_VALUES_PER_TAP = 8  # The header that a stage's output travels with.
_SERIAL = ("qemu", "board")
_EDGE_CASE_HOPS = 3
_CHAIN = 3


@dataclass(frozen=True)
class _Run:
    reference: Reference
    calls: Sequence[Calls]
    is_new_recording: bool = False


def run_check(
    on: str, target: Target, program: Program, recorded: Sequence[Stimulus], instructions: int = 0
) -> Check:
    """Check one target. `instructions` is the count per decision, if it is known."""
    segments, where = (
        stratified_subset(recorded, _allowance(on, program, instructions), program),
        target.where,
    )
    plan = (_serial_plan if on in _SERIAL else _direct_plan)(program, segments)
    if recalibration_of(program) is not None:
        plan = chain(plan, _recalibration_plan(program, recorded, serial=on in _SERIAL))
        where = f"{target.where}, learning too"
    comparison, frames, problem = Comparison(), 0, None
    for run in plan:
        stimulus = run.reference.stimulus
        try:
            for calls in run.calls:
                comparison.add(run.reference, target.run(stimulus.frames, calls))
        except CannotLearn:
            where = f"{target.where}, without learning, which this image does not offer"
            break
        except CheckFailed as error:
            problem = f"{error} (input: {stimulus.name})"
            break
        frames += len(stimulus.frames) * run.is_new_recording
    return Check(
        on=on,
        where=where,
        values_compared=comparison.values,
        mismatches=comparison.mismatches + (problem is not None),
        windows=comparison.windows,
        frames_compared=frames,
        frames_available=count_frames(recorded),
        first_mismatches=tuple(comparison.first),
        problem=problem,
    )


def _allowance(on: str, program: Program, instructions: int) -> int:
    """How many recorded values to run: fewer if the model has many outputs or is slow."""
    taken = program.hop * program.channels
    given = sum(tensor.size + _VALUES_PER_TAP for tensor in program.tensors)
    return _VALUES[on] * taken // max(taken, given, instructions // _INSTRUCTIONS_PER_VALUE)


def _direct_plan(program: Program, recorded: Sequence[Stimulus]) -> Iterator[_Run]:
    step = Calls(Function.STEP, program.hop)
    others = (
        Calls(Function.PUSH, 1),
        Calls(Function.FEED, min(7, program.hop)),
        Calls(Function.STEP, program.hop, traced=False),
    )
    for stimulus in recorded:
        yield _Run(_reference(program, stimulus), (step,), is_new_recording=True)
    for stimulus in stratified_subset(recorded, _VALUES_THROUGH_ALL_FUNCTIONS, program):
        yield _Run(_reference(program, stimulus), others)
    for stimulus in edge_case_inputs(program, program.window + _EDGE_CASE_HOPS * program.hop):
        yield _Run(_reference(program, stimulus), (step, *others))


def _recalibration_plan(
    program: Program, recorded: Sequence[Stimulus], *, serial: bool
) -> Iterator[_Run]:
    """Over a serial link, a long input gives only its results and its blob, to save time."""
    short = program.window + _EDGE_CASE_HOPS * program.hop
    for vector, reference in recalibration_vectors(program, recorded):
        traced = not serial or len(reference.stimulus.frames) <= short
        yield _Run(reference, (Calls(Function.STEP, program.hop, traced, vector),))


def _serial_plan(program: Program, recorded: Sequence[Stimulus]) -> Iterator[_Run]:
    """Short inputs, since a link that loses a reply has to run its input again."""
    feed = (Calls(Function.FEED, program.hop),)
    edge_cases = edge_case_inputs(program, program.window)
    for stimulus in chained(recorded, _CHAIN):
        yield _Run(_reference(program, stimulus), feed, is_new_recording=True)
    for stimulus in chained(edge_cases, _CHAIN):
        yield _Run(_reference(program, stimulus), feed)
    noise = next(stimulus for stimulus in edge_cases if stimulus.name == "noise")
    yield _Run(_reference(program, noise), (Calls(Function.PUSH, 1, traced=False),))


def _reference(program: Program, stimulus: Stimulus) -> Reference:
    return Reference(program, trimmed(stimulus, program))
