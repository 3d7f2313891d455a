"""What the rows and columns of a table are: samples and channels, trials, or packed samples."""

from emgedge.data.readers.table import Table
from emgedge.options.data import DataOptions


def arranged(table: Table, options: DataOptions) -> list[Table]:
    """The recordings in a table, each with one row per sample and one column per channel."""
    return [table]
