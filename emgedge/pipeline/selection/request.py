"""What `--select` and `--drop-channels` ask for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from emgedge.data.wording import clean, listing
from emgedge.errors import EmgedgeError, unknown_name

FORMS = {
    "cfs": ("cfs or cfs:N", (0, 1)),
    "forward": ("forward or forward:N", (0, 1)),
    "plus-l-minus-r": ("plus-l-minus-r:L,R or plus-l-minus-r:L,R,N with L other than R", (0, 2, 3)),
    "channels": ("channels:N", (1,)),
}
"""For each method: how it is written, and how many numbers it may have."""


@dataclass(frozen=True)
class Request:
    method: str
    count: int | None = None
    plus: int = 1
    minus: int = 0


def parse_selection(text: str | None) -> Request | None:
    if text is None or text.strip().lower() == "none":
        return None
    method, *words = (word.strip() for word in re.split("[:,]", text.lower()))
    if method == "pca":
        raise EmgedgeError(f"--select {text}: PCA is a projection. Use --project {text}.")
    if method not in FORMS:
        raise unknown_name("selection", method, FORMS)
    form, lengths = FORMS[method]
    if len(words) in lengths and all(re.fullmatch("[0-9]{1,6}", word) for word in words):
        numbers, steps = [int(word) for word in words], [1, 0]
        if method == "plus-l-minus-r":
            steps, numbers = numbers[:2] or [2, 1], numbers[2:]
        if steps[0] != steps[1] and numbers != [0]:
            return Request(method, numbers[0] if numbers else None, *steps)
    raise EmgedgeError(f"--select '{text}' is not understood. Write {form}; N is 1 or more.")


def parse_channels(text: str | None, channels: Sequence[str]) -> tuple[int, ...]:
    """The channels to drop, from their names or else their numbers, which start at 0."""
    folded = [name.casefold() for name in channels]
    dropped = set()
    for word in filter(None, map(clean, (text or "").split(","))):
        if word in channels:
            dropped.add(channels.index(word))
        elif word.casefold() in folded:
            dropped.add(folded.index(word.casefold()))
        elif re.fullmatch("[0-9]{1,6}", word) and int(word) < len(channels):
            dropped.add(int(word))
        else:
            raise EmgedgeError(
                f"--drop-channels: no channel '{word}'. Give numbers from 0 to "
                f"{len(channels) - 1}, or names out of {listing(channels)}."
            )
    if len(dropped) == len(channels):
        raise EmgedgeError(f"--drop-channels {text} leaves no channel. Keep at least one.")
    return tuple(sorted(dropped))
