"""The tuned convolution and pooling give the reference's bits, whatever the layer's geometry."""

import needs
import numpy as np
import pytest
from peers.harness import c_table

from emgedge.compiler.runtime import amalgamate
from emgedge.fixed.networks.convolution import ConvolutionStage
from emgedge.fixed.networks.pooling import PoolingStage
from emgedge.fixed.networks.taps import Taps
from emgedge.fixed.ranges import Range
from emgedge.targets.boards import COMMON
from emgedge.targets.cores import find_core
from emgedge.targets.emulation.machine import SCRATCH, Machine
from emgedge.targets.tools.linking import Linker
from emgedge.targets.tools.toolchains import find_toolchain

STEPS, OUTPUT, PATCH = 9, SCRATCH + 0x1000, SCRATCH + 0x2000
ENDS = {"inputs": ("x",), "outputs": ("y",)}
CONVOLUTIONS = [  # taps, groups, rows
    (Taps(4, 5, stride=2, before=2, after=3), 1, 8),  # read in place, except at the ends
    (Taps(3, 5), 1, 7),  # every other patch is not aligned, and the last column is odd
    (Taps(6, 3, dilation=2, after=1), 2, 6),
    (Taps(18, 1), 2, 5),  # a single tap, with the second group not aligned
    (Taps(5, 3, dilation=2, before=2), 5, 1),  # depthwise
]
POOLINGS = [Taps(3, 2, stride=2), Taps(2, 3, stride=2, dilation=2, before=1, after=3)]


def layers(random):
    for n, (taps, groups, rows) in enumerate(CONVOLUTIONS):
        shape = (groups, rows, taps.count * taps.width // groups)
        yield ConvolutionStage(
            **ENDS,
            taps=taps,
            fill=random.integers(-32768, 32768, taps.width, np.int16),
            weights=random.integers(-2000, 2000, shape, np.int16),
            bias=random.integers(-(2**20), 2**20, shape[:2], np.int32),
            shifts=random.integers(11, 15, shape[:2], np.uint8),
            rectify=bool(n % 2),
        )
    for taps in POOLINGS:
        yield from (PoolingStage(**ENDS, taps=taps, largest=kind) for kind in (False, True))


def source(stages):
    tables, calls = "", ""
    for n, stage in enumerate(stages):
        proven = [Range.of("int16", STEPS * stage.taps.width, -32768, 32767)]
        stage.prove(proven)
        (call,), fields = stage.calls(proven), []
        for key, value in call.constants.items():
            if isinstance(value, np.ndarray):
                tables += c_table(f"{key}_{n}", value)
                fields.append(f".{key} = {key}_{n}")
            else:
                fields.append(f".{key} = {int(value or 0)}")
        tables += f"static const {call.function}_t layer_{n} = {{{', '.join(fields)}}};\n"
        patch = ", patch" * (stage.kernel == "convolution")
        calls += f"if (n == {n}) {call.function}(&layer_{n}, x, y{patch});\n"
    kernels = amalgamate(sorted({stage.source for stage in stages}))
    return f"{kernels}{tables}void run(int n, int16_t *x, int16_t *y, int16_t *patch) {{{calls}}}"


@pytest.mark.parametrize(("compiler", "core"), [("gcc", "m4"), ("gcc", "m0"), ("zig", "m4")])
def test_every_geometry_gives_the_bits_of_the_reference(compiler, core, tmp_path):
    if compiler == "gcc":
        needs.tool("arm-none-eabi-gcc")
    random, core = np.random.default_rng(0), find_core(f"cortex-{core}")
    stages = list(layers(random))
    (tmp_path / "layers.c").write_text(source(stages))
    linker = Linker(find_toolchain(compiler, core), tmp_path)
    image = linker.link(
        linker.compile([tmp_path / "layers.c", COMMON / "memory.c"], ["-O2"]), "run"
    )
    machine = Machine(image, core)
    for n, stage in enumerate(stages):
        x = random.integers(-32768, 32768, (1, STEPS * stage.taps.width))
        machine.write(SCRATCH, x.astype("<i2").tobytes().ljust(0x3000, b"\xa5"))
        machine.call(image.address("run"), n, SCRATCH, OUTPUT, PATCH)
        expected = stage.run([x])[0].astype("<i2").tobytes() + b"\xa5\xa5"
        assert machine.read(OUTPUT, len(expected)) == expected, stage.taps
