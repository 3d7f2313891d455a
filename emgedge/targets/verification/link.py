"""The verification target behind a serial port: a physical board, or one in QEMU."""

import struct
from dataclasses import replace

from emgedge.arrays import Int16Array
from emgedge.errors import CheckFailed
from emgedge.targets.serial_link.connection import Connection, Greeting, UnknownRequest, unpack
from emgedge.targets.serial_link.packets import Fault, Type
from emgedge.targets.verification.trace import (
    Answer,
    Calls,
    CannotLearn,
    Function,
    RecalibrationVector,
    Trace,
)

_TENSOR = struct.Struct("<2H")
_OFFSET = struct.Struct("<I")
_LABEL = struct.Struct("<h")


def _result(greeting: Greeting) -> struct.Struct:
    """A RESULT's frames and result. A regressor's whole result follows one with no classes."""
    if greeting.outputs:
        return struct.Struct(f"<I6x{2 * (6 + greeting.outputs)}s")
    return struct.Struct(f"<I{2 * (3 + greeting.classes)}s")


class Link(Connection):
    def run(self, frames: Int16Array, calls: Calls) -> Trace:
        """The board keeps no copy of its replies, so if one is lost the input is run again."""
        return self.retry(lambda: self._attempt(frames, calls))

    def _attempt(self, frames: Int16Array, calls: Calls) -> Trace:
        greeting = self.greet()
        if greeting.fault == Fault.SELF_TEST:
            raise CheckFailed("the board failed its self-test: flash it again")
        capacity = greeting.payload_bytes // (2 * frames.shape[1])
        if calls.function is Function.PUSH:
            kind, count = Type.PUSH, capacity
        else:
            kind, count = Type.FEED, min(capacity, calls.block)
            calls = replace(calls, function=Function.FEED, block=count)
        self.request(Type.RESET)
        self.request(Type.TRACE, bytes([calls.traced]))
        trace, result = Trace(calls), _result(greeting)
        if (vector := calls.recalibration) is not None:
            self._prepare(vector, greeting.payload_bytes - _OFFSET.size, trace)
        for start in range(0, len(frames), count):
            for reply in self.request(kind, frames[start : start + count].astype("<i2").tobytes()):
                if reply.type == Type.TENSOR:
                    tensor, channel = unpack(_TENSOR, reply)
                    trace.tensors[tensor, channel] += reply.payload[_TENSOR.size :]
                elif reply.type == Type.RESULT:
                    seen, members = unpack(result, reply)
                    trace.results.append((seen, members))
                    if vector is not None:
                        label = _LABEL.pack(vector.label)
                        trace.answers[Answer.LEARN] += self._ask(Type.LEARN, label)
        if vector is not None:
            trace.answers[Answer.SAVE] += self._ask(Type.SAVE)
        return trace

    def _prepare(self, vector: RecalibrationVector, piece: int, trace: Trace) -> None:
        """Load the vector's blobs in pieces, and forget if it says so."""
        try:
            self.request(Type.FORGET)  # After RESET it changes nothing, so it can probe the image.
        except UnknownRequest as error:
            raise CannotLearn from error
        for blob in vector.blobs:
            for start in range(0, len(blob), piece):
                payload = _OFFSET.pack(start) + blob[start : start + piece]
                trace.answers[Answer.LOAD] += self._ask(Type.LOAD, payload)
        if vector.forget:
            self.request(Type.FORGET)

    def _ask(self, kind: Type, payload: bytes = b"") -> bytes:
        """What the library's function returned, or the blob that it saved."""
        replies = self.request(kind, payload)
        return b"".join(r.payload for r in replies if r.type in (Type.ANSWER, Type.BLOB))
