"""Booting an image in QEMU, with its serial port on a pseudo-terminal."""

import ctypes
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from emgedge.errors import EmgedgeError
from emgedge.targets.boards import QemuMachine

_QEMU = "qemu-system-arm"
_START_SECONDS = 20
_PR_SET_PDEATHSIG = 1


def find_qemu() -> str:
    path = shutil.which(_QEMU)
    if path is None:
        raise EmgedgeError(f"{_QEMU} is not on the PATH. Install it, or use --on emulator.")
    return path


@contextmanager
def boot(elf: Path, machine: QemuMachine) -> Iterator[str]:
    """Yields the name of the serial port. QEMU is stopped however the block ends."""
    command = [
        *(find_qemu(), "-machine", machine.machine, "-display", "none", "-monitor", "none"),
        *("-serial", "null") * machine.serial,
        *("-serial", "pty", "-kernel", elf.name),
    ]
    with tempfile.NamedTemporaryFile() as log:
        process = subprocess.Popen(
            command,
            cwd=elf.parent,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=log,
            preexec_fn=_die_with_parent(),
        )
        try:
            yield _await_port(process, Path(log.name))
        finally:
            process.kill()
            process.wait()


def _die_with_parent() -> Callable[[], object] | None:
    """Linux can end QEMU even when emgedge is killed outright."""
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


def _await_port(process: subprocess.Popen[bytes], log: Path) -> str:
    deadline = time.monotonic() + _START_SECONDS
    while process.poll() is None and time.monotonic() < deadline:
        if match := re.search(r"redirected to (\S+) ", log.read_text(errors="replace")):
            return match[1]
        time.sleep(0.02)
    cause = " ".join(log.read_text(errors="replace").split()) or "it gave no serial port"
    raise EmgedgeError(f"{_QEMU} did not start: {cause}. Use --on emulator.")
