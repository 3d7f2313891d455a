"""The affine kernel on QEMU's mps3-an547, a Cortex-M55, which Unicorn lacks."""

import re
import subprocess

import numpy as np

from emgedge.errors import CheckFailed
from emgedge.targets.boards import find_board
from emgedge.targets.cores import find_core
from emgedge.targets.emulation.qemu import find_qemu
from emgedge.targets.tools.toolchains import find_toolchain
from peers.cases import Case
from peers.harness import DRIVERS, c_defines, c_table
from peers.ours import workshop

_BOARD = "mps3-an547"


def qemu_version() -> str:
    banner = subprocess.run([find_qemu(), "--version"], capture_output=True, text=True).stdout
    return str(re.findall(r"\d+\.\d+", banner)[0])


def instructions(case: Case, *, helium: bool) -> int:
    """Of one call of an MLP's first layer, built for the M55 or the M4. The bits must be right."""
    inputs, expected = (case.tensor(name).astype(np.int16) for name in ("features", "projection"))
    header = c_defines(CALLS=len(inputs), COLUMNS=inputs.shape[1], ROWS=expected.shape[1])
    header += c_table("inputs", inputs) + c_table("expected", expected)
    board = find_board(_BOARD)
    memories = (board.firmware.flash, board.firmware.ram)
    toolchain = find_toolchain("gcc", board.core if helium else find_core("cortex-m4"))
    with workshop(case.model.program, toolchain) as (linker, library):
        folder = library.folder
        (folder / "model.h").write_text(header)
        objects = linker.compile([DRIVERS / "affine.c", DRIVERS / "an547.c"], ("-O2", "-I", folder))
        (folder / "image.elf").write_bytes(linker.link(objects, "start", *memories).elf)
        done = subprocess.run(_command(), cwd=folder, stdin=subprocess.DEVNULL, timeout=300)
        if done.returncode:
            raise CheckFailed("the affine kernel faults or differs from the reference in QEMU")
        # A line for each instruction, which ends with the name of its function.
        lines = (folder / "trace.log").read_text().splitlines()
    functions = [line.split()[-1] for line in lines if line.startswith("Trace")]
    return sum(name == "run" or name.startswith("emg_") for name in functions) // len(inputs)


def _command() -> list[str]:
    recent = tuple(map(int, qemu_version().split("."))) >= (8, 1)
    return [
        *(find_qemu(), "-machine", _BOARD, "-display", "none", "-monitor", "none"),
        *("-serial", "null", "-semihosting", "-kernel", "image.elf"),
        *(("-accel", "tcg,one-insn-per-tb=on") if recent else ("-singlestep",)),
        *("-d", "exec,nochain", "-D", "trace.log"),
    ]
