import re

import numpy as np
import pytest

from boards import small_model
from emgedge.targets.verification.compare import Comparison, Reference
from emgedge.targets.verification.stimuli import edge_case_inputs
from emgedge.targets.verification.trace import Calls, Function, Trace


@pytest.fixture
def reference():
    program = small_model("johnson").program
    return Reference(program, edge_case_inputs(program, program.window + 2 * program.hop)[-1])


@pytest.fixture
def trace(reference):
    """What a faultless library gives."""
    program, trace = reference.program, Trace(Calls(Function.PUSH, 1))
    for number, tensor in enumerate(program.tensors):
        values = reference.tensors[tensor.name].astype(tensor.dtype)
        for channel, part in enumerate(values.T if number == 0 else [values]):
            trace.tensors[number, channel] += part.tobytes()
    for window, result in enumerate(reference.results.astype(np.int16)):
        trace.results.append((program.window + window * program.hop, result.tobytes()))
    return trace


def compare(reference, trace):
    comparison = Comparison()
    comparison.add(reference, trace)
    return comparison


def test_every_value_is_counted(reference, trace):
    comparison = compare(reference, trace)
    values = sum(tensor.size for tensor in reference.tensors.values())
    assert (comparison.values, comparison.mismatches) == (values + reference.results.size + 3, 0)


def test_one_wrong_sample_names_its_window_and_channel(reference, trace):
    signal = reference.program.tensors[0]
    samples = np.frombuffer(trace.tensors[0, 1], signal.dtype)
    samples[reference.program.window] ^= 1
    comparison = compare(reference, trace)
    (found,) = comparison.first
    assert (comparison.mismatches, found.stage, found.window, found.index) == (1, "signal", 1, 1)
    assert found.actual == samples[reference.program.window] == found.expected ^ 1


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda trace: trace.tensors.pop((1, 0)), "window 0, value 0: .* the C gives nothing"),
        (lambda trace: trace.tensors[1, 0].append(0), "window 3, .* the reference gives nothing"),
        (lambda trace: trace.tensors[99, 0].append(0), "tensor 99"),
        (lambda trace: trace.results.pop(), "stage result, window 2"),
        (lambda trace: trace.results.append((0, trace.results.pop()[1])), "frames before"),
    ],
)
def test_missing_extra_and_late_values_are_mismatches(reference, trace, spoil, said):
    spoil(trace)
    comparison = compare(reference, trace)
    assert comparison.mismatches > 0
    assert re.search(said, str(comparison.first[0]))
