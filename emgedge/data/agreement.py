"""What the recordings of a data set must share: channels and rate."""

import logging
import math
from collections.abc import Mapping, Sequence
from statistics import median_low

from emgedge.arrays import Array
from emgedge.data.columns import Picked
from emgedge.data.timing import MEASURED_TOLERANCE, Timing
from emgedge.data.wording import folded, listing
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

_RATE_TOLERANCE = 1e-3


def order_of(names: Sequence[str], wanted: Sequence[str]) -> list[int] | None:
    """Where each wanted name stands among `names`; None unless each stands there once."""
    have, want = list(map(folded, names)), list(map(folded, wanted))
    if have == want:
        return list(range(len(have)))
    if len(set(want)) < len(want) or any(have.count(name) != 1 for name in want):
        return None
    return [have.index(name) for name in want]


def common_channels(picked: Mapping[str, Picked]) -> tuple[tuple[str, ...], Picked, list[Array]]:
    """The channel names, the recording that gave them, and all samples in that order."""
    first = next((name for name in picked if picked[name].names), next(iter(picked)))
    count = picked[first].samples.shape[1]
    channels = picked[first].names or tuple(f"ch{index}" for index in range(count))
    samples, renamed = [], []
    for name, one in picked.items():
        if one.samples.shape[1] != count:
            raise EmgedgeError(
                f"{name}: {one.samples.shape[1]} channels, but {first} has {count}. Use recordings "
                "with the same channels: --pattern and --where select files, --channels columns."
            )
        order = order_of(one.names or channels, channels)
        if order is None:
            renamed.append(name)
        samples.append(one.samples[:, order] if order and order != sorted(order) else one.samples)
    if renamed:
        logger.warning(
            "%s: the channels are not named %s, as in %s. They are matched by position.",
            *(renamed[0], listing(channels), first),
        )
    return channels, picked[first], samples


def common_rate(timings: Mapping[str, Timing], given: float | None, default: float | None) -> float:
    """The rate: as `given`, or else as the files have it, or else the `default`."""
    if given is not None and not 0 < given < math.inf:
        raise EmgedgeError(f"--rate {given:g}: give the samples a second, such as 1000.")
    known = {name: timing.rate for name, timing in timings.items() if timing.rate}
    measured = any(timings[name].measured for name in known)
    tolerance = MEASURED_TOLERANCE if measured else _RATE_TOLERANCE
    usual = median_low(known.values()) if known else None
    if usual and not (given and measured):  # --rate overrules uneven clocks, but not two headers
        example = next(name for name in known if known[name] == usual)
        for name, rate in known.items():
            if not math.isclose(rate, usual, rel_tol=tolerance):
                raise EmgedgeError(
                    f"{name}: recorded at {rate:g} Hz, but {example} at {usual:g} Hz. Use "
                    "recordings of one rate; --pattern and --where select them."
                    + (" If only the time stamps are off, give --rate." if measured else "")
                )
    for name, rate in known.items():
        if given and not math.isclose(given, rate, rel_tol=tolerance):
            logger.warning("%s says %g Hz, but --rate %g is used.", name, rate, given)
            break
    chosen = given or usual or default
    if chosen is None:
        raise EmgedgeError(
            f"{next(iter(timings))}: the file does not give its sampling rate, by a header or by "
            "a time column with a unit. Add --rate HZ."
        )
    return float(chosen)
