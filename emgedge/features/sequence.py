"""Features that keep the order of time within a window."""

from collections.abc import Mapping
from dataclasses import dataclass

from emgedge.features.base import Feature, Maker


@dataclass(frozen=True, eq=False)
class Series(Feature):
    """Its columns run step by step, and within a step channel by channel."""


SEQUENCES: Mapping[str, Maker] = {}
