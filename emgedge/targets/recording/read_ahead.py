"""Reads a device in a thread, so that a busy caller overflows none of its buffers unnoticed."""

import gc
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from emgedge.targets.recording.source import Block

MOST_WAITING = 4096
"""Blocks. Beyond this the oldest are dropped, and count as lost."""


@contextmanager
def short_pauses() -> Iterator[None]:
    """Leave the objects that exist by now, mostly those of modules, out of garbage collection.

    A full collection stops every thread, for long enough that a fast port overflows.
    """
    frozen = gc.get_freeze_count()
    gc.freeze()
    try:
        yield
    finally:
        if not frozen:
            gc.unfreeze()


@contextmanager
def read_ahead(blocks: Iterator[Block], stop: threading.Event) -> Iterator[Iterator[Block]]:
    """The same blocks, and the same error after them. `blocks` must end soon after `stop`."""
    waiting: deque[Block] = deque()
    ending: list[Exception | None] = []
    changed = threading.Condition()

    def read() -> None:
        failure = None
        try:
            for block in blocks:
                with changed:
                    waiting.append(block)
                    if len(waiting) > MOST_WAITING:
                        oldest = waiting.popleft()
                        waiting[0] = _after(oldest, waiting[0])
                    changed.notify()
        except Exception as error:
            failure = error
        with changed:
            ending.append(failure)
            changed.notify()

    def taken() -> Iterator[Block]:
        while True:
            with changed:
                while not waiting and not ending:
                    changed.wait(0.2)  # On Windows, Ctrl-C does not end a wait.
                if not waiting:
                    break
                block = waiting.popleft()
            yield block
        if ending[0] is not None:
            raise ending[0]

    thread = threading.Thread(target=read, name="emgedge-source", daemon=True)
    thread.start()
    try:
        yield taken()
    finally:
        stop.set()
        thread.join()


def _after(dropped: Block, block: Block) -> Block:
    lost = dropped.lost + len(dropped.frames) + block.lost
    return replace(block, lost=lost, restarted=dropped.restarted or block.restarted)
