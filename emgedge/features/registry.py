"""The names of features, and the parsing of a list such as `log-mav,wl,burg:4`."""

import math
import re
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np

from emgedge.errors import EmgedgeError, unknown_name
from emgedge.features.autoregressive import Autoregressive
from emgedge.features.base import Context, Feature, Maker
from emgedge.features.burg import MAX_ORDER
from emgedge.features.correlation import Correlation
from emgedge.features.covariance import LogCholesky
from emgedge.features.definitions import DEFINITIONS, TDPSD
from emgedge.features.envelope import Envelope
from emgedge.features.filters import butterworth
from emgedge.features.l_scale import LScale
from emgedge.features.sequence import SEQUENCES
from emgedge.features.spectrum import BandPowers, Frequency
from emgedge.features.statistic import Statistic
from emgedge.features.wavelet import WaveletEnergies
from emgedge.fixed.features.wavelet import MAX_LEVELS

DEFAULT_FEATURES = "log-mav,log-wl,burg:4"


def _statistic(name: str, log: bool, context: Context, threshold: float | None) -> Feature:
    multiple = DEFINITIONS[name].noise_multiple
    if multiple is None:
        if threshold is not None:
            raise ValueError("takes no number")
        return Statistic(name, log)
    counts = np.maximum(multiple * context.noise, 2.0**-context.framing.fraction)
    if threshold is not None:
        counts = np.full_like(counts, threshold * context.scale)
    return Statistic(name, log, context.framing.on_grid(counts))


def _autoregressive(method: str, form: str, context: Context, order: float | None) -> Feature:
    if order is not None and order not in range(1, MAX_ORDER + 1):
        raise ValueError(f"needs an order from 1 to {MAX_ORDER}")
    return Autoregressive(int(order or 4), method, form)


def _correlation(differenced: bool, context: Context) -> Feature:
    if len(context.noise) < 2:
        raise ValueError("needs two channels or more")
    return Correlation(differenced)


def _weng(context: Context) -> Feature:
    """LibEMG's wavelet energies, whose depth follows the rate."""
    levels = math.floor(math.log2(context.rate / 4))
    return WaveletEnergies(True, "sym8", min(max(levels, 1), MAX_LEVELS))


def _envelope(context: Context, hertz: float | None) -> Feature:
    (section,) = butterworth("low-pass", 1.0 if hertz is None else hertz, context.rate)
    return Envelope(section, context.rest, context.normalise, context.dropped)


def _with_number(maker: Maker, context: Context, text: str | None) -> Feature:
    return maker(context, None if text is None else _number(text))


def _plain(maker: Callable[[Context], Feature], context: Context, text: str | None) -> Feature:
    if text is not None:
        raise ValueError("takes no number")
    return maker(context)


_NEVER_NEGATIVE = [name for name, definition in DEFINITIONS.items() if not definition.signed]

_WITH_NUMBER: Mapping[str, Maker] = {
    **{name: partial(_statistic, name, False) for name in DEFINITIONS},
    **{f"log-{name}": partial(_statistic, name, True) for name in _NEVER_NEGATIVE},
    "burg": partial(_autoregressive, "burg", "k"),
    "lattice": partial(_autoregressive, "lattice", "k"),
    "ar": partial(_autoregressive, "burg", "a"),
    "yw": partial(_autoregressive, "yule-walker", "a"),
    "cc": partial(_autoregressive, "burg", "c"),
    "envelope": _envelope,
    **SEQUENCES,
}

_PLAIN: Mapping[str, Callable[[Context], Feature]] = {
    "corr": partial(_correlation, False),
    "dcorr": partial(_correlation, True),
    "log-chol": lambda context: LogCholesky.fitted(context, False),
    "log-dchol": lambda context: LogCholesky.fitted(context, True),
    "ls": lambda context: LScale(log=False),
    "log-ls": lambda context: LScale(log=True),
    "mnf": lambda context: Frequency(context.rate, median=False),
    "mdf": lambda context: Frequency(context.rate, median=True),
    "weng": _weng,
}

FEATURES: Mapping[str, Callable[[Context, str | None], Feature]] = {
    **{name: partial(_with_number, maker) for name, maker in _WITH_NUMBER.items()},
    **{name: partial(_plain, maker) for name, maker in _PLAIN.items()},
    "bands": partial(BandPowers.parse, False),
    "log-bands": partial(BandPowers.parse, True),
    "dwt": partial(WaveletEnergies.parse, False),
    "log-dwt": partial(WaveletEnergies.parse, True),
}
"""Each makes a feature from the context and the text after the colon, or raises ValueError."""

GROUPS: Mapping[str, str] = {
    "htd": "mav,wl,zc,ssc",
    "tdar": "mav,wl,zc,ssc,ar:4",
    "td": "iemg,mav,ssi,var,rms,wl,wamp,ssc,zc,myop",
    "ls4": "ls,mfl,msr,wamp",
    "ls9": "ls,mfl,msr,wamp,zc,rms,iemg,dasdv,var",
    "hjorth": "activity,mobility,complexity",
    "tdpsd": ",".join(TDPSD),
}

ALIASES: Mapping[str, str] = {
    "iav": "iemg",
    "aac": "damv",
    "log": "ld",
    "tm": "tm3",
    "v": "v3",
    "skewness": "skew",
    "kurtosis": "kurt",
    "l-scale": "ls",
    "band": "bands",
    "cepstrum": "cc",
    "yule-walker": "yw",
}
_ORDERED = ("tm", "v")
"""Features whose order is part of their name, as in `tm4`."""


def make_features(text: str, context: Context) -> tuple[Feature, ...]:
    """Each feature once, however often and under whatever names the list has it."""
    items = [item.strip().lower() for item in text.split(",") if item.strip()]
    if not items:
        raise EmgedgeError(f"--features is empty. Name some, such as {DEFAULT_FEATURES}.")
    members = (member for item in items for member in GROUPS.get(item, item).split(","))
    return tuple(_make_feature(item, context) for item in dict.fromkeys(map(_canonical, members)))


def _canonical(item: str) -> str:
    """The item as FEATURES spells it: `logiav` is `log-iemg`, and `tm:4` is `tm4`."""
    name, colon, argument = item.partition(":")
    stem = re.sub("^log[-_]?(?=.)", "", name)
    prefix = "log-" if stem != name else ""
    if colon and stem in _ORDERED:
        return prefix + stem + argument if stem + argument in FEATURES else item
    known = prefix + ALIASES.get(stem, stem)
    return known + colon + argument if known in FEATURES else item


def _make_feature(item: str, context: Context) -> Feature:
    name, colon, argument = item.partition(":")
    if name in GROUPS:
        raise EmgedgeError(f"feature '{item}': a group takes no number. List {GROUPS[name]}.")
    if name.removeprefix("log-") in _ORDERED:
        raise EmgedgeError(f"feature '{item}': {name} needs an order from 3 to 5.")
    if name not in FEATURES:
        if (stem := name.removeprefix("log-")) in FEATURES:
            raise EmgedgeError(f"feature '{item}': {stem} has no log- form. Use it as it is.")
        raise unknown_name("feature", name, [*FEATURES, *GROUPS, *ALIASES])
    try:
        feature = FEATURES[name](context, argument if colon else None)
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
