"""Choosing columns and channels, from the training windows alone.

The selectors are functions of (X, y, groups) that give indices in rising order. `groups` are the
repetitions, which are held out whole.
"""

from emgedge.pipeline.selection.cfs import cfs
from emgedge.pipeline.selection.search import best_channels, forward, plus_l_minus_r

__all__ = ["best_channels", "cfs", "forward", "plus_l_minus_r"]
