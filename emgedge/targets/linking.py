"""Compiling and linking a generated library: alone, or as a board's firmware."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from emgedge.targets.boards import COMMON, Board, Region
from emgedge.targets.image import Image
from emgedge.targets.reports import Footprint
from emgedge.targets.stack import CallGraph
from emgedge.targets.toolchains import Arguments, Toolchain

_FIRMWARE = ("startup.c", "link.c", "main.c")
_INTERFACE = ("init", "reset", "trace", "push", "step", "feed")
# The linker is given room for anything, so that what does not fit can be refused with its size.
_ROOM = 0x0800_0000
_ANY_FLASH = Region(origin=0x0800_0000, kib=_ROOM // 1024)
_ANY_RAM = Region(origin=0x2000_0000, kib=_ROOM // 1024)


@dataclass(frozen=True)
class Library:
    """A generated library on disk."""

    folder: Path
    name: str

    @property
    def source(self) -> Path:
        return self.folder.resolve() / f"{self.name}.c"

    @property
    def flags(self) -> Arguments:
        """What boards/common/model.h needs."""
        names = (f"-DEMG_NAME={self.name}", f"-DEMG_NAME_UPPER={self.name.upper()}")
        return (*names, "-include", self.source.with_suffix(".h"))


@dataclass(frozen=True)
class Linker:
    """Makes images with one toolchain, in a scratch folder."""

    toolchain: Toolchain
    scratch: Path

    def compile(self, sources: Sequence[Path], flags: Arguments) -> list[Path]:
        first = len(list(self.scratch.glob("*.o")))
        return [
            self.toolchain.compile(source, self.scratch / f"{number}-{source.stem}.o", flags)
            for number, source in enumerate(sources, first)
        ]

    def link(
        self,
        objects: Sequence[Path],
        entry: str,
        flash: Region = _ANY_FLASH,
        ram: Region = _ANY_RAM,
        sections: Path = COMMON / "sections.ld",
    ) -> Image:
        script = self.scratch / f"{entry}.ld"
        script.write_text(
            f"MEMORY {{\n"
            f"    FLASH (rx) : ORIGIN = {flash.origin:#x}, LENGTH = {_ROOM:#x}\n"
            f"    RAM (rw) : ORIGIN = {ram.origin:#x}, LENGTH = {_ROOM:#x}\n"
            f"}}\n"
            f"emg_stack_top = {ram.end:#x};\n{sections.read_text()}"
        )
        return Image(self.toolchain.link(objects, script, entry, script.with_suffix(".elf")))

    def model_objects(self, library: Library, flags: Arguments = ("-O2",)) -> list[Path]:
        """The library, one instance of its state, and the memory functions it may call."""
        return [
            *self.compile([library.source], flags),
            *self.compile([COMMON / "model.c"], ("-Os", *library.flags)),
            *self.compile([COMMON / "memory.c"], ("-Os",)),
        ]

    def library_image(self, library: Library, model_objects: Sequence[Path]) -> Image:
        """The model alone. It cannot boot, but the emulator can call it."""
        return self.link(model_objects, f"{library.name}_init")

    def firmware(self, library: Library, model_objects: Sequence[Path], board: Board) -> Image:
        spec = board.spec
        flags = ("-Os", f"-DEMG_BAUD={spec.baud}u", "-I", COMMON)
        objects = [
            *self.compile([COMMON / name for name in _FIRMWARE], (*flags, *library.flags)),
            *self.compile([board.folder / name for name in spec.sources], flags),
            *model_objects,
        ]
        return self.link(objects, "emg_start", spec.flash, spec.ram, board.linker_script)


def library_footprint(image: Image, name: str) -> Footprint:
    """The stack is that of the deepest function of the interface, with no tap."""
    graph = CallGraph(image)
    stack = max(graph.depth(f"{name}_{function}") for function in _INTERFACE)
    return Footprint(len(image.binary()), image.ram_bytes, stack)


def firmware_footprint(image: Image) -> Footprint:
    stack = CallGraph(image, ["emg_send_tensor"]).image_depth()
    return Footprint(len(image.binary()), image.ram_bytes, stack)
