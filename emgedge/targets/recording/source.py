"""What `record` and `monitor` read from, whatever the device."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from emgedge.arrays import Array
from emgedge.data.stated_adc import StatedAdc
from emgedge.targets.recording.controls import Control
from emgedge.targets.serial_link.connection import Greeting
from emgedge.targets.serial_link.packets import Stream
from emgedge.targets.serial_link.streams import LiveDecision


@dataclass(frozen=True, eq=False)
class Block:
    frames: Array
    """(frames, channels), with nothing missing between them."""
    lost: int = 0
    """Frames that are missing just before these."""
    restarted: bool = False
    """The stream broke off before these, for an unknown time."""
    decisions: tuple[LiveDecision, ...] = ()
    """What a model's image sends in place of frames."""


@dataclass(frozen=True, eq=False)
class Source:
    where: str
    channels: tuple[str, ...]
    rate: float
    blocks: Iterator[Block]
    """It raises LinkError if the device stops answering, and ends only if a file does."""
    measured: bool = False
    """The rate comes from counting lines."""
    adc: StatedAdc | None = None
    greeting: Greeting | None = None
    """Only from emgedge's own firmware."""
    prompt: Callable[[str | None], None] = lambda label: None
    """Takes the gesture that the wearer is asked for, or None for relaxing, from any thread.
    A source that stands in for a wearer follows it."""
    follow: Callable[[str, float], None] = lambda label, effort: None
    """The same for a moving target: its name, and its effort from 0 to 1."""
    controls: tuple[Control, ...] = ()

    @property
    def decides(self) -> bool:
        """Whether the device runs a model itself, and so sends no samples."""
        return self.greeting is not None and self.greeting.stream != Stream.FRAMES


def channel_names(names: tuple[str, ...]) -> tuple[str, ...]:
    """`names`, with numbers for those that are empty, and for all if any occurs twice."""
    distinct = len(set(names)) == len(names)
    return tuple(name if name and distinct else f"ch{n}" for n, name in enumerate(names))
