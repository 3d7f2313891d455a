"""A target that the wearer's effort follows, which stands in for a force sensor."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, FloatArray

USUAL_SECONDS = 12.0
USUAL_LAG = 0.2
"""About the reaction time to something seen."""

_TIMES = (0.0, 0.08, 0.33, 0.40, 0.62, 0.67, 0.78, 0.85, 0.94, 1.0)
_EFFORTS = (0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.5, 0.5, 0.0, 0.0)
"""One movement's turn. Half a cosine leads from each effort to the next."""
_PREVIEW = np.linspace(0, 3, 61)
"""The seconds ahead at which the wearer is shown the target."""
_BIN_SECONDS, _FEWEST_BINS, _LEAST_CORRELATION = 0.2, 10, 0.5


@dataclass(frozen=True)
class MovingTarget:
    """The movements take turns, and the others rest meanwhile. Times are seconds from the start."""

    names: tuple[str, ...]
    seconds: float
    """The length of one movement's turn."""
    lag: float = USUAL_LAG

    @property
    def duration(self) -> float:
        return self.seconds * len(self.names)

    def name(self, time: float) -> str:
        """Whose turn it is."""
        return self.names[min(max(int(time / self.seconds), 0), len(self.names) - 1)]

    def efforts(self, times: Array) -> FloatArray:
        """(times, names), from 0 to 1."""
        turns = times[:, None] / self.seconds - np.arange(len(self.names))
        whole, part = np.divmod(np.interp(turns, _TIMES, range(len(_TIMES))), 1)
        eased = whole + (1 - np.cos(np.pi * part)) / 2
        return np.asarray(np.interp(eased, range(len(_EFFORTS)), _EFFORTS))

    def course(self, time: float) -> tuple[float, ...]:
        """What the wearer is shown: the effort now, and over the next seconds."""
        return tuple(self.efforts(time + _PREVIEW).sum(axis=1).round(3).tolist())

    def columns(self, frames: int, rate: float) -> FloatArray:
        """What is stored beside each frame, in percent: the target as it was `lag` earlier."""
        return np.round(100 * self.efforts(np.arange(frames) / rate - self.lag), 2)

    def missed(self, frames: Array, rate: float, envelope: bool) -> list[str]:
        """The movements in whose turn no channel's amplitude correlates with the target."""
        length, missed = max(2, round(_BIN_SECONDS * rate)), []
        for name, own, column in zip(
            self.names,
            np.array_split(frames, len(self.names)),
            np.array_split(self.columns(len(frames), rate).sum(axis=1), len(self.names)),
            strict=True,
        ):
            if (count := len(own) // length) < _FEWEST_BINS:
                continue
            bins = own[: count * length].reshape(count, length, -1)
            amplitudes = bins.mean(axis=1) if envelope else bins.std(axis=1)
            wanted = column[: count * length].reshape(count, length).mean(axis=1)
            with np.errstate(invalid="ignore", divide="ignore"):  # A flat channel gives NaN.
                correlations = np.corrcoef(wanted, amplitudes.T)[0, 1:]
            if not np.any(correlations >= _LEAST_CORRELATION):
                missed.append(name)
        return missed
