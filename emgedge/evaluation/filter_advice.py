"""Which filters the recordings need and the model lacks."""

import math

from emgedge.compiler import Model
from emgedge.data import Dataset
from emgedge.data.envelope import is_envelope
from emgedge.data.health import mains_hum, slow_power
from emgedge.errors import EmgedgeError
from emgedge.features.filters import DEFAULT_HARMONICS, notch
from emgedge.pipeline import FrontEnd

_BAND_HZ = (20, 450)
_LOWEST_USEFUL_CORNER_HZ = 10


def filter_advice(model: Model, dataset: Dataset) -> list[str]:
    """A message for each missing filter. Only the channels that the model reads count."""
    if is_envelope(dataset):
        return []
    front = model.pipeline.front
    used, advice = front.used_channels, []
    hum = mains_hum(dataset, used)
    if hum and not has_notch(front, hum.mains) and (flag := notch_flag(hum.mains, model.rate)):
        more = f" --harmonics {hum.highest}" if hum.highest > DEFAULT_HARMONICS else ""
        advice.append(
            f"{100 * hum.fraction:.0f} % of the power in {hum.channel} is mains hum. A model can "
            f"come to rely on it, and then fails where the hum differs. "
            f"{_verb(model.options.notch)} {flag}{more}."
        )
    if not has_high_pass(front) and (slow := slow_power(dataset, used)):
        advice.append(
            f"{100 * slow[1]:.0f} % of the power in {slow[0]} lies below {_BAND_HZ[0]} Hz, as from "
            f"moving cables or electrodes. "
            f"{_verb(model.options.bandpass)} {bandpass_flag(model.rate)}."
        )
    return advice


def notch_flag(mains: float, rate: float) -> str | None:
    """None if the rate is too low for that notch."""
    try:
        notch(mains, rate)
    except EmgedgeError:
        return None
    return f"--notch {mains:g}"


def bandpass_flag(rate: float) -> str:
    low, high = _BAND_HZ
    return f"--bandpass {low},{min(high, math.floor(0.475 * rate))}"


def has_notch(front: FrontEnd, mains: float) -> bool:
    return any(abs(hertz - mains) < 1 for hertz in _corners(front, "notch"))


def has_high_pass(front: FrontEnd) -> bool:
    return any(round(hertz) >= _LOWEST_USEFUL_CORNER_HZ for hertz in _corners(front, "high-pass"))


def _verb(given: object) -> str:
    return "Add" if given is None else "Change the filter to"


def _corners(front: FrontEnd, response: str) -> list[float]:
    sections = front.filters.sections
    return [section.frequency * front.rate for section in sections if section.response == response]
