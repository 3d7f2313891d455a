"""A front end, narrowed to the columns that selection keeps."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgedge.errors import EmgedgeError
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.selection.request import Request
from emgedge.pipeline.table import Table

logger = logging.getLogger(__name__)


def without_channels(front: FrontEnd, dropped: Sequence[int]) -> FrontEnd:
    """`front`, which has all its columns, less those that need one of these channels."""
    if not dropped:
        return front
    stays = [set(column.channels).isdisjoint(dropped) for _, _, column in front.origins]
    if not any(stays):
        raise EmgedgeError(
            "every feature needs one of the dropped channels. Keep more, or change --features."
        )
    return replace(front, keep=np.flatnonzero(stays))


def channels_to_drop(front: FrontEnd, table: Table, count: int) -> tuple[int, ...]:
    """All channels but the best `count`. The caller normalises and whitens again without them."""
    from emgedge.pipeline.selection.search import best_channels  # imports scikit-learn

    needs = [column.own_channels for _, _, column in front.origins]
    _check_count(count, len(front.used_channels), "channels")
    kept = best_channels(table.x, table.y, table.repetitions, needs=needs, count=count)
    logger.info("Selection kept the channels %s.", ", ".join(front.channels[c] for c in kept))
    return tuple(c for c in range(len(front.channels)) if c not in kept)


def select_columns(front: FrontEnd, table: Table, request: Request) -> tuple[FrontEnd, Table]:
    from emgedge.pipeline.selection.cfs import cfs
    from emgedge.pipeline.selection.search import plus_l_minus_r  # imports scikit-learn

    if front.steps > 1:
        raise EmgedgeError(
            f"--select {request.method} would cut gaps into a sequence. Use --select channels:N."
        )
    size, windows = table.x.shape[1], (table.x, table.y, table.repetitions)
    _check_count(request.count, size, "features")
    if request.method == "cfs":
        kept = cfs(table.x, table.y, count=request.count)
    else:
        kept = plus_l_minus_r(*windows, plus=request.plus, minus=request.minus, count=request.count)
    front = replace(front, keep=kept if front.keep is None else front.keep[kept])
    logger.info("Selection kept %d of %d features: %s.", len(kept), size, _column_list(front))
    return front, replace(table, x=table.x[:, kept])


def _check_count(count: int | None, most: int, what: str) -> None:
    if count is not None and count > most:
        raise EmgedgeError(
            f"--select asks for {count} {what}, but there are {most}. Ask for fewer."
        )


def _column_list(front: FrontEnd) -> str:
    """Such as `log-mav of ch0, ch3; corr of ch0+ch1`."""
    places = defaultdict(list)
    for _, _, column in front.origins:
        places[column.name].append("+".join(front.channels[c] for c in column.own_channels))
    return "; ".join(f"{name} of {', '.join(found)}" for name, found in places.items())
