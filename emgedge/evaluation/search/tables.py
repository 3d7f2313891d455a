"""Features computed once, from which each candidate takes its columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgedge.data import Dataset
from emgedge.features import Column
from emgedge.options.training import TrainOptions
from emgedge.pipeline import FrontEnd, Table, prepare
from emgedge.pipeline.selection.pruning import without_channels
from emgedge.pipeline.selection.request import parse_channels


class Tables:
    """`baselines` differ only in their features. Of several, none names a feature group."""

    def __init__(self, dataset: Dataset, baselines: Sequence[TrainOptions]) -> None:
        self._first = baselines[0]
        items = list(dict.fromkeys(item for baseline in baselines for item in _items(baseline)))
        self.front, self.table = prepare(dataset, replace(self._first, features=",".join(items)))
        self._features = dict(zip(items, self.front.features, strict=True)) if baselines[1:] else {}
        self._places = {(f, index): n for n, (f, index, _) in enumerate(self.front.origins)}

    def front_of(self, candidate: TrainOptions) -> FrontEnd:
        front = self.front
        if self._features:
            features = tuple(self._features[item] for item in _items(candidate))
            front = replace(front, features=features)
        elif candidate.drop_channels == self._first.drop_channels:
            return front  # with whatever --select kept
        dropped = parse_channels(candidate.drop_channels, front.channels)
        return without_channels(replace(front, keep=None), dropped)

    def table_of(self, candidate: TrainOptions) -> Table:
        places = [self._places[f, index] for f, index, _ in self.front_of(candidate).origins]
        return replace(self.table, x=np.take(self.table.x, places, axis=1))

    def columns_of(self, candidate: TrainOptions) -> list[Column]:
        return [column for _, _, column in self.front_of(candidate).origins]


def _items(candidate: TrainOptions) -> list[str]:
    return (candidate.features or "").split(",")
