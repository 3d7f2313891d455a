"""Compiling and linking a generated library: alone, or as a board's firmware."""

import logging
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from emgedge.compiler import emit_library
from emgedge.errors import EmgedgeError
from emgedge.fixed.program import Program
from emgedge.targets.boards import COMMON, DRIVERS, Board, Region
from emgedge.targets.reports import Footprint
from emgedge.targets.tools.image import Image
from emgedge.targets.tools.stack import CallGraph
from emgedge.targets.tools.toolchains import Arguments, Toolchain

logger = logging.getLogger(__name__)

_Job = tuple[Path, Arguments]
_MEMORY: _Job = (COMMON / "memory.c", ("-Os",))
_INTERFACE = ("init", "reset", "trace", "push", "step", "feed", "learn", "forget", "save", "load")
# The linker gets oversized regions, so that an image that does not fit is refused with its size.
_REGION_BYTES = 0x0800_0000
_ANY_FLASH = Region(origin=0x0800_0000, kib=_REGION_BYTES // 1024)
_ANY_RAM = Region(origin=0x2000_0000, kib=_REGION_BYTES // 1024)


@dataclass(frozen=True)
class Library:
    """A generated library on disk."""

    folder: Path
    name: str

    @classmethod
    def write(cls, program: Program, folder: Path, name: str = "gesture") -> "Library":
        for file, text in emit_library(program, name).items():
            (folder / file).write_text(text, encoding="utf-8")
        return cls(folder, name)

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
        return self._compile_all([(source, flags) for source in sources])

    def _compile_all(self, jobs: Sequence[_Job]) -> list[Path]:
        """The compilers run side by side."""
        first = len(list(self.scratch.glob("*.o")))
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            running = [
                pool.submit(self.toolchain.compile, c, self.scratch / f"{n}-{c.stem}.o", flags)
                for n, (c, flags) in enumerate(jobs, first)
            ]
        return [job.result() for job in running]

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
            f"    FLASH (rx) : ORIGIN = {flash.origin:#x}, LENGTH = {_REGION_BYTES:#x}\n"
            f"    RAM (rw) : ORIGIN = {ram.origin:#x}, LENGTH = {_REGION_BYTES:#x}\n"
            f"}}\n"
            f"emg_stack_top = {ram.end:#x};\n{sections.read_text(encoding='utf-8')}",
            encoding="utf-8",
        )
        linked = self.toolchain.link(objects, script, entry, script.with_suffix(".elf"))
        return Image(linked, [path for path in objects if path.suffix == ".o"])

    def model_objects(self, library: Library, flags: Arguments = ("-O2",)) -> list[Path]:
        """The library, and then what it needs to be linked."""
        own = (library.source, (*flags, "-include", COMMON / "any_abi.h"))
        return self._compile_all([own, _instance(library), _MEMORY])

    def instance_objects(self, library: Library) -> list[Path]:
        """One instance of the library's state, and the memory functions that it may call."""
        return self._compile_all([_instance(library), _MEMORY])

    def memory_objects(self) -> list[Path]:
        return self._compile_all([_MEMORY])

    def archive(self, library: Library, compiled: Path) -> bytes:
        member = self.scratch / f"{library.name}.o"
        member.write_bytes(compiled.read_bytes())
        return self.toolchain.archive([member], member.with_suffix(".a")).read_bytes()

    def library_image(self, library: Library, model_objects: Sequence[Path]) -> Image:
        """The model alone. It cannot boot, but the emulator can call it."""
        return self.link(model_objects, f"{library.name}_init")

    def firmware(
        self,
        board: Board,
        sources: Sequence[str],
        defines: Mapping[str, object],
        objects: Sequence[Path],
        flags: Arguments = (),
    ) -> Image:
        """`sources` of boards/common are compiled as one unit, which is quicker and smaller."""
        if self.toolchain.instruction_set.exception_frame is None:
            raise EmgedgeError(
                f"{board.folder / 'board.toml'}: emgedge has no start-up code for "
                f"{board.core.name}. Use a sketch board, or link the library that "
                f"--board {self.toolchain.core.name} gives into your own program."
            )
        spec, unit = board.firmware, self.scratch / "firmware.c"
        unit.write_text("".join(f"#include <{name}>\n" for name in sources))
        zig = self.toolchain.name == "zig"  # Its -Oz is what gcc calls -Os.
        shared: Arguments = [*define_flags(defines, board), "-Oz" if zig else "-Os", "-I", COMMON]
        drivers = [board.file(name, DRIVERS) for name in spec.sources]
        for_drivers = (*shared, "-I", board.folder, "-I", DRIVERS)
        own = self._compile_all([(unit, (*shared, *flags)), *((c, for_drivers) for c in drivers)])
        script = board.file("sections.ld", COMMON)
        return self.link([*own, *objects], "emg_start", spec.flash, spec.ram, script)


def _instance(library: Library) -> _Job:
    return COMMON / "model.c", ("-Os", *library.flags)


def define_flags(defines: Mapping[str, object], board: Board | None = None) -> list[str]:
    """For an image's constants, and those of its board."""
    own = {name: f"{value}u" for name, value in board.firmware.defines.items()} if board else {}
    return [_define(name, value) for name, value in {**own, **defines}.items()]


def _define(name: str, value: object) -> str:
    if isinstance(value, list):
        return f"-D{name}={{{','.join(map(str, value))}}}"
    return f"-D{name}=({value})" if isinstance(value, int) else f"-D{name}={value}"


def library_footprint(image: Image, name: str) -> Footprint:
    """The stack is that of the deepest function of the interface, with no trace callback."""
    graph, interface = CallGraph(image), {f"{name}_{function}" for function in _INTERFACE}
    stack = max(graph.depth(symbol.name) for symbol in image.symbols if symbol.name in interface)
    return _footprint(image, stack, graph)


def firmware_footprint(image: Image, *, helium: bool = False) -> Footprint:
    graph = CallGraph(image)
    return _footprint(image, graph.image_depth(helium=helium), graph)


def _footprint(image: Image, stack: int, graph: CallGraph) -> Footprint:
    if graph.unbounded:
        logger.warning("The stack cannot be bounded: %s.", "; ".join(graph.unbounded))
    return Footprint(len(image.binary()), image.ram_bytes, stack, stack_unbounded=graph.unbounded)
