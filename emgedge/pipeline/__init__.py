"""The float pipeline, from recorded samples to decisions, and its training."""

from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.pipeline import Pipeline
from emgedge.pipeline.table import Table, tabulate
from emgedge.pipeline.training import prepare, train

__all__ = ["FrontEnd", "Pipeline", "Table", "prepare", "tabulate", "train"]
