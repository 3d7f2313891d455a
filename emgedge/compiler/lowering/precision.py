"""Whether Burg's method from the autocorrelation is precise enough for these recordings."""

from collections.abc import Sequence

import numpy as np

from emgedge.arrays import Array
from emgedge.features.burg import burg
from emgedge.fixed import Program
from emgedge.fixed.features.autocorrelation import AutocorrelationStage
from emgedge.fixed.features.burg import BurgStage
from emgedge.windowing import middle_windows, window_view

TOLERANCE = 2.0**-10
TOLERATED_FRACTION = 0.01
"""The fraction of windows that may miss the tolerance, as highly predictable artefacts do."""
_RECORDINGS, _WINDOWS = 32, 8


def autocorrelation_suffices(program: Program, recordings: Sequence[Array]) -> bool:
    """That form loses bits as the prediction gain rises, so oversampled signals can fail."""
    solvers = {s.inputs: s for s in program.stages if isinstance(s, BurgStage) and s.is_burg}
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
        for autocorrelation, solver in pairs:
            x = window_view(
                signal[autocorrelation.rows].astype(np.float64), windows.length, windows.hop
            )
            exact = burg(x, solver.order).reshape(-1, solver.order)
            (k_q24,) = solver.run(autocorrelation.run(signal, windows))
            errors.append(np.abs(k_q24.reshape(exact.shape) / 2**24 - exact).max(axis=1))
    missed = np.concatenate(errors) > TOLERANCE
    return bool(missed.sum() <= TOLERATED_FRACTION * len(missed))
