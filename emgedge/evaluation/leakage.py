"""Whether a test set holds what training has seen: copies, or pieces of the same contraction.

Each finding is a sentence that names an example. The scores keep them under `leakage`.
"""

import logging
from collections.abc import Callable, Hashable, Iterable
from pathlib import PurePath

from emgedge.compiler import Model
from emgedge.data import Dataset
from emgedge.data.copies import Link, Place, find_copies, recognise
from emgedge.data.pieces import find_pieces
from emgedge.data.wording import listing

logger = logging.getLogger(__name__)

_EXAMPLES = 3


def split_leakage(dataset: Dataset, fold_of: Callable[[Place], Hashable]) -> list[str]:
    """What a split shares between its sets. `fold_of` says which test sets hold a place."""

    def crossing(links: list[Link]) -> list[Link]:
        return [(a, b) for a, b in links if fold_of(a) != fold_of(b)]

    found = []
    if copies := crossing(find_copies(dataset)):
        found.append(
            "The accuracy is too high, since the training set and the test set hold copies of the "
            f"same signal: {_pairs(copies, dataset)}. Remove the copies, or give them the "
            "repetition number of their original."
        )
    # Contiguous segments are pieces on purpose, and `held_out_kind` warns of those.
    if not dataset.shown_once and (pieces := crossing(find_pieces(dataset))):
        found.append(
            "The accuracy is probably too high, since the training set and the test set seem to "
            f"hold pieces of one contraction: {_pairs(pieces, dataset)}. Give the pieces of a "
            "contraction one repetition number, as {rep} in --pattern does, and record each "
            "gesture at least twice."
        )
    return found


def model_leakage(model: Model, dataset: Dataset) -> list[str]:
    """Whether a trained model has seen some of `dataset`, as far as its fingerprints tell."""
    if model.fingerprints is None or not (seen := recognise(model.fingerprints, dataset)):
        return []
    names = listing(dict.fromkeys(_name(place, dataset) for place in seen), 2 * _EXAMPLES)
    return [
        f"The accuracy is too high, since the model was trained on signal that is also in {names}. "
        "Test on other recordings, or add --protocol repetition."
    ]


def warn_of_leakage(dataset: Dataset, findings: Iterable[str]) -> None:
    for finding in findings:
        logger.warning("%s: %s", dataset.source, finding[0].lower() + finding[1:])


def _pairs(links: list[Link], dataset: Dataset) -> str:
    shown = [
        f"{_name(a, dataset)} and {_name(b, dataset)}"
        if a.recording is not b.recording
        else f"repetitions {a.repetition + 1} and {b.repetition + 1} of {_name(a, dataset)}"
        for a, b in links[:_EXAMPLES]
    ]
    more = len(links) - len(shown)
    return "; ".join(shown) + (f"; and {more:,} more" if more else "")


def _name(place: Place, dataset: Dataset) -> str:
    """The recording's name without the folder that the message starts with."""
    path, source = PurePath(place.recording.name), PurePath(dataset.source)
    return str(path.relative_to(source)) if source in path.parents else place.recording.name
