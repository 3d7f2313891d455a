"""From a list such as `log-mav,wl,burg:4` to features."""

import math
import re
from collections.abc import Mapping
from functools import partial

import numpy as np

from emgedge.errors import EmgedgeError, unknown_name
from emgedge.features.autoregressive import Autoregressive
from emgedge.features.base import Context, Feature, Maker
from emgedge.features.burg import MAX_ORDER
from emgedge.features.definitions import DEFINITIONS
from emgedge.features.envelope import Envelope
from emgedge.features.filters import butterworth
from emgedge.features.sequence import SEQUENCES
from emgedge.features.statistic import Statistic

DEFAULT_FEATURES = "log-mav,log-wl,burg:4"


def _statistic(name: str, log: bool, context: Context, threshold: float | None) -> Feature:
    multiple = DEFINITIONS[name].noise_multiple
    if multiple is None:
        if threshold is not None:
            raise ValueError("takes no number")
        return Statistic(name, log)
    counts = multiple * context.noise
    if threshold is not None:
        counts = np.full_like(counts, threshold * context.scale)
    return Statistic(name, log, context.framing.on_grid(counts))


def _autoregressive(method: str, form: str, context: Context, order: float | None) -> Feature:
    if order is not None and order not in range(1, MAX_ORDER + 1):
        raise ValueError(f"needs an order from 1 to {MAX_ORDER}")
    return Autoregressive(int(order or 4), method, form)


def _envelope(context: Context, hertz: float | None) -> Feature:
    (section,) = butterworth("low-pass", 1.0 if hertz is None else hertz, context.rate)
    return Envelope(section, context.rest, context.normalise)


FEATURES: Mapping[str, Maker] = {
    **{name: partial(_statistic, name, False) for name in DEFINITIONS},
    **{f"log-{name}": partial(_statistic, name, True) for name in DEFINITIONS},
    "burg": partial(_autoregressive, "burg", "k"),
    "lattice": partial(_autoregressive, "lattice", "k"),
    "ar": partial(_autoregressive, "burg", "a"),
    "yw": partial(_autoregressive, "yule-walker", "a"),
    "envelope": _envelope,
    **SEQUENCES,
}


def make_features(text: str, context: Context) -> tuple[Feature, ...]:
    items = dict.fromkeys(item.strip().lower() for item in text.split(",") if item.strip())
    if not items:
        raise EmgedgeError(f"--features is empty. Name some, such as {DEFAULT_FEATURES}.")
    return tuple(_make_feature(item, context) for item in items)


def _make_feature(item: str, context: Context) -> Feature:
    name, colon, argument = item.partition(":")
    if name not in FEATURES and (respelt := re.sub("^log_?", "log-", name)) in FEATURES:
        name = respelt
    if name not in FEATURES:
        raise unknown_name("feature", name, FEATURES)
    try:
        feature = FEATURES[name](context, _number(argument) if colon else None)
    except ValueError as error:
        raise EmgedgeError(f"feature '{item}': {name} {error}.") from error
    if context.framing.length < feature.shortest_window:
        raise EmgedgeError(
            f"feature '{item}' needs {feature.shortest_window} samples, but the window has "
            f"{context.framing.length}. Lengthen --window."
        )
    return feature


def _number(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 <= number < 1e12:
        raise ValueError("needs a number after the colon, 0 or more")
    return number
