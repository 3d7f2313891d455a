"""The queue between an interrupt and the main loop, on the host and in the emulator."""

import ctypes
import subprocess
from functools import cache

import needs
import numpy as np
import pytest
from efforts import effort_dataset, small_regressor
from lowered import small_dataset
from sanitized import WARNINGS

from emgedge.compiler import compile_model
from emgedge.options.training import TrainOptions
from emgedge.targets.cores import CORES
from emgedge.targets.emulation.machine import SCRATCH, Machine
from emgedge.targets.tools.linking import Library, Linker
from emgedge.targets.tools.toolchains import find_toolchain

OVERRUN = [-1, 0, 0, 0, 0, 0, 6, -1, 0]
SOURCE = """
#include "gesture.h"
static gesture_t state;
static gesture_queue_t queue;
#define CALLED __attribute__((noinline))
CALLED int interrupt(const int16_t *frame) { return gesture_enqueue(&queue, frame); }
CALLED int main_loop(gesture_result_t *result) { return gesture_poll(&state, &queue, result); }
int start(void *keep) {
    gesture_init(&state);
    for (unsigned i = 0; i < sizeof queue; i++) ((volatile char *)&queue)[i] = 0;
    return keep ? interrupt(keep) + main_loop(keep) : GESTURE_QUEUE_FRAMES;
}
"""


@cache
def program():
    options = TrainOptions(model="lda", features="log-mav,log-wl", window=40, hop=10, vote=3)
    return compile_model(small_dataset(channels=10), options).program


def on_host(library, source):
    shared = source.with_suffix(".so")
    flags = ["-std=c99", "-O1", *WARNINGS, "-shared", "-fPIC"]
    subprocess.run([needs.tool("gcc"), *flags, source, library.source, "-o", shared], check=True)
    loaded = ctypes.CDLL(str(shared))

    def call(name, data):
        buffer = ctypes.create_string_buffer(data, len(data)) if data else None
        return getattr(loaded, name)(buffer), buffer and buffer.raw

    return call


def in_emulator(library, source, compiler, core):
    if compiler == "gcc":
        needs.tool("arm-none-eabi-gcc")
    linker = Linker(find_toolchain(compiler, CORES[core]), source.parent)
    objects = [*linker.compile([source, library.source], ("-O2",)), *linker.memory_objects()]
    machine = Machine(linker.link(objects, "start"), CORES[core])

    def call(name, data):
        machine.write(SCRATCH, data or b"\0")
        returned, count = machine.count(machine.image.address(name), SCRATCH if data else 0)
        assert name != "interrupt" or count <= 150
        return returned, machine.read(SCRATCH, len(data))

    return call


def expected(frames):
    """Label, confidence and level of each window, from the NumPy reference."""
    return program().run(frames)[program().tensors[-1].name].tolist()


@pytest.mark.parametrize("target", ["host", "gcc cortex-m0", "zig cortex-m0", "zig rv32imc"])
def test_results_are_the_references_and_none_spans_a_gap(target, tmp_path):
    library, source = Library.write(program(), tmp_path), tmp_path / "user.c"
    source.write_text(SOURCE)
    if target == "host":
        call = on_host(library, source)
    else:
        call = in_emulator(library, source, *target.split())
    random, capacity = np.random.default_rng(0), call("start", b"")[0]
    recorded = np.concatenate([r.samples[400:460] for r in small_dataset(channels=10).recordings])
    frames = iter(recorded.astype("<i2"))

    def enqueue(count):
        taken = [next(frames) for _ in range(count)]
        return taken, [call("interrupt", frame.tobytes())[0] for frame in taken]

    def poll():
        results = []
        while (answer := call("main_loop", bytes(2 * len(OVERRUN))))[0]:
            results.append(np.frombuffer(answer[1], "<i2").tolist())
        return results

    for _ in range(2):
        segment, results = [], []
        for count in [capacity, *random.integers(0, capacity + 1, size=12), 3]:
            taken, stored = enqueue(count)
            assert all(stored)
            segment += taken
            results += poll()
        assert len(results) > 5
        assert [result[:3] for result in results] == expected(np.array(segment))
        assert enqueue(capacity + 3)[1] == [1] * capacity + [0] * 3
        assert poll() == [OVERRUN]


def test_an_overrun_puts_a_regressors_outputs_at_rest(tmp_path):
    model, source = small_regressor(), tmp_path / "user.c"
    source.write_text(SOURCE)
    call = on_host(Library.write(model.program, tmp_path), source)
    capacity, empty = call("start", b"")[0], bytes(2 * model.head.words)
    frames = model.counts(effort_dataset().recordings[0].samples[:1000]).astype("<i2")
    results = []
    for frame in frames:
        call("interrupt", frame.tobytes())
        if (answer := call("main_loop", empty))[0]:
            results.append(np.frombuffer(answer[1], "<i2"))
    np.testing.assert_array_equal(results, model.program.results(model.program.run(frames)))
    for frame in frames[: capacity + 1]:
        call("interrupt", frame.tobytes())
    result = np.frombuffer(call("main_loop", empty)[1], "<i2")
    assert result[[0, -3]].tolist() == [0, 6]
    rest = [output.rest for output in model.head.outputs]
    np.testing.assert_allclose(model.head.values(result[3:-3]), rest, atol=0.01)


def test_a_program_that_does_not_use_it_has_none_of_it(zig_build):
    archive = (zig_build.folder / "firmware.elf").read_bytes()
    assert b"gesture_feed" in archive
    assert b"gesture_enqueue" not in archive and b"gesture_poll" not in archive
