"""Which label each output of a network stands for."""

import logging
from collections.abc import Sequence

from emgedge.data.wording import listing
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)


def name_classes(
    classes: int, given: Sequence[str] | None, own: Sequence[object] | None, data: Sequence[str]
) -> tuple[str, ...]:
    """The labels `given`, or else the network's `own`, or else those of the `data` in their order.

    Own labels 0, 1, 2, ... are taken as mere indices and ignored, unless the data uses them too.
    """
    if given is None and own is not None:
        named = [_spelt_as(label, data) for label in own]
        counting = list(own) == list(range(classes))
        if not counting or set(data) <= set(named):
            given = named
    labels = tuple(data if given is None else given)
    if len(labels) != classes or len(set(labels)) != classes or "" in labels:
        whose = "the recordings have" if given is None else "the labels are"
        raise EmgedgeError(
            f"it has {classes} classes, but {whose} {listing(labels)}. "
            f"Give {classes} different --labels, in the order of its outputs."
        )
    if set(labels).isdisjoint(data):
        raise EmgedgeError(
            f"its classes are {listing(labels)}, but the recordings have {listing(data)}. "
            "Give those as --labels, in the order of its outputs."
        )
    if given is None:
        logger.info("The outputs are taken as %s; --labels gives another order.", listing(labels))
    if missing := [label for label in labels if label not in data]:
        logger.warning(
            "the recordings have no %s, so such windows may not fit the number formats.",
            listing(missing),
        )
    return labels


def _spelt_as(label: object, data: Sequence[str]) -> str:
    """The number 7 is also the label `07`."""
    alike = [text for text in data if text.isdecimal() and int(text) == label]
    return alike[0] if len(alike) == 1 else str(label)
