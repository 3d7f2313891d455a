"""The window sums, logarithms and stages that features share while they are lowered."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from emgedge.arrays import Array, FloatArray
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import constant_table
from emgedge.compiler.lowering.vectors import Source
from emgedge.features import Column, Feature
from emgedge.fixed.features.log_features import LogFeaturesStage
from emgedge.fixed.features.terms import STORED_AS, TERMS
from emgedge.fixed.features.window_sums import WindowSumsStage
from emgedge.fixed.stage import VectorStage, WindowStage
from emgedge.pipeline import FrontEnd


@dataclass(frozen=True, eq=False)
class Wanted:
    """A column of the feature vector that the model uses."""

    feature: Feature
    index: int
    """Its index among the feature's columns."""
    column: Column
    samples: FloatArray
    """Its values in training."""


def by_feature(wanted: Sequence[Wanted]) -> Iterator[tuple[Feature, list[Wanted], list[int]]]:
    """Each feature, with its wanted columns and the channels that they need."""
    for feature in dict.fromkeys(w.feature for w in wanted):
        own = [w for w in wanted if w.feature is feature]
        yield feature, own, sorted({channel for w in own for channel in w.column.channels})


class Plan:
    """Collects the window sums and logarithms that are asked for, so that each is computed once."""

    def __init__(self, front: FrontEnd, builder: Builder, *, direct_lattice: bool) -> None:
        self.front = front
        self.builder = builder
        self.direct_lattice = direct_lattice
        self.step = 2.0**-front.framing.fraction
        """The counts in one LSB of the signal."""
        self.stages: list[WindowStage | VectorStage] = []
        """The stages that run after the sums and their logarithms."""
        self.sums, self._logs = builder.name("sums"), builder.name("logs")
        self.level = builder.name("level")
        """The tensor of the contraction level, which the first of `stages` gives."""
        self._rows = {channel: row for row, channel in enumerate(front.used_channels)}
        self._sum_entries: dict[tuple[str, int, int], int] = {}
        self._log_entries: dict[tuple[int, int], int] = {}

    def rows(self, channels: list[int]) -> Array:
        """The rows of the filtered signal that hold these channels."""
        return constant_table([self._rows[channel] for channel in channels], "uint8")

    def sum(self, name: str, channel: int, threshold: float = 0.0) -> Source:
        """The window sum of a term, with a threshold in counts."""
        term, row = TERMS[name], self._rows[channel]
        level = round((1 if term.takes_unit else threshold) / self.step) ** term.threshold_degree
        key = (name, row, min(level, 2**32 - 1))
        index = self._sum_entries.setdefault(key, len(self._sum_entries))
        return Source(self.sums, index, self.step**term.degree * term.scale)

    def log2(self, total: Source, padding: int) -> Source:
        """log2 of a sum's integer plus `padding`."""
        index = self._log_entries.setdefault((total.index, padding), len(self._log_entries))
        return Source(self._logs, index, 2.0**-16)

    def finish(self) -> None:
        terms, rows, thresholds = zip(*self._sum_entries, strict=True)
        sums = WindowSumsStage(
            outputs=(self.sums,),
            terms=tuple(STORED_AS.get(name, name) for name in terms),
            rows=constant_table(rows, "uint8"),
            thresholds=constant_table(thresholds, "uint32"),
        )
        self.builder.add(sums)
        if self._log_entries:
            indices, padding = zip(*self._log_entries, strict=True)
            logs = LogFeaturesStage(
                inputs=(self.sums,),
                outputs=(self._logs,),
                indices=constant_table(indices, "uint16"),
                padding=constant_table(padding, "int32"),
            )
            self.builder.add(logs)
        for stage in self.stages:
            self.builder.add(stage)
