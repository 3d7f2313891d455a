"""Filters and features in floating point: the definitions that the integer program follows.

Signals here are (channels, samples), in ADC counts.
"""

from emgedge.features.autoregressive import Autoregressive
from emgedge.features.base import Column, Context, Feature, Framing
from emgedge.features.correlation import Correlation
from emgedge.features.envelope import Envelope
from emgedge.features.filters import Filters, design_filters
from emgedge.features.registry import make_features
from emgedge.features.statistic import Statistic

__all__ = [
    "Autoregressive",
    "Column",
    "Context",
    "Correlation",
    "Envelope",
    "Feature",
    "Filters",
    "Framing",
    "Statistic",
    "design_filters",
    "make_features",
]
