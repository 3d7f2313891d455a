"""Recordings as a source, played in real time."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, cycle

import numpy as np

from emgedge.arrays import Array
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.data.runs import runs
from emgedge.errors import unknown_name
from emgedge.targets.recording.clock import paced
from emgedge.targets.recording.source import Block, Source

logger = logging.getLogger(__name__)

_BLOCK_SECONDS = 0.02


def replay_source(dataset: Dataset, loop: bool = False, speed: float = 1.0) -> Source:
    """Play the recordings in order, each as a stream of its own; with `loop`, again and again.

    From the first prompt on, labelled recordings stand in for a wearer. Each prompt starts that
    gesture's next repetition, and further ones follow it for as long as the prompt lasts.
    """
    player = _Player(dataset, loop)
    blocks = paced(player.blocks(), dataset.rate, speed)
    where, channels = dataset.source, dataset.channels
    source = Source(where, channels, dataset.rate, blocks, adc=dataset.adc)
    return replace(source, prompt=player.prompt, follow=player.follow)


class _Player:
    def __init__(self, dataset: Dataset, loop: bool) -> None:
        self._dataset, self._loop = dataset, loop
        self._length = max(1, round(_BLOCK_SECONDS * dataset.rate))
        self._segments: dict[str, list[Array]] = {}
        for recording in dataset.recordings:
            for start, stop in runs(recording.labels):
                if (label := recording.labels[start]) != UNLABELLED:
                    segments = self._segments.setdefault(dataset.labels[label], [])
                    segments.append(recording.samples[start:stop])
        self._repetitions: dict[str | None, Iterator[Array]] = {}
        self._asked: str | None = None
        self._prompted = self._warned = False
        self._playing = self._in_order()
        self._joined: Iterator[Block] | None = None

    def prompt(self, label: str | None) -> None:
        if not self._segments or (self._prompted and label == self._asked):
            return
        if label is not None and label not in self._segments:
            raise unknown_name(f"gesture in {self._dataset.source}", label, list(self._segments))
        repetitions = self._repetitions.setdefault(label, self._repeated(label))
        self._asked, self._prompted = label, True
        self._playing = (Block(frames) for one in repetitions for frames in self._cut(one))

    def follow(self, label: str, effort: float) -> None:
        """Recordings cannot follow, so they play on, joined as if they were one."""
        if self._joined is None:
            logger.warning("a replay cannot follow a moving target, so this only tries the tools.")
            recordings = cycle(self._dataset.recordings)
            self._joined = (
                Block(frames) for one in recordings for frames in self._cut(one.samples)
            )
        self._playing, self._prompted = self._joined, False

    def blocks(self) -> Iterator[Block]:
        while (block := next(self._playing, None)) is not None:
            yield block

    def _in_order(self) -> Iterator[Block]:
        begun = False
        while True:
            for recording in self._dataset.recordings:
                for number, frames in enumerate(self._cut(recording.samples)):
                    yield Block(frames, restarted=begun and number == 0)
                    begun = True
            if not self._loop or not begun:
                return

    def _repeated(self, label: str | None) -> Iterator[Array]:
        segments = self._segments[self._resting() if label is None else label]
        for number in count():
            if number == len(segments) and label is not None and not self._warned:
                self._warned = True
                logger.warning(
                    "%s has no more of '%s', so the same samples are played again. A model that "
                    "is trained and tested on them scores too well.",
                    *(self._dataset.source, label),
                )
            yield segments[number % len(segments)]

    def _resting(self) -> str:
        """The class named rest, or else the quietest."""
        named = [label for label in self._segments if label.casefold() == "rest"]
        return min(named or self._segments, key=lambda n: np.std(self._segments[n][0], 0).sum())

    def _cut(self, samples: Array) -> Iterator[Array]:
        return (samples[at : at + self._length] for at in range(0, len(samples), self._length))
