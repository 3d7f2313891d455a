"""Recording labelled gestures from a serial port into a folder that `train` reads."""

from emgedge.targets.recording.archive import Archive
from emgedge.targets.recording.session import Cue, Schedule, Session
from emgedge.targets.recording.sources import open_source

__all__ = ["Archive", "Cue", "Schedule", "Session", "open_source"]
