"""Building a peer's driver, and running it in Unicorn. A driver is `void run(input, output)`."""

import ctypes
import hashlib
import tempfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from unicorn import unicorn_const
from unicorn.unicorn_py3.unicorn import uclib

from emgedge.arrays import Array
from emgedge.errors import CheckFailed
from emgedge.files import write_atomically
from emgedge.targets.cores import find_core
from emgedge.targets.emulation.machine import SCRATCH, Machine
from emgedge.targets.tools.image import Image
from emgedge.targets.tools.linking import Linker
from emgedge.targets.tools.toolchains import compile_for_host, find_toolchain
from peers.figures import Figures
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

    driver: str
    includes: Sequence[Path]
    variants: Mapping[str, str]
    """For each, the text of the model.h that the driver includes."""
    inputs: Array
    """One row a call."""
    expected: Array
    """The answers of the last calls; the calls before them only fill a window."""
    agrees: Callable[[Array, Array], bool] = np.array_equal


def best_of(peer: Peer, core: str) -> Figures:
    """The variant and level with the fewest instructions. All must give the right answers."""
    measured = []
    for variant, header in peer.variants.items():
        for level in LEVELS:
            image, name = _build(peer, header, level, core), f"{variant} {level[0]}"
            figures, answers = _run(image, core, peer.inputs, peer.expected, name)
            if not peer.agrees(answers, peer.expected):
                raise CheckFailed(f"{peer.driver}, {name}: wrong answers on the {core}")
            measured.append(figures)
    return min(measured, key=lambda figures: figures.instructions)


def _run(image: Image, core: str, inputs: Array, like: Array, detail: str) -> tuple[Figures, Array]:
    """Call it on each row of `inputs`. The last calls give answers shaped as `like`, and count."""
    machine, output = Machine(image, find_core(core)), SCRATCH + 0x1000
    if image.address("emg_bss_start") < (end := image.address("emg_bss_end")):
        machine.write(start := image.address("emg_bss_start"), bytes(end - start))
    machine.reserve(output, like[0].nbytes)
    tally, counts, answers = Tally(machine), [], []
    for row in inputs:
        machine.write(SCRATCH, row.tobytes())
        tally.instructions = 0
        machine.call(image.address("run"), SCRATCH, output)
        counts.append(tally.instructions)
        answers.append(np.frombuffer(machine.read(output, like[0].nbytes), like.dtype))
    typical = int(np.median(counts[-len(like) :]))
    figures = Figures(typical, len(image.binary()), image.ram_bytes, machine.stack_used, detail)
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


class Tally(ctypes.Structure):
    """Counts a machine's instructions through counter.c."""

    _fields_ = (
        ("instructions", ctypes.c_uint64),
        ("origin", ctypes.c_uint64),
        ("flash", ctypes.c_char_p),
    )

    def __init__(self, machine: Machine) -> None:
        flash, origin = machine.image.binary(), machine.image.origin
        super().__init__(0, origin, flash)
        span = (ctypes.c_uint64(origin), ctypes.c_uint64(origin + len(flash)))
        # Unicorn's Python class takes no native callback, so this goes to its C interface.
        hook, kind = ctypes.c_size_t(), unicorn_const.UC_HOOK_BLOCK
        callback = ctypes.cast(_counter().count_block, ctypes.c_void_p)
        engine = machine.cpu._uch
        if uclib.uc_hook_add(engine, ctypes.byref(hook), kind, callback, ctypes.byref(self), *span):
            raise CheckFailed("Unicorn refused the hook that counts instructions")


@cache
def _counter() -> ctypes.CDLL:
    with tempfile.TemporaryDirectory() as folder:
        compile_for_host([DRIVERS.parent / "counter.c"], Path(folder) / "counter.so", ())
        return ctypes.CDLL(str(Path(folder) / "counter.so"))


def _build(peer: Peer, header: str, level: Sequence[str], core: str) -> Image:
    """With newlib, and with the M4's floating-point unit. Images are kept between runs."""
    ours = find_toolchain("gcc", find_core(core))
    command = ours.command
    if core == "cortex-m4":  # gcc finds the right newlib only if one ABI is named
        command = (*(word for word in command if "float-abi" not in word), *_HARD_FLOAT)
    toolchain = replace(ours, command=command, link_flags=_LIBRARIES)
    flags = [*level, *_HOSTED, *(f"-I{folder}" for folder in (DRIVERS, *peer.includes))]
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
