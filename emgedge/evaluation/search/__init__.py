"""The search for the most accurate model that fits a board: `--model auto` and `compare`."""

from emgedge.evaluation.search.results import Comparison, Entry
from emgedge.evaluation.search.strategy import search

__all__ = ["Comparison", "Entry", "search"]
