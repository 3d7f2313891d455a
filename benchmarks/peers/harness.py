"""Building a peer's driver, and running it in Unicorn. A driver is `void run(input, output)`."""

import hashlib
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from emgedge.arrays import Array
from emgedge.errors import CheckFailed
from emgedge.files import write_atomically
from emgedge.targets.cores import find_core
from emgedge.targets.emulation.machine import SCRATCH, Machine
from emgedge.targets.tools.image import Image
from emgedge.targets.tools.linking import Linker
from emgedge.targets.tools.toolchains import find_toolchain
from peers.counting import Tally
from peers.figures import WITH_FPU, Figures
from peers.packages import CACHE

DRIVERS = Path(__file__).resolve().parent / "drivers"
LEVELS = (("-O2",), ("-O3", "-ffast-math"))
"""Our own level, and the one that CMSIS-DSP recommends."""

# Without -fhosted, CMSIS-DSP's loads of two values would each be a call of memcpy.
_HOSTED = ("-fhosted", "-DARM_MATH_LOOPUNROLL")
_HARD_FLOAT = ("-mfloat-abi=hard", "-mfpu=fpv4-sp-d16")
_LIBRARIES = ("-Wl,--nmagic", "-nostdlib", "-lm", "-lc", "-lgcc")


@dataclass(frozen=True, eq=False)
class Peer:
    """One piece of work, done by a peer in one or several ways."""

    name: str
    driver: str
    includes: Sequence[Path]
    variants: Mapping[str, str]
    """For each, the text of the model.h that the driver includes."""
    inputs: Array
    """One row a call."""
    expected: Array
    """The answers of the last calls; the calls before them only fill a window."""
    agrees: Callable[[Array, Array], bool] = np.array_equal

    @property
    def in_floats(self) -> bool:
        return "f" in (self.inputs.dtype.kind, self.expected.dtype.kind)


def best_of(peer: Peer, core: str) -> Figures:
    """The build with the fewest instructions, and the fewest cycles of any. All must be right."""
    measured = []
    for variant, header in peer.variants.items():
        for level in LEVELS:
            image, name = _build(peer, header, level, core), f"{variant} {level[0]}"
            figures, answers = _run(image, core, peer.inputs, peer.expected, name)
            if not peer.agrees(answers, peer.expected):
                raise CheckFailed(f"{peer.driver}, {name}: wrong answers on the {core}")
            measured.append(figures)
    best = min(measured, key=lambda figures: figures.instructions)
    return replace(best, cycles=min(figures.cycles for figures in measured))


def _run(image: Image, core: str, inputs: Array, like: Array, detail: str) -> tuple[Figures, Array]:
    """Call it on each row of `inputs`. The last calls give answers shaped as `like`, and count."""
    machine, output = Machine(image, find_core(core)), SCRATCH + 0x1000
    if image.address("emg_bss_start") < (end := image.address("emg_bss_end")):
        machine.write(start := image.address("emg_bss_start"), bytes(end - start))
    machine.reserve(output, like[0].nbytes)
    tally, counts, answers = Tally(machine), [], []
    for row in inputs:
        machine.write(SCRATCH, row.tobytes())
        counts.append(tally.call(image.address("run"), SCRATCH, output))
        answers.append(np.frombuffer(machine.read(output, like[0].nbytes), like.dtype))
    instructions, cycles = map(int, np.median(counts[-len(like) :], axis=0))
    sizes = len(image.binary()), image.ram_bytes, machine.stack_used
    figures = Figures(instructions, cycles, *sizes, detail)
    return figures, np.reshape(answers[-len(like) :], like.shape)


def c_table(name: str, values: Array) -> str:
    """A constant array of float, or of the integer type of `values`."""
    if values.dtype.kind == "f":
        kind, items = "float", (f"{value:.9e}f" for value in values.ravel())
    else:
        kind, items = f"{values.dtype.name}_t", (str(value) for value in values.ravel())
    return f"static const {kind} {name}[] __attribute__((aligned(4))) = {{{', '.join(items)}}};\n"


def c_defines(**values: object) -> str:
    return "".join(f"#define {name} {value}\n" for name, value in values.items())


def _build(peer: Peer, header: str, level: Sequence[str], core: str) -> Image:
    """With newlib, and with the M4's floating-point unit. Images are kept between runs."""
    ours = find_toolchain("gcc", find_core(core))
    command = ours.command
    if core == WITH_FPU:  # gcc finds the right newlib only if one ABI is named
        command = (*(word for word in command if "float-abi" not in word), *_HARD_FLOAT)
    toolchain = replace(ours, command=command, link_flags=_LIBRARIES)
    flags = [*level, *_HOSTED, *(f"-I{folder}" for folder in (*peer.includes, DRIVERS))]
    sources = [DRIVERS / peer.driver, DRIVERS / "errno.c"]
    texts = [path.read_text() for path in (*sources, *sorted(DRIVERS.glob("*.h")))]
    key = hashlib.sha256(repr((toolchain, flags, header, texts)).encode()).hexdigest()
    path = CACHE / "images" / f"{key[:16]}.elf"
    if not path.exists():
        with tempfile.TemporaryDirectory() as folder:
            (Path(folder) / "model.h").write_text(header)
            linker = Linker(toolchain, Path(folder))
            image = linker.link(linker.compile(sources, [*flags, f"-I{folder}"]), "run")
        write_atomically(path, image.elf)
    return Image(path)
