"""The verification target behind a serial port: a physical board, or one in QEMU."""

import struct
from dataclasses import replace

from emgedge.arrays import Int16Array
from emgedge.errors import CheckFailed
from emgedge.targets.serial_link.connection import Connection, unpack
from emgedge.targets.serial_link.packets import Type
from emgedge.targets.verification.trace import Calls, Function, Trace

_TENSOR = struct.Struct("<2H")


class Link(Connection):
    def run(self, frames: Int16Array, calls: Calls) -> Trace:
        """The board keeps no copy of its replies, so if one is lost the input is run again."""
        return self.retry(lambda: self._attempt(frames, calls))

    def _attempt(self, frames: Int16Array, calls: Calls) -> Trace:
        greeting = self.greet()
        if greeting.fault:
            raise CheckFailed("the board failed its self-test: flash it again")
        capacity = greeting.payload_bytes // (2 * frames.shape[1])
        if calls.function is Function.PUSH:
            kind, count = Type.PUSH, capacity
        else:
            kind, count = Type.FEED, min(capacity, calls.block)
            calls = replace(calls, function=Function.FEED, block=count)
        self.request(Type.RESET)
        self.request(Type.TRACE, bytes([calls.traced]))
        trace, result = Trace(calls), struct.Struct(f"<I{2 * (3 + greeting.classes)}s")
        for start in range(0, len(frames), count):
            for reply in self.request(kind, frames[start : start + count].astype("<i2").tobytes()):
                if reply.type == Type.TENSOR:
                    tensor, channel = unpack(_TENSOR, reply)
                    trace.tensors[tensor, channel] += reply.payload[_TENSOR.size :]
                elif reply.type == Type.RESULT:
                    seen, members = unpack(result, reply)
                    trace.results.append((seen, members))
        return trace
