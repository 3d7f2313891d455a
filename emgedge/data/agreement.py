"""What the recordings of a data set must share: channels and rate."""

import logging
import math
from collections.abc import Mapping

from emgedge.arrays import Array
from emgedge.data.columns import Picked
from emgedge.data.wording import listing
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

_RATE_TOLERANCE = 1e-3


def common_channels(picked: Mapping[str, Picked]) -> tuple[tuple[str, ...], list[Array]]:
    """The channel names, and each recording's samples with their columns in that order."""
    first = next((name for name in picked if picked[name].names), next(iter(picked)))
    count = picked[first].samples.shape[1]
    channels = picked[first].names or tuple(f"ch{index}" for index in range(count))
    samples, renamed = [], []
    for name, one in picked.items():
        if one.samples.shape[1] != count:
            raise EmgedgeError(
                f"{name}: {one.samples.shape[1]} channels, but {first} has {count}. Use recordings "
                "with the same channels; --pattern and --where select them."
            )
        names = one.names or channels
        if names != channels and len(set(names)) == count and set(names) == set(channels):
            samples.append(one.samples[:, [names.index(channel) for channel in channels]])
            continue
        samples.append(one.samples)
        if names != channels:
            renamed.append(name)
    if renamed:
        logger.warning(
            "%s: the channels are not named %s, as in %s. They are matched by position.",
            *(renamed[0], listing(channels), first),
        )
    return channels, samples


def common_rate(
    stated: Mapping[str, float | None], given: float | None, default: float | None
) -> float:
    """The rate: as `given`, or else as the files state it, or else the `default`."""
    if given is not None and not 0 < given < math.inf:
        raise EmgedgeError(f"--rate {given:g}: give the samples a second, such as 1000.")
    known = {name: rate for name, rate in stated.items() if rate is not None}
    first = next(iter(known), "")
    for name, rate in known.items():
        if not math.isclose(rate, known[first], rel_tol=_RATE_TOLERANCE):
            raise EmgedgeError(
                f"{name}: recorded at {rate:g} Hz, but {first} at {known[first]:g} Hz. Use "
                "recordings of one rate; --pattern and --where select them."
            )
    if given and known and not math.isclose(given, known[first], rel_tol=_RATE_TOLERANCE):
        logger.warning("%s says %g Hz, but --rate %g is used.", first, known[first], given)
    chosen = given or known.get(first) or default
    if chosen is None:
        raise EmgedgeError(
            f"{next(iter(stated))}: the file does not give its sampling rate. Add --rate HZ."
        )
    return float(chosen)
