"""A trained model: the float pipeline and the integer program made from it."""

import dataclasses
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgedge.arrays import Array, Int16Array
from emgedge.data.recording import Recording
from emgedge.errors import EmgedgeError
from emgedge.fixed import Decisions, Program
from emgedge.fixed.head import Head
from emgedge.options.training import TrainOptions, robust_parts
from emgedge.pipeline import Pipeline


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """Arrays of samples are (samples, channels), in the unit of the training recordings."""

    pipeline: Pipeline
    program: Program
    options: TrainOptions
    simulated: bool = False
    """Whether it was trained on simulated signals."""
    least_movements: tuple[int, ...] = ()
    """Each channel's smallest usual excursion in training, in counts: see flat_line.py."""
    fingerprints: Array | None = None
    """Snippets of the training recordings, by which `evaluate` knows them: see data/copies.py."""

    def __repr__(self) -> str:
        names = ", ".join(self.head.names)
        return f"<Model {self.program.hash:08x}: {self.options.model} for {names}>"

    @property
    def head(self) -> Head:
        """What the model puts out: `labels`, or else continuous `outputs`."""
        return self.program.head

    @property
    def labels(self) -> tuple[str, ...]:
        return self.program.labels

    @property
    def rate(self) -> float:
        return self.program.rate

    @property
    def channels(self) -> tuple[str, ...]:
        return self.pipeline.front.channels

    @property
    def scale(self) -> float:
        """counts = round(value * scale) - offset"""
        return self.pipeline.front.adc.scale

    @property
    def offset(self) -> int:
        return self.pipeline.front.adc.offset

    def describe(self) -> dict[str, Any]:
        program, adc, placement = self.program, self.pipeline.front.adc, self.pipeline.placement
        outputs = [dataclasses.asdict(one) | {"scale": one.scale} for one in self.head.outputs]
        return {
            "model": self.options.model,
            "features": self.options.features,
            "selected": self._selected(),
            "labels": list(self.labels),
            **({"outputs": outputs} if outputs else {}),
            "channels": len(self.channels),
            "rate": self.rate,
            "window_ms": 1000 * program.window / self.rate,
            "hop_ms": 1000 * program.hop / self.rate,
            "window_samples": program.window,
            "hop_samples": program.hop,
            "adc_bits": adc.bits,
            "adc_bits_guessed": adc.source and adc.source.fewest_bits is not None,
            "adc_low": adc.low,
            "adc_high": adc.high,
            "scale": self.scale,
            "offset": self.offset,
            "simulated": self.simulated,
            "adapted": self.pipeline.adapted,
            **({"placement": dataclasses.asdict(placement)} if placement else {}),
            "robust_parts": self._robust_parts(),
            "hash": f"{program.hash:08x}",
            "options": dataclasses.asdict(self.options) | {"param": list(self.options.param)},
        }

    def counts(self, samples: Array) -> Int16Array:
        """The samples as the int16 ADC counts that the chip takes."""
        return self.pipeline.front.adc.counts(self._checked(samples))

    def predict(self, samples: Array) -> Decisions:
        """What the chip decides, from reset."""
        return self.program.decisions(self.counts(samples))

    def predict_float(self, samples: Array) -> Decisions:
        """What the float pipeline decides, on the same scale."""
        return self.pipeline.decisions(self._checked(samples))

    def saturation(self, samples: Array) -> dict[str, int]:
        """For each stage whose scale was chosen from data, how many values saturated."""
        return self.program.saturation(self.counts(samples))

    def truth(self, recording: Recording) -> Array:
        """The recording's label in the middle of each window, or its targets at the end of each."""
        return self.pipeline.front.truth(recording)

    def _robust_parts(self) -> list[str]:
        """`effort` acts in training, so only the options show it."""
        running = [part.name for part in self.pipeline.parts or ()]
        return running + ["effort"] * ("effort" in robust_parts(self.options))

    def _selected(self) -> list[str] | None:
        """The columns that stay, such as `log-mav(ch3)`, if any were dropped. Steps count once."""
        front = self.pipeline.front
        if front.keep is None:
            return None
        names = front.column_names
        return list(dict.fromkeys(names) if front.steps > 1 else names)

    def _checked(self, samples: Array) -> Array:
        samples = np.asarray(samples)
        if samples.ndim == 1 == len(self.channels):
            samples = samples[:, None]
        if samples.dtype.kind not in "iuf" or samples.shape[1:] != (len(self.channels),):
            raise EmgedgeError(
                f"the samples are {samples.dtype} of shape {samples.shape}, but the model takes "
                f"numbers of shape (samples, {len(self.channels)})."
            )
        if not np.isfinite(samples).all():
            raise EmgedgeError("some samples are NaN or infinite. Remove or replace them.")
        return samples
