"""The last stages of a program on an emulated core, with inputs that the test chooses."""

import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emgedge.targets.boards import COMMON
from emgedge.targets.cores import find_core
from emgedge.targets.emulation.machine import SCRATCH, Machine
from emgedge.targets.tools.linking import Library, Linker
from emgedge.targets.tools.toolchains import find_toolchain

ROOM = 1 << 16


@dataclass
class Probed:
    probabilities: np.ndarray
    instructions: np.ndarray
    flash: int


def classifier_stages(program):
    """Those between the last affine map or rescaling and the decision."""
    stages = program.stages[:-1]
    last = max(i for i, stage in enumerate(stages) if stage.kernel in ("rescale", "affine"))
    return stages[last + 1 :]


def reference(program, x):
    for stage in classifier_stages(program):
        (x,) = stage.run([x])
    return x


def probe(program, x, core="cortex-m4", *, count=False):
    """Run `classifier_stages` on each row of the integers `x`."""
    core = find_core(core)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        Library.write(program, folder)
        (folder / "probe.c").write_text(_source(program))
        linker = Linker(find_toolchain(None, core), folder)
        objects = linker.compile([folder / "probe.c", COMMON / "memory.c"], ["-O2"])
        image = linker.link(objects, "probe")
    machine, size = Machine(image, core), 2 * len(program.labels)
    machine.reserve(SCRATCH + ROOM, size)
    outputs, counts = [], []
    for row in x:
        machine.write(SCRATCH, row.astype("<i2").tobytes())
        arguments = (image.address("probe"), SCRATCH, SCRATCH + ROOM)
        counts.append(machine.count(*arguments)[1] if count else machine.call(*arguments))
        outputs.append(np.frombuffer(machine.read(SCRATCH + ROOM, size), "<i2"))
    return Probed(np.array(outputs), np.array(counts if count else []), len(image.binary()))


def _source(program):
    lines, source = [], "x"
    for stage in classifier_stages(program):
        (name,), room = stage.outputs, stage.workspace(program.windows)
        (call,) = stage.calls([program.ranges[tensor] for tensor in stage.inputs])
        if name != program.probabilities:
            held = program.ranges[name]
            lines.append(f"{held.dtype}_t {name}[{held.size}] EMG_ALIGNED;")
        if room:
            lines.append(f"{room.dtype}_t {name}_work[{room.size}];")
        arguments = [f"&{name}_constants", source, name] + [f"{name}_work"] * bool(room)
        lines.append(f"{call.function}({', '.join(arguments)});")
        source = name
    head = f"void probe(const int16_t *x, int16_t *{program.probabilities})"
    return "\n".join(['#include "gesture.c"', f"{head} {{", *lines, "}", ""])
