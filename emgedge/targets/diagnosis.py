"""The checks of `emgedge doctor`: which tools are installed, and how to get the others."""

import importlib.metadata
import os
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from emgedge.errors import EmgedgeError
from emgedge.targets.cores import CORES
from emgedge.targets.tools.toolchains import compile_for_host, find_toolchain

_PROGRAM = "#include <stdint.h>\nint32_t twice(int32_t x) { return 2 * x; }\n"
_PACKAGES = (
    "numpy",
    "scipy",
    "sklearn",
    "jinja2",
    "pydantic",
    "cffi",
    "elftools",
    "serial",
    "capstone",
)
_ZIG = "pip install ziglang"


@dataclass(frozen=True)
class Finding:
    name: str
    needed_for: str
    required: bool
    """Without it `build` or `verify` cannot work."""
    ok: bool
    detail: str
    """What was found, or what is wrong."""
    advice: str | None


def diagnose(compiler: str | None) -> list[Finding]:
    """Check each tool. The compilers and the emulator are run, not only looked for."""
    with tempfile.TemporaryDirectory(prefix="emgedge-") as scratch:
        source = Path(scratch, "trial.c")
        source.write_text(_PROGRAM)
        cross, host = partial(_cross_compiler, compiler, source), partial(_host_compiler, source)
        findings = [
            _try("Python packages", "everything", _packages, "pip install emgedge again", True),
            _try("Arm compiler", "build", cross, f"{_ZIG}, or install gcc-arm-none-eabi", True),
            _try("Host compiler", "build, verify", host, f"{_ZIG}, or install gcc", True),
            _try("Unicorn", "build, verify", _emulator, "pip install unicorn", True),
        ]
    if not findings[0].ok:  # The remaining checks need those packages.
        return findings
    from emgedge.targets.flashing.flashers import PROGRAMS
    from emgedge.targets.sketches.tools import TOOLS

    qemu = "install the package qemu-system-arm (qemu in Homebrew)"
    plug = "plug the board in with a cable that carries data"
    programs = {"qemu-system-arm": ("verify --on qemu", qemu)}
    programs |= {name: ("flash", advice) for name, advice in PROGRAMS.items()}
    programs |= {name: ("build and flash of a sketch", advice) for name, advice in TOOLS.items()}
    return [
        *findings,
        *(_try(name, use, partial(_program, name), way) for name, (use, way) in programs.items()),
        _try("USB drive", "flash", _drives, "plug the board in, and mount its drive"),
        _try("Serial port", "record, monitor", _ports, f"{plug}; on Linux, join the group dialout"),
    ]


def _try(
    name: str, needed_for: str, probe: Callable[[], str], advice: str, required: bool = False
) -> Finding:
    try:
        return Finding(name, needed_for, required, True, probe(), None)
    except Exception as error:  # A broken installation can raise anything.
        return Finding(name, needed_for, required, False, str(error).rstrip("."), advice)


def _packages() -> str:
    for name in _PACKAGES:
        importlib.import_module(name)
    return "all can be imported"


def _cross_compiler(name: str | None, source: Path) -> str:
    toolchain = find_toolchain(name, CORES["cortex-m4"])
    toolchain.compile(source, source.with_suffix(".o"), ["-O2"])
    return f"{toolchain.name} {toolchain.version}"


def _host_compiler(source: Path) -> str:
    return compile_for_host([source], source.with_suffix(".so"), [])


def _emulator() -> str:
    from unicorn import arm_const, unicorn_const
    from unicorn.unicorn_py3.unicorn import Uc

    machine = Uc(unicorn_const.UC_ARCH_ARM, unicorn_const.UC_MODE_THUMB)
    machine.mem_map(0, 4096)
    machine.mem_write(0, bytes.fromhex("2a20"))  # movs r0, #42
    machine.emu_start(1, 2)
    if machine.reg_read(arm_const.UC_ARM_REG_R0) != 42:
        raise EmgedgeError("it runs code wrongly")
    return f"version {importlib.metadata.version('unicorn')}"


def _program(name: str) -> str:
    from emgedge.targets.flashing.flashers import find_program

    if (path := find_program(name)) is None:
        raise EmgedgeError("not on the PATH")
    return path


def _drives() -> str:
    from emgedge.targets.boards import board_names, find_board
    from emgedge.targets.flashing.drives import find_drives
    from emgedge.targets.flashing.flashers import read_recipe

    labels = [label for name in board_names() for label in read_recipe(find_board(name)).drives]
    if not (found := find_drives(labels)):
        raise EmgedgeError("none is mounted")
    return ", ".join(map(str, found))


def _ports() -> str:
    from emgedge.targets.serial_link.ports import likely_ports

    if not (ports := likely_ports()):
        raise EmgedgeError("none on USB")
    for name in ports:
        if os.name == "posix" and not os.access(name, os.R_OK | os.W_OK):
            raise EmgedgeError(f"you may not open {name}")
    return ", ".join(f"{name} ({description})" for name, description in ports.items())
