"""Live sources of EMG: running a model on them, and recording labelled gestures from them."""

from emgedge.targets.recording.archive import Archive, open_archive
from emgedge.targets.recording.clock import paced
from emgedge.targets.recording.controls import Control
from emgedge.targets.recording.deciding import Decider, follow
from emgedge.targets.recording.replay import replay_source
from emgedge.targets.recording.session import Cue, Schedule, Session
from emgedge.targets.recording.source import Block, Source
from emgedge.targets.recording.sources import open_source

__all__ = [
    "Archive",
    "Block",
    "Control",
    "Cue",
    "Decider",
    "Schedule",
    "Session",
    "Source",
    "follow",
    "open_archive",
    "open_source",
    "paced",
    "replay_source",
]
