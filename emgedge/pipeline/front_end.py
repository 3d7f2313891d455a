"""From recorded samples to a feature vector and a contraction level for each window."""

from dataclasses import dataclass

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray
from emgedge.data.recording import UNLABELLED, Dataset, Recording
from emgedge.features import Column, Feature, Filters, Framing
from emgedge.pipeline.adc_scaling import AdcScaling
from emgedge.records import Record
from emgedge.windowing import window_count, window_sums


@dataclass(frozen=True, eq=False)
class FrontEnd(
    Record,
    kind="pipeline.front-end",
    stored_as={"adc": "converter", "reference_level": "full_force"},
):
    rate: float
    channels: tuple[str, ...]
    adc: AdcScaling
    filters: Filters
    framing: Framing
    features: tuple[Feature, ...]
    reference_level: FloatArray
    """Each channel's reference level (as MVC): the mean absolute value that counts as level 1."""
    keep: Array | None = None
    """The columns that stay, in rising order; None for all."""

    @property
    def window(self) -> int:
        """In recorded samples."""
        return self.framing.length * self.filters.decimate

    @property
    def hop(self) -> int:
        """In recorded samples."""
        return self.framing.hop * self.filters.decimate

    @property
    def origins(self) -> list[tuple[Feature, int, Column]]:
        """For each selected column: its feature, its index in that feature, and its `Column`."""
        every = [
            (feature, index, column)
            for feature in self.features
            for index, column in enumerate(feature.columns(len(self.channels)))
        ]
        return every if self.keep is None else [every[i] for i in self.keep]

    @property
    def column_names(self) -> tuple[str, ...]:
        """Such as `log-mav(ch3)`."""
        return tuple(
            f"{column.name}({'+'.join(self.channels[c] for c in column.channels)})"
            for _, _, column in self.origins
        )

    @property
    def used_channels(self) -> list[int]:
        return sorted({channel for _, _, column in self.origins for channel in column.channels})

    @property
    def steps(self) -> int:
        """How many time steps the feature vector holds: 1 unless it is one sequence."""
        return self.features[0].steps(self.framing) if len(self.features) == 1 else 1

    def signal(self, samples: Array) -> FloatArray:
        """(samples, channels) as recorded to (channels, filtered samples) in counts."""
        signal = np.empty((len(self.channels), len(samples) // self.filters.decimate))
        for row, channel in zip(signal, samples.T, strict=True):
            row[:] = self.filters.apply(self.adc.clamped(channel))
        return signal

    def vectors(self, signal: FloatArray) -> FloatArray:
        """(windows, columns)"""
        x = np.hstack([feature.compute(signal, self.framing) for feature in self.features])
        return x if self.keep is None else x[:, self.keep]

    def amplitudes(self, signal: FloatArray) -> FloatArray:
        """Mean absolute values, as (windows, channels)."""
        length, hop = self.framing.length, self.framing.hop
        sums: FloatArray = np.hstack([window_sums(np.abs(x)[None], length, hop) for x in signal])
        return sums / length

    def relative_amplitudes(self, signal: FloatArray) -> FloatArray:
        """As fractions of the reference level."""
        return self.amplitudes(signal) / self.reference_level

    def level(self, signal: FloatArray) -> FloatArray:
        """The contraction level of Tsuji and others (2001), saturated at 1.

        It is the mean of amplitude / reference level over the channels in use.
        """
        relative = self.relative_amplitudes(signal)[:, self.used_channels]
        level: FloatArray = np.minimum(relative.mean(axis=1), 1)
        return level

    def ends(self, samples: int) -> Array:
        """The last recorded sample of each window."""
        return self.window - 1 + self.hop * np.arange(window_count(samples, self.window, self.hop))

    def middles(self, recording: Recording) -> Array:
        """The sample that gives each window its label and its repetition."""
        return self.ends(len(recording.samples)) - (self.window - 1) // 2

    def truth(self, recording: Recording) -> Array:
        """Each window's label, or else its targets as (windows, outputs).

        Targets are taken at the window's last sample, which is when the chip gives its outputs.
        """
        if recording.targets is None:
            return np.asarray(recording.labels[self.middles(recording)])
        return np.asarray(recording.targets[self.ends(len(recording.samples))], np.float64)

    @staticmethod
    def known(truth: Array) -> BoolArray:
        """Which windows have a label, or a value of every target."""
        return np.asarray(
            truth != UNLABELLED if truth.ndim == 1 else np.isfinite(truth).all(axis=1)
        )

    def window_classes(self, dataset: Dataset) -> Array:
        """For every window of every recording: an index into `dataset.labels`, or UNLABELLED."""
        return np.concatenate([r.labels[self.middles(r)] for r in dataset.recordings])
