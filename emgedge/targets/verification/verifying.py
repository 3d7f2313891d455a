"""Comparing a build with its NumPy reference on the host, in the emulators or on a board."""

import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from emgedge.compiler import load_model
from emgedge.data.recording import Dataset
from emgedge.errors import CheckFailed, EmgedgeError, unknown_name
from emgedge.fixed.program import Program
from emgedge.options.build import VerifyOptions
from emgedge.targets import folder
from emgedge.targets.boards import find_board
from emgedge.targets.cores import Core, find_core
from emgedge.targets.emulation import qemu
from emgedge.targets.reports import Check, VerifyReport
from emgedge.targets.serial_link.connection import LinkError, open_port
from emgedge.targets.sketches.writing import edited_sources
from emgedge.targets.tools.image import Image
from emgedge.targets.tools.linking import Library, Linker
from emgedge.targets.tools.toolchains import find_toolchain
from emgedge.targets.verification.checks import run_check
from emgedge.targets.verification.link import Link
from emgedge.targets.verification.replay import Emulator, open_host
from emgedge.targets.verification.stimuli import Stimulus, read_excerpt, recorded_inputs
from emgedge.targets.verification.trace import Target

_DEFAULT = ("host", "emulator")


@dataclass(frozen=True)
class _Build:
    directory: Path
    report: Mapping[str, Any]
    program: Program
    port: str | None
    scratch: Path

    @property
    def library(self) -> Library:
        return Library(self.directory / folder.LIBRARY, self.report["name"])

    def require_fresh(self) -> None:
        """Refuse a build whose sources or model have changed since its image was linked."""
        for name in (*folder.library_files(self.library.name), folder.MODEL):
            if not folder.is_unchanged(self.directory, self.report, name):
                raise CheckFailed(f"{name} has changed since the firmware was built: build again")
        self.require_sketch()

    def require_sketch(self) -> None:
        """A sketch is compiled from copies, for which the library stands only while they match."""
        if self.report.get("sketch") and (edited := edited_sources(self.directory, self.report)):
            raise CheckFailed(f"{edited[0]} has changed since the sketch was written: build again")

    def image(self) -> Image:
        """The ELF, which stands for the .bin and .hex only while they hold the same bytes."""
        self.require_fresh()
        image = Image(self.directory / folder.ELF)
        for name, content in ((folder.BIN, image.binary()), (folder.HEX, image.intel_hex())):
            path = self.directory / name
            if path.is_file() and path.read_bytes() != content:
                raise CheckFailed(f"{name} does not hold the same as {folder.ELF}: build again")
        return image


def verify(directory: Path, dataset: Dataset | None, options: VerifyOptions) -> VerifyReport:
    """Without `dataset`, the build's own excerpt is used. A mismatch is reported, not raised."""
    places = _places(options)
    report = read_model_report(directory)
    model = load_model(directory / folder.MODEL)
    recorded: list[Stimulus] = []
    if dataset is not None:
        recorded = recorded_inputs(model, dataset)
    elif folder.EXCERPT in report["files"]:
        recorded = read_excerpt(directory / folder.EXCERPT)
    with tempfile.TemporaryDirectory(prefix="emgedge-") as scratch:
        build = _Build(directory, report, model.program, options.port, Path(scratch))
        return VerifyReport(tuple(_check(on, build, recorded) for on in places))


def read_model_report(directory: Path) -> dict[str, Any]:
    report = folder.read_report(directory)
    if report.get("capture"):
        raise EmgedgeError(
            f"{directory}: is a capture image, with no model to verify. Name a model's build."
        )
    return report


def _places(options: VerifyOptions) -> list[str]:
    named = [name.strip() for names in options.on for name in names.split(",")]
    for name in named:
        if name not in _SIMULATED:
            raise unknown_name("target", name, _SIMULATED)
    if "qemu" in named:
        qemu.find_qemu()
    return [*dict.fromkeys(named), *(["board"] if options.port else [])] or list(_DEFAULT)


def _check(on: str, build: _Build, recorded: list[Stimulus]) -> Check:
    try:
        with _SIMULATED.get(on, _board)(build) as target:
            return run_check(on, target, build.program, recorded, build.report["instructions"])
    except CheckFailed as error:
        return Check(on, f"the build in {build.directory}", mismatches=1, problem=str(error))


def _host(build: _Build) -> AbstractContextManager[Target]:
    build.require_sketch()
    return open_host(build.program, build.library, build.scratch)


@contextmanager
def _emulator(build: _Build) -> Iterator[Target]:
    """The code that was built, except for a sketch and where Unicorn lacks the core."""
    core, library = find_core(build.report["core"]), build.library
    compiler = "zig" if build.report["compiler"].startswith("zig") else None
    linker = Linker(find_toolchain(compiler, core.emulated), build.scratch)
    archive = folder.archive_file(library.name)
    build.require_fresh()
    if build.report.get("sketch") or core.emulated is not core:
        subject = _recompiled(core, linker)
        image = linker.library_image(library, linker.model_objects(library))
    elif archive in build.report["files"]:
        objects = [*linker.instance_objects(library), build.directory / archive]
        subject, image = archive, linker.library_image(library, objects)
    else:
        subject, image = folder.ELF, build.image()
    yield Emulator(build.program, library, image, linker, subject)


def _recompiled(core: Core, linker: Linker) -> str:
    """What the emulator runs instead of the image."""
    if core.backend is None:
        return (
            f"{core.name} itself is checked on the host and over the port only; this is the "
            "library compiled for the stand-in on which its instructions were counted,"
        )
    if core.emulated is not core:
        return f"the library {core.caveat}, as only --on qemu has a {core.name},"
    return f"the library, compiled by {linker.toolchain.title} and not by the Arduino core,"


@contextmanager
def _qemu(build: _Build) -> Iterator[Target]:
    board = find_board(build.report["board"])
    if (machine := board.firmware.qemu) is None:
        raise EmgedgeError(f"board {board.name} names no QEMU machine. Use --on emulator.")
    build.image()
    where = f"{folder.ELF} booted on QEMU's {machine.machine}"
    with (
        qemu.boot(build.directory / folder.ELF, machine) as name,
        open_port(name, build.report["baud"]) as port,
    ):
        try:
            yield Link(port, where, build.program.hash)
        except LinkError as error:  # There is no cable to blame.
            raise CheckFailed(f"the firmware does not work in QEMU: {error.fault}") from error


@contextmanager
def _board(build: _Build) -> Iterator[Target]:
    build.require_fresh()
    baud = build.report["baud"] or find_board(build.report["board"]).firmware.baud
    with open_port(str(build.port), baud) as port:
        link = Link(port, f"the board on {build.port}", build.program.hash)
        try:
            yield link
        finally:
            link.release()


_SIMULATED: dict[str, Callable[[_Build], AbstractContextManager[Target]]] = {
    "host": _host,
    "emulator": _emulator,
    "qemu": _qemu,
}
