"""A recording session on a source that the test controls."""

import threading
from itertools import count

import numpy as np

from emgedge.targets.recording import Archive, Block, Schedule, Session
from emgedge.targets.recording.source import Source


def test_reading_goes_on_while_a_repetition_is_saved_and_shifts_no_frame(tmp_path):
    read_on, written = threading.Event(), []

    def blocks():
        for start in count(0, 10):
            if start == 300:  # The first repetition ends at frame 250, and the next pause at 350.
                read_on.set()
            yield Block(np.arange(start, start + 10)[:, None])

    class SlowArchive(Archive):
        def add(self, label, frames, *others):
            assert read_on.wait(60)
            written.append((frames[0, 0], len(frames)))
            return super().add(label, frames, *others)

    source = Source("test", ("ch0",), 100, blocks())
    session = Session(source, SlowArchive(tmp_path, ["rest", "fist"]), lambda cue: None)
    session.run(Schedule(repetitions=1, seconds=1, pause=1))
    assert written == [(150, 100), (400, 100)]
