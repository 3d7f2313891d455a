"""A model's C library, compiled for this computer and run on a stream."""

import tempfile
import weakref
from pathlib import Path
from shutil import rmtree

import numpy as np

from emgedge.arrays import Int16Array
from emgedge.compiler.emission import emit_library
from emgedge.fixed import Program
from emgedge.targets.tools.toolchains import SHARED_SUFFIX, compile_for_host

_SIZE = "uint32_t live_state_bytes(void) { return sizeof(live_t); }\n"
_FUNCTIONS = """
uint32_t live_state_bytes(void);
void live_init(void *state);
void live_reset(void *state);
bool live_feed(void *state, const void *frames, uint32_t count, void *result);
"""


class HostModel:
    """The code that the chip runs, with its state. Its memory does not grow."""

    def __init__(self, program: Program) -> None:
        import cffi

        self._program, self._ffi = program, cffi.FFI()
        # Windows does not delete a library that is loaded.
        folder = Path(tempfile.mkdtemp(prefix="emgedge-"))
        weakref.finalize(self, rmtree, folder, ignore_errors=True)
        files = emit_library(program, "live")
        files["live.c"] += _SIZE
        for name, text in files.items():
            (folder / name).write_text(text, encoding="utf-8")
        shared = folder / f"live{SHARED_SUFFIX}"
        compile_for_host([folder / "live.c"], shared, ())
        self._ffi.cdef(_FUNCTIONS)
        self._library = self._ffi.dlopen(str(shared))
        rmtree(folder, ignore_errors=True)
        self._state = self._ffi.new("int64_t[]", self._library.live_state_bytes() // 8 + 1)
        self._result = self._ffi.new("int16_t[]", program.head.words)
        self.power_on()

    def power_on(self) -> None:
        self._library.live_init(self._state)
        self.due = self._program.window
        """Frames until the next result."""

    def reset(self) -> None:
        """Forget the frames so far, but not what has been learnt, as the chip does after a gap."""
        self._library.live_reset(self._state)
        self.due = self._program.window

    def feed(self, counts: Int16Array) -> list[int] | None:
        """Take up to `due` frames. Returns the members of the result that they complete, if any."""
        assert len(counts) <= self.due and counts.shape[1] == self._program.channels
        frames = self._ffi.from_buffer(np.ascontiguousarray(counts, np.int16))
        done = self._library.live_feed(self._state, frames, len(counts), self._result)
        self.due = self._program.hop if done else self.due - len(counts)
        return list(self._result) if done else None
