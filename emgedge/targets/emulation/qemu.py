"""Booting an image in QEMU, with its serial port on a TCP socket of the loopback interface."""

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
_HOST = "127.0.0.1"
# The system chooses a free port. QEMU prints it, and boots once the host has connected.
_SERIAL = f"tcp:{_HOST}:0,server=on,wait=on,nodelay=on"
_LISTENING = re.compile(rf"tcp:{re.escape(_HOST)}:([1-9]\d*),")


def find_qemu() -> str:
    path = shutil.which(_QEMU)
    if path is None:
        raise EmgedgeError(f"{_QEMU} is not on the PATH. Install it, or use --on emulator.")
    return path


@contextmanager
def boot(elf: Path, machine: QemuMachine) -> Iterator[str]:
    """Yields the serial port's URL for pyserial. QEMU is stopped however the block ends."""
    command = [
        *(find_qemu(), "-machine", machine.machine, "-display", "none", "-monitor", "none"),
        *("-serial", "null") * machine.serial,
        *("-serial", _SERIAL, "-kernel", elf.name),
    ]
    with (
        tempfile.TemporaryDirectory(prefix="emgedge-") as scratch,
        Path(scratch, "qemu.log").open("wb") as log,
    ):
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
        if match := _LISTENING.search(log.read_text(errors="replace")):
            return f"socket://{_HOST}:{match[1]}"
        time.sleep(0.02)
    cause = " ".join(log.read_text(errors="replace").split()) or "it gave no serial port"
    raise EmgedgeError(f"{_QEMU} did not start: {cause}. Use --on emulator.")
