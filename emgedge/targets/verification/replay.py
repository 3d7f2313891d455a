"""The host and emulator targets of verification, which run the harness boards/common/replay.c."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cffi
import numpy as np

from emgedge.arrays import Int16Array
from emgedge.fixed.classifiers.recalibration import recalibration_of
from emgedge.fixed.program import Program
from emgedge.targets.boards import COMMON, Region
from emgedge.targets.emulation.machine import SCRATCH, Machine
from emgedge.targets.tools.image import Image
from emgedge.targets.tools.linking import Library, Linker
from emgedge.targets.tools.toolchains import SHARED_SUFFIX, compile_for_host
from emgedge.targets.verification.trace import Calls, RecalibrationVector, Trace

_JOB = struct.Struct("<10Ii")
_RECORD = struct.Struct("<3I")
_RESULT_RECORD, _ANSWER_RECORD = 0xFFFF_FFFF, 0xFFFF_FFFE
_HARNESS = Region(origin=0x9000_0000, kib=64)
_DECLARATIONS = "uint32_t emg_replay_on_host(void *);"


class Host:
    """The library as it is on disk now, compiled for this machine."""

    def __init__(self, program: Program, ffi: Any, loaded: Any, compiler: str) -> None:
        self.where = f"the library on this machine, compiled by {compiler}"
        self._program, self._ffi, self._loaded = program, ffi, loaded

    def run(self, frames: Int16Array, calls: Calls) -> Trace:
        job, log_bytes = _job(self._program, frames, calls)
        memory = bytearray(len(job) + log_bytes)
        memory[: len(job)] = job
        used = self._loaded.emg_replay_on_host(self._ffi.from_buffer(memory))
        return _parse(memoryview(memory)[len(job) : len(job) + used], calls)


@contextmanager
def open_host(program: Program, library: Library, scratch: Path) -> Iterator[Host]:
    shared = scratch / f"host{SHARED_SUFFIX}"
    sources = (library.source, COMMON / "model.c", COMMON / "replay.c")
    compiler = compile_for_host(sources, shared, (*library.flags, "-DEMG_ON_HOST"))
    ffi = cffi.FFI()
    ffi.cdef(_DECLARATIONS)
    loaded = ffi.dlopen(str(shared))
    try:
        yield Host(program, ffi, loaded, compiler)
    finally:
        ffi.dlclose(loaded)  # Windows cannot delete a library while it is loaded.


class Emulator:
    """The library inside a linked image, called by a harness that lies beside the image."""

    def __init__(
        self, program: Program, library: Library, image: Image, linker: Linker, subject: str
    ) -> None:
        core = linker.toolchain.core
        self.where = f"{subject} on Unicorn's {core.name}"
        self._program = program
        self.machine = Machine(image, core)
        objects = [
            *linker.compile([COMMON / "replay.c"], ("-O2", *library.flags)),
            *linker.memory_objects(),
        ]
        self._harness = linker.link(objects, "emg_replay", _HARNESS)
        self.machine.load(self._harness)

    def run(self, frames: Int16Array, calls: Calls) -> Trace:
        job, log_bytes = _job(self._program, frames, calls)
        machine = self.machine
        machine.reserve(SCRATCH, len(job) + log_bytes)
        machine.write(SCRATCH, job)
        used = machine.call(self._harness.entry, machine.image.address("emg_model"), SCRATCH)
        return _parse(memoryview(machine.read(SCRATCH + len(job), used)), calls)


def _job(program: Program, frames: Int16Array, calls: Calls) -> tuple[bytes, int]:
    """The job with its frames and blobs, and a size of log that no correct library can fill."""
    sizes = [_RECORD.size + t.size * np.dtype(t.dtype).itemsize for t in program.tensors]
    decisions = len(frames) // program.hop + 1
    signal = len(frames) * (sizes[0] + program.tensors[0].size * _RECORD.size)
    log_bytes = 2 * decisions * (sum(sizes) + 2 * program.head.words) + signal * calls.traced
    stage, vector = recalibration_of(program), calls.recalibration or RecalibrationVector(label=-1)
    blob_bytes = stage.blob_bytes if stage else 0
    if calls.recalibration is not None:
        log_bytes += (len(vector.blobs) + decisions + 1) * (_RECORD.size + 1) + blob_bytes
    frame_bytes = 2 * program.channels
    fields = (calls.function, calls.block, calls.traced, len(frames), frame_bytes, log_bytes)
    learning = (
        calls.recalibration is not None,
        len(vector.blobs),
        blob_bytes,
        vector.forget,
        vector.label,
    )
    data = frames.astype("<i2").tobytes() + b"".join(vector.blobs)
    return _JOB.pack(*fields, *learning) + data, log_bytes


def _parse(log: memoryview, calls: Calls) -> Trace:
    trace, end = Trace(calls), 0
    while end < len(log):
        tensor, channel, size = _RECORD.unpack_from(log, end)
        start = end + _RECORD.size
        end = start + size
        if tensor == _RESULT_RECORD:
            trace.results.append((channel, bytes(log[start:end])))
        elif tensor == _ANSWER_RECORD:
            trace.answers[channel] += log[start:end]
        else:
            trace.tensors[tensor, channel] += log[start:end]
    return trace
