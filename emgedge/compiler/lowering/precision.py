"""Whether lag sums give Burg's coefficients precisely enough for these recordings."""

from collections.abc import Sequence

import numpy as np

from emgedge.arrays import Array
from emgedge.features.burg import burg
from emgedge.fixed import Program
from emgedge.fixed.features.autocorrelation import AutocorrelationStage
from emgedge.fixed.features.burg import BurgStage
from emgedge.windowing import middle_windows, window_view

TOLERANCE = 2.0**-10
TOLERATED_SHARE = 0.01
"""Of the windows, for artefacts that are almost perfectly predictable."""
_RECORDINGS, _WINDOWS = 32, 8


def autocorrelation_suffices(program: Program, recordings: Sequence[Array]) -> bool:
    """They lose bits as the prediction gain rises, so heavily oversampled signals can fail."""
    solvers = {s.inputs: s for s in program.stages if isinstance(s, BurgStage) and s.clipped}
    pairs = [
        (stage, solvers[stage.outputs])
        for stage in program.stages
        if isinstance(stage, AutocorrelationStage) and stage.outputs in solvers
    ]
    if not pairs:
        return True
    windows, errors = program.windows, []
    for frames in middle_windows(recordings, _RECORDINGS, _WINDOWS, program.window, program.hop):
        signal = program.filter.run(frames)
        for lags, solver in pairs:
            x = window_view(signal[lags.rows].astype(np.float64), windows.length, windows.hop)
            exact = burg(x, solver.order).reshape(-1, solver.order)
            (k_q24,) = solver.run(lags.run(signal, windows))
            errors.append(np.abs(k_q24.reshape(exact.shape) / 2**24 - exact).max(axis=1))
    missed = np.concatenate(errors) > TOLERANCE
    return bool(missed.sum() <= TOLERATED_SHARE * len(missed))
