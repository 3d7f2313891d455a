"""`--robust effort` for adapted models, whose training windows have no signal to scale."""

from dataclasses import replace

import numpy as np

from emgedge.arrays import FloatArray
from emgedge.models.moments import class_means
from emgedge.pipeline.effort import EFFORTS, GAINS
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.gain import GainLaw
from emgedge.pipeline.levels import MIN_CONTRAST
from emgedge.pipeline.table import Table


def with_scaled_amplitudes(front: FrontEnd, table: Table, rest: str | None) -> Table:
    """As `effort.with_efforts`, but it scales the power above rest in the features themselves."""
    law = GainLaw.of(front)
    logs = law.log_amplitudes(table.x)[:, law.amplitudes]
    levels = class_means(logs, table.y)
    resting = _quietest(levels) if rest is None else table.labels.index(rest)
    floor = np.zeros_like(table.x)  # the part of each column's power that does not change
    if resting is not None:
        floor[:, law.amplitudes] = np.exp(2 * np.minimum(levels[resting] - logs, 0))
        floor[table.y == resting] = 1
    copies = [law.scaled(table.x, np.sqrt(floor + (1 - floor) * gain**2)) for gain in GAINS]
    return replace(
        table.rows(np.tile(np.arange(len(table.y)), EFFORTS)),
        x=np.vstack([table.x, *copies]),
        efforts=np.repeat(np.arange(EFFORTS), len(table.y)),
    )


def _quietest(levels: FloatArray) -> int | None:
    """The quietest class, if it is clearly below the others."""
    if not levels.size:
        return None
    level = levels.mean(axis=1)
    contrast = np.median(np.delete(level, level.argmin())) - level.min()
    return int(level.argmin()) if contrast >= np.log(MIN_CONTRAST) else None
