"""The kernels after the window sums, on each instruction set, with extreme tables and inputs.

A trained model reaches few of their saturations, and the host runs none of their assembly.
"""

import needs
import numpy as np
import pytest

from emgedge.compiler import c_text
from emgedge.compiler.runtime import amalgamate
from emgedge.fixed.arithmetic.rescale import RescaleStage
from emgedge.fixed.classifiers.gaussians import GaussiansStage
from emgedge.fixed.classifiers.johnson import JohnsonStage
from emgedge.fixed.classifiers.quadratic import QuadraticStage
from emgedge.fixed.features.burg import BurgStage
from emgedge.fixed.features.log_cholesky import LogCholeskyStage
from emgedge.fixed.ranges import Range
from emgedge.targets.boards import COMMON
from emgedge.targets.cores import find_core
from emgedge.targets.emulation.machine import SCRATCH, Machine
from emgedge.targets.tools.linking import Linker
from emgedge.targets.tools.toolchains import find_toolchain

ROWS = 150
ROOM = 2048
"""The bytes of each of a kernel's arrays."""


def cases():
    """Each stage with its inputs."""
    random = np.random.default_rng(0)

    def spread(bits, *shape, dtype=None):
        """Signed values of every size up to `bits`, of which a fifth lie at the two ends."""
        top = 1 << (bits - 1)
        values = random.integers(-top, top, shape) >> random.integers(0, bits, shape)
        values = np.where(random.random(shape) < 0.2, random.choice([-top, top - 1], shape), values)
        return values.astype(dtype or f"int{bits}")

    one, two = {"inputs": ("x",), "outputs": ("y",)}, {"inputs": ("x", "w"), "outputs": ("y",)}
    gaussians = GaussiansStage(
        **one,
        centre=spread(16, 20, 7),
        gains=np.maximum(spread(16, 20, 7), 0) | random.choice(np.int16([0, 32767]), (20, 7)),
        shifts=random.integers(12, 32, (20, 7), np.int16),
        bias=spread(32, 20),
    )
    yield gaussians, [spread(16, ROWS, 7)]

    johnson = JohnsonStage(
        inputs=("x",),
        outputs=("y", "jacobian"),
        gain_bias=np.dstack([spread(32, 4, 5), spread(31, 4, 5, dtype="int32")]),
        delta_gamma=spread(16, 4, 5, 2),
    )
    yield johnson, [spread(16, ROWS, 5)]

    for width in (5, 14):
        quadratic = QuadraticStage(
            **two,
            centre=spread(16, 4, width),
            upper=np.triu(spread(12, 4, width, width, dtype="int16")),
            linear=spread(30, 4, width, dtype="int32"),
            bias=spread(32, 4),
            shifts=np.uint8([1, 14, 20, 33]),
        )
        yield quadratic, [spread(16, ROWS, width), spread(32, ROWS, 4)]

    for bits, bias_bits in ((16, 22), (32, 32)):
        rescale = RescaleStage(
            **one,
            sources=np.zeros(40, np.int16),
            indices=random.integers(0, 6, 40, np.int16),
            multipliers=spread(16, 40),
            shifts=np.arange(2, 42, dtype=np.int16),
            bias=spread(bias_bits, 40, dtype="int32"),
        )
        yield rescale, [spread(bits, ROWS, 6)]

    # Short windows of tones in noise, where the errors at the ends are much of the energy.
    tones = np.cos(random.uniform(0, 3.2, (ROWS, 1)) * np.arange(12)) * spread(16, ROWS, 1)
    x = np.clip(tones + spread(10, ROWS, 12, dtype="int64"), -32768, 32767).astype(np.int64)
    lags = np.stack([(x[:, j:] * x[:, : 12 - j]).sum(axis=1) for j in range(7)], axis=1)
    edges = np.hstack([x[:, :6], x[:, :-7:-1]]).astype(np.int16)
    for order in (3, 4, 6):
        yield BurgStage(**two, count=1, order=order, input_order=6, is_burg=1), [lags, edges]

    sums = spread(45, ROWS, 15, dtype="int64")
    diagonal = np.equal(*np.tril_indices(5))
    sums[:, diagonal] = np.abs(sums[:, diagonal])
    whitening = spread(28, 15, dtype="int32")
    yield LogCholeskyStage(**one, lines=5, loading_q32=1 << 16, whitening_q30=whitening), [sums]


def ranges_of(inputs):
    return [Range.of(x.dtype.name, x.shape[1], x.min(axis=0), x.max(axis=0)) for x in inputs]


def c_function(name, stage, inputs):
    """It runs the stage on arrays that lie ROOM bytes apart: inputs, outputs, workspace."""
    (call,) = stage.calls(ranges_of(inputs))
    lines, fields = [], []
    for key, value in call.constants.items():
        if isinstance(value, np.ndarray):
            table, value = value, f"{name}_{key}"
            numbers = c_text.initialiser(table)
            lines.append(f"static const {table.dtype}_t {value}[] EMG_ALIGNED = {numbers};")
        fields.append(f".{key} = {value}")
    count = len(inputs) + len(stage.outputs) + (stage.workspace(None) is not None)
    arrays = ", ".join(f"(void *)(at + {n * ROOM})" for n in range(count))
    lines.append(f"static const emg_{stage.kernel}_t {name}_constants = {{{', '.join(fields)}}};")
    lines.append(
        f"static void {name}(char *at) {{ {call.function}(&{name}_constants, {arrays}); }}"
    )
    return "\n".join(lines)


@pytest.mark.parametrize(
    ("core", "compiler"),
    [("m0", "gcc"), ("m3", "gcc"), ("m4", "gcc"), ("m4", "zig")],
)
def test_the_bits_are_those_of_the_reference(tmp_path, core, compiler):
    needs.tool("arm-none-eabi-gcc")
    core, stages = find_core(f"cortex-{core}"), list(cases())
    parts = [amalgamate(stage.source for stage, _ in stages)]
    parts += [c_function(f"case_{n}", *case) for n, case in enumerate(stages)]
    choices = " ".join(f"if (n == {n}) case_{n}(at);" for n in range(len(stages)))
    source = tmp_path / "probe.c"
    source.write_text("\n".join([*parts, f"void probe(int n, char *at) {{ {choices} }}\n"]))
    linker = Linker(find_toolchain(compiler, core), tmp_path)
    image = linker.link(linker.compile([source, COMMON / "memory.c"], ["-O2"]), "probe")
    machine = Machine(image, core)
    machine.reserve(SCRATCH, 5 * ROOM)
    for number, (stage, inputs) in enumerate(stages):
        proven = stage.prove(ranges_of(inputs))
        expected = stage.run([x.astype(np.int64) for x in inputs])
        for row in range(ROWS):
            for n, x in enumerate(inputs):
                machine.write(SCRATCH + n * ROOM, x[row].tobytes())
            machine.call(image.address("probe"), number, SCRATCH)
            for n, (held, values) in enumerate(zip(proven, expected, strict=True), len(inputs)):
                wanted = values[row].astype(held.dtype).tobytes()
                assert machine.read(SCRATCH + n * ROOM, len(wanted)) == wanted, (number, row)
