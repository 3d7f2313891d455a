"""A build as an Arduino sketch that is also a PlatformIO project.

The Arduino IDE wants the folder and its .ino to share a name, compiles the folder itself and all of
src/, and takes neither -D flags nor include paths. So the firmware lies flat in src/, with its
constants in src/emg_config.h, and the build's own library/ is not compiled a second time.
"""

import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

from emgedge.compiler.templating import templates
from emgedge.errors import EmgedgeError
from emgedge.targets import folder
from emgedge.targets.boards import COMMON, DRIVERS, Board, SketchSpec
from emgedge.targets.firmware.plans import Plan
from emgedge.targets.tools.linking import Library, define_flags

PROJECT_FILE, PLATFORMIO_FILE = "sketch.yaml", "platformio.ini"

_SKETCH_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,62}(?<!\.)")
_BARE_METAL = ("startup.c", "cortex_m.h", "any_abi.h")


@dataclass(frozen=True)
class Sketch:
    board: Board
    directory: Path
    """The build folder."""

    @property
    def spec(self) -> SketchSpec:
        assert self.board.sketch is not None
        return self.board.sketch

    @property
    def root(self) -> PurePosixPath:
        """The build folder itself, or a folder in it if the Arduino IDE would refuse its name."""
        usable = _SKETCH_NAME.fullmatch(self.directory.resolve().name)
        return PurePosixPath("." if usable else "firmware")

    @property
    def ino(self) -> str:
        return f"{self.root.name or self.directory.resolve().name}.ino"

    @property
    def editable(self) -> tuple[str, ...]:
        """The generated files that keep the user's changes."""
        return tuple(str(self.root / name) for name in (self.ino, PROJECT_FILE, PLATFORMIO_FILE))

    def _entry(self) -> dict[str, Any]:
        """`folder` is relative to the build, and holds `ino`."""
        spec = self.spec
        return {
            "folder": str(self.root),
            "ino": self.ino,
            "fqbn": spec.fqbn,
            "ide_board": spec.ide_board or spec.fqbn,
            "core": spec.fqbn and core_of(spec.fqbn),
            "index_url": spec.index_url,
            "environment": spec.platformio and re.sub(r"[^a-z0-9_-]", "_", self.board.name.lower()),
        }

    def generate(
        self, plan: Plan, library: Library | None = None
    ) -> tuple[dict[str, bytes], dict[str, Any]]:
        """The files by their paths in the build, and the entry in report.json."""
        board = self.board
        common = [*plan.sources, *(path.name for path in COMMON.glob("*.h"))]
        common += ["model.c"] if library else []
        paths = [COMMON / name for name in common if name not in _BARE_METAL]
        paths += board.folder.glob("*.h")
        paths += [board.file(name, DRIVERS) for name in board.firmware.sources]
        files = {f"src/{path.name}": _read(path) for path in paths}
        if library:
            for name in folder.library_files(library.name):
                files[f"src/{name}"] = _read(library.folder.parent / name)
        defines = self._defines(plan)
        image_id = zlib.crc32(repr((sorted(files.items()), defines)).encode())
        entry = self._entry() | {"image_id": f"{image_id:08x}"}
        values = entry | {
            "board": board.firmware,
            "baud": plan.baud,
            "defines": [*defines, ["EMG_IMAGE_ID", f"{image_id:#010x}u"]],
            "name": library and library.name,
        }
        generated = {
            self.ino: "sketch.ino",
            PROJECT_FILE: PROJECT_FILE,
            PLATFORMIO_FILE: PLATFORMIO_FILE,
            "src/emg_config.h": "emg_config.h",
        }
        for name, template in generated.items():
            files[name] = templates().get_template(f"sketch/{template}.j2").render(values).encode()
        return {str(self.root / name): content for name, content in files.items()}, entry

    def _defines(self, plan: Plan) -> list[list[str]]:
        """Each constant's name and value."""
        defines = dict(plan.defines)
        if plan.live and (live := self.board.firmware.live) and live.storage:
            defines["EMG_SLOT_BYTES"] = f"{live.storage.slot_bytes}u"
        if self.spec.named_inputs and plan.live:
            defines["EMG_INPUTS"] = [pin.split("/")[0] for pin in plan.live["pins"]]
        return [flag[2:].split("=", 1) for flag in define_flags(defines, self.board)]


def core_of(fqbn: str) -> str:
    """The core that has this board, as the Boards Manager calls it."""
    return ":".join(fqbn.split(":")[:2])


def edited_sources(directory: Path, report: Mapping[str, Any]) -> list[str]:
    """The files under the sketch's src/ that differ from what the build wrote, or are gone."""
    source = f"{PurePosixPath(report['sketch']['folder'], 'src')}/"
    names = (name for name in report["files"] if name.startswith(source))
    return [name for name in names if not folder.is_unchanged(directory, report, name)]


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise EmgedgeError(
            f"{path}: cannot read: {error.strerror}. Check the files that board.toml names."
        ) from error
