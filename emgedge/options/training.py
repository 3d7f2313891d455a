"""What to train: the front end, the model and the decision rule."""

from dataclasses import dataclass

from emgedge.options.base import option

TRAINING_ONLY = ("model", "param", "project", "learn", "seed")
"""The options that mean nothing to a network that was trained elsewhere."""
SOUGHT = ("model", "param", "project", "features", "drop_channels")
"""The options that `--model auto` may set."""


@dataclass(frozen=True)
class TrainOptions:
    model: str = option("johnson", "NAME", "Such as johnson, llgmn or lda; auto seeks the best.")
    param: tuple[str, ...] = option(
        (), "KEY=VALUE", "A setting of the model, such as components=3."
    )
    features: str | None = option(None, "LIST", "Features, such as mav,wl,zc,ssc,burg:4.")
    select: str | None = option(
        None, "METHOD", "Keep the best: cfs, forward[:N], plus-l-minus-r[:L,R,N] or channels:N."
    )
    drop_channels: str | None = option(None, "LIST", "Channels to ignore, by name or from 0.")
    project: str | None = option(None, "KIND[:N]", "Projection before the model: lda, pca or none.")
    window: float | None = option(None, "MS", "Window length; 200 by default.", gt=0)
    hop: float | None = option(
        None, "MS", "Time between decisions; half a window by default.", gt=0
    )
    adc_bits: int | None = option(None, "N", "Width of the board's ADC.", ge=4, le=16)
    dc_removal: bool | None = option(None, "", "Remove the DC offset; on by default for raw EMG.")
    bandpass: str | None = option(None, "LOW,HIGH", "Band-pass filter edges in Hz, such as 20,450.")
    notch: float | None = option(None, "HZ", "Mains frequency to remove: 50 or 60.", gt=0)
    decimate: int = option(1, "N", "Low-pass filter, then keep every Nth sample.", ge=1, le=64)
    rest: str | None = option(None, "LABEL", "The class that means rest.")
    subtract_rest: bool = option(False, "", "Subtract the resting level from the envelope.")
    normalise: bool = option(False, "", "Divide the envelope by its sum over the channels.")
    min_level: float = option(0.0, "0..1", "Force level below which nothing moves.", ge=0, le=1)
    min_confidence: float = option(0.0, "0..1", "No decision below this probability.", ge=0, le=1)
    max_entropy: float | None = option(None, "BITS", "No decision above this entropy.", ge=0, le=8)
    vote: int = option(1, "N", "Give the commonest of the last N decisions.", ge=1, le=255)
    learn: bool = option(False, "", "Add gesture_learn(), which recalibrates on the chip.")
    seed: int = option(0, "N", "Seed of everything random.", ge=0, lt=2**32)
