"""What to train: the front end, the model and the decision rule."""

from dataclasses import dataclass, fields, replace

from emgedge.errors import EmgedgeError, unknown_name
from emgedge.options.base import option

TRAINING_ONLY = ("model", "param", "project", "robust", "learn", "seed")
"""The options that mean nothing to a network that was trained elsewhere."""
SEARCHED = ("model", "param", "project", "features", "drop_channels")
"""The options that `--model auto` may set."""
ROBUST_PARTS = ("rotation", "drift", "effort", "electrodes", "unknown")
GESTURE_OPTIONS = ("gesture_level", "gesture_events", "hold", "refractory")
CLASSIFIER_ONLY = (
    *("select", "rest", "min_confidence", "max_entropy", "vote", "robust", "learn"),
    *GESTURE_OPTIONS,
)
REGRESSOR_ONLY = ("smooth", "dead_band")
DEFAULT_REGRESSOR = "ridge"
DEFAULT_HOLD_MS = 200.0
DEFAULT_REFRACTORY_MS = 500.0


class _Unset(str):
    """A default, as against the same word given by the user."""


@dataclass(frozen=True)
class TrainOptions:
    model: str = option(
        _Unset("johnson"),
        "NAME",
        "The model, such as johnson or lda, or ridge with --target; auto searches for the best.",
    )
    param: tuple[str, ...] = option(
        (), "KEY=VALUE", "A setting of the model, such as components=3."
    )
    features: str | None = option(None, "LIST", "Features, such as mav,wl,zc,ssc,burg:4.")
    select: str | None = option(
        None, "METHOD", "Feature selection: cfs, forward[:N], plus-l-minus-r[:L,R,N] or channels:N."
    )
    drop_channels: str | None = option(None, "LIST", "Channels to ignore, by name or index from 0.")
    project: str | None = option(None, "KIND[:N]", "Projection before the model: lda, pca or none.")
    window: float | None = option(None, "MS", "Window length in ms; 200 by default.", gt=0)
    hop: float | None = option(
        None, "MS", "Time between decisions in ms; half a window by default.", gt=0
    )
    adc_bits: int | None = option(None, "N", "Resolution of the board's ADC in bits.", ge=4, le=16)
    dc_removal: bool | None = option(None, "", "Remove the DC offset; on by default for raw EMG.")
    bandpass: str | None = option(None, "LOW,HIGH", "Band-pass filter edges in Hz, such as 20,450.")
    notch: float | None = option(
        None, "HZ", "Mains frequency in Hz to remove, with its harmonics: 50 or 60.", gt=0
    )
    harmonics: int | None = option(
        None, "N", "The highest multiple of --notch to remove; 3 by default.", ge=1, le=10
    )
    decimate: int = option(1, "N", "Low-pass filter, then keep every Nth sample.", ge=1, le=64)
    rest: str | None = option(None, "LABEL", "The class that means rest.")
    subtract_rest: bool = option(False, "", "Subtract the resting level from the envelope.")
    normalise: bool = option(False, "", "Divide the envelope by its sum over the channels.")
    min_level: float = option(
        0.0,
        "0..1",
        "Contraction level below which the decision is rest; 1 is the reference level (as MVC).",
        ge=0,
        le=1,
    )
    min_confidence: float = option(
        0.0, "0..1", "Give no decision if the highest probability is below this.", ge=0, le=1
    )
    max_entropy: float | None = option(
        None, "BITS", "Give no decision if the entropy in bits is above this.", ge=0, le=8
    )
    vote: int = option(1, "N", "Majority vote over the last N decisions.", ge=1, le=255)
    gesture_level: bool = option(
        False, "", "Scale the level from rest to each gesture's own strong contraction."
    )
    gesture_events: bool = option(
        False, "", "Report when a gesture starts and ends, for switches and key presses."
    )
    hold: float | None = option(
        None,
        "MS",
        f"Time in ms that a change must last to be an event; {DEFAULT_HOLD_MS:g} by default.",
        ge=0,
        le=1e5,
    )
    refractory: float | None = option(
        None,
        "MS",
        f"Time in ms from an end to the earliest next start; {DEFAULT_REFRACTORY_MS:g} by default.",
        ge=0,
        le=1e5,
    )
    smooth: float | None = option(
        None, "MS", "Time constant in ms of a low-pass filter on continuous outputs.", ge=0, le=1e5
    )
    dead_band: float | None = option(
        None,
        "0..1",
        "An output within this fraction of its range from its resting value takes that value.",
        ge=0,
        lt=1,
    )
    signal_check: bool | None = option(
        None, "", "Give no decision while a channel is flat, railed or noisy; on by default."
    )
    robust: str | None = option(
        None, "LIST", f"What to withstand on the arm: any of {', '.join(ROBUST_PARTS)}."
    )
    learn: bool = option(False, "", "Add gesture_learn(), which recalibrates on the chip.")
    seed: int = option(0, "N", "Seed of the random number generators.", ge=0, lt=2**32)


def for_head(options: TrainOptions, *, continuous: bool) -> TrainOptions:
    """`options` with the default model for this kind of output. Refuses those of the other kind."""
    options_set = replace(options, robust=",".join(robust_parts(options)) or None)
    for field in fields(options):
        foreign = field.name in (CLASSIFIER_ONLY if continuous else REGRESSOR_ONLY)
        if foreign and getattr(options_set, field.name) != field.default:
            flag = "--" + field.name.replace("_", "-")
            advice = "Use --smooth instead" if field.name == "vote" else "Leave it out"
            raise EmgedgeError(
                f"{flag} needs classes, but --target trains a regressor. {advice}."
                if continuous
                else f"{flag} acts on continuous outputs. Name them with --target, or leave it out."
            )
    unset = continuous and isinstance(options.model, _Unset)
    return replace(options, model=DEFAULT_REGRESSOR if unset else str(options.model))


def with_event_times(options: TrainOptions) -> TrainOptions:
    """`options` with both times of the events, if there are any. Either time turns them on."""
    if not options.gesture_events and options.hold is None and options.refractory is None:
        return options
    return replace(
        options,
        gesture_events=True,
        hold=DEFAULT_HOLD_MS if options.hold is None else options.hold,
        refractory=DEFAULT_REFRACTORY_MS if options.refractory is None else options.refractory,
    )


def robust_parts(options: TrainOptions) -> tuple[str, ...]:
    """The parts that `--robust` names, each once and in the order of `ROBUST_PARTS`."""
    named = set((options.robust or "").lower().replace(",", " ").split()) - {"none"}
    if unknown := sorted(named - set(ROBUST_PARTS)):
        raise unknown_name("part of --robust", unknown[0], ROBUST_PARTS)
    return tuple(part for part in ROBUST_PARTS if part in named)
