"""A program's C under ASan and UBSan, against the NumPy reference and the proven ranges."""

import struct
import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path

import needs
import numpy as np

from emgedge.targets.tools.linking import Library
from emgedge.targets.verification.stimuli import edge_case_inputs

WARNINGS = ["-Wall", "-Wextra", "-Wconversion", "-Wpedantic", "-Wshadow", "-Werror"]
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"]


def assert_safe_and_exact(program, recordings=(), seed=0):
    """On the hard inputs and on `recordings` (in counts), cut into random chunks."""
    hard = edge_case_inputs(program, program.window + 5 * program.hop)
    streams = [*(stimulus.frames for stimulus in hard), *recordings]
    streams.append(np.concatenate([stimulus.frames for stimulus in hard[::-1]]))
    for frames, taps in zip(streams, _run(program, streams, seed), strict=True):
        expected = program.run(frames)
        for number, tensor in enumerate(program.tensors):
            values, proven = expected[tensor.name], program.ranges[tensor.name]
            inside = (proven.low <= values) & (values <= proven.high)
            assert inside.all(), f"{tensor.name} leaves its proven range"
            if number == 0:
                rows = [np.frombuffer(taps[0, row], np.int16) for row in range(tensor.size)]
                found = np.stack(rows, axis=1)[: len(values)]
            else:
                found = np.frombuffer(taps[number, 0], tensor.dtype).reshape(-1, tensor.size)
            np.testing.assert_array_equal(found, values, err_msg=tensor.name)


def compile_sanitized(program, driver, folder):
    """The executable of a program's library and a C file with a main function."""
    Library.write(program, folder)
    command = [needs.tool("gcc"), "-std=c99", *WARNINGS, *SANITIZERS, "-I.", "gesture.c", driver]
    if any(stage.memory() for stage in program.stages):
        command.append("-DKEEPS_MEMORY")
    subprocess.run([*command, "-o", "run"], cwd=folder, check=True)
    return folder / "run"


def _run(program, streams, seed):
    random, request = np.random.default_rng(seed), b""
    for frames in streams:
        cuts = np.cumsum(random.choice([1, 2, 7, program.hop, 3 * program.hop + 1], len(frames)))
        chunks = np.diff([0, *cuts[cuts < len(frames)], len(frames)]).astype(np.uint32)
        request += struct.pack("I", len(frames)) + frames.astype(np.int16).tobytes()
        request += chunks.tobytes()
    with tempfile.TemporaryDirectory() as folder:
        binary = compile_sanitized(program, Path(__file__).with_suffix(".c"), Path(folder))
        done = subprocess.run([binary], input=request, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()

    taps, at = defaultdict(bytearray), 0
    while at < len(done.stdout):
        tensor, channel, size = struct.unpack_from("III", done.stdout, at)
        taps[tensor, channel] += done.stdout[at + 12 : at + 12 + size]
        at += 12 + size
        if tensor == 2**32 - 1:
            yield taps
            taps = defaultdict(bytearray)
