import os
import pty
import select
import threading
import tty
from contextlib import contextmanager, suppress

import numpy as np
import pytest
from serial.tools import list_ports

import emgedge
from emgedge.targets.flashing import drives


@pytest.fixture(autouse=True)
def _no_hardware(monkeypatch):
    """No test finds a board that is plugged into the developer's machine."""
    monkeypatch.setattr(list_ports, "comports", list)
    monkeypatch.setattr(drives, "MOUNTS", ())


@pytest.fixture(scope="session")
def capture(tmp_path_factory):
    """A capture image for 3 channels at 500 Hz, which are those of `simulated_build`."""
    folder = tmp_path_factory.mktemp("capture")
    emgedge.build(output=folder, capture=True, channels=3, rate=500)
    return folder


@pytest.fixture(scope="session")
def noise():
    """ADC counts in which no frame occurs twice, so that a splice shows."""
    return np.random.default_rng(0).normal(2048, 150, (8000, 3)).astype(np.int64)


@pytest.fixture
def sketch():
    """A port on which these pieces of bytes arrive, from when the host first sends something.

    After the last piece the port stays silent, or with `unplug` goes away.
    """

    @contextmanager
    def serve(pieces, *, unplug=False):
        master, slave = pty.openpty()
        tty.setraw(slave)
        os.set_blocking(master, False)
        name, stop = os.ttyname(slave), threading.Event()

        def send():
            while not stop.is_set() and not select.select([master], [], [], 0.02)[0]:
                pass
            for piece in pieces:
                while piece and not stop.is_set():
                    select.select([], [master], [], 0.02)
                    with suppress(BlockingIOError):
                        piece = piece[os.write(master, piece) :]
                if stop.is_set():
                    break
            if not unplug:
                stop.wait()
            os.close(master)

        thread = threading.Thread(target=send, daemon=True)
        thread.start()
        try:
            yield name
        finally:
            stop.set()
            thread.join()
            os.close(slave)

    return serve
