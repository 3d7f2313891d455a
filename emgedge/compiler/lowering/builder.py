"""An integer program under construction."""

from collections.abc import Sequence
from itertools import count

from emgedge.fixed import Program
from emgedge.fixed.features.windows import Windows
from emgedge.fixed.filters.filter import FilterStage
from emgedge.fixed.head import Head
from emgedge.fixed.program import SIGNAL, prove_stage
from emgedge.fixed.stage import FrameStage, VectorStage, WindowStage

BLOCK_BYTES = 800
"""The RAM for samples that wait to be summed. Longer blocks take fewer instructions."""
ALL_ROWS_BLOCK_BYTES = 1000
"""The same if a stage reads all rows together, since then every sample has to wait there."""
SHORTEST_BLOCK = 10
MAX_OPEN_WINDOWS = 8
"""With more, whole windows are kept instead, if they take less RAM."""


class Builder:
    """Proves each stage as it is added, so that the next one can use the proven ranges."""

    def __init__(self, filter: FilterStage, length: int, hop: int) -> None:
        self.filter = filter
        self.ranges = {SIGNAL: filter.prove()}
        self.stages: list[WindowStage | VectorStage] = []
        self.windows = Windows(length, hop, block=length, history=0, whole=True)
        """A placeholder, until `finish` chooses how the chip buffers the windows."""
        self._names = {SIGNAL}

    def name(self, stem: str) -> str:
        """A tensor name that is not taken: `stem`, or else `stem2`, `stem3`, ..."""
        candidates = (f"{stem}{n}" if n > 1 else stem for n in count(1))
        name = next(name for name in candidates if name not in self._names)
        self._names.add(name)
        return name

    def add(self, stage: WindowStage | VectorStage) -> str:
        """Prove and append a stage. Returns the name of its first output."""
        prove_stage(stage, self.windows, self.ranges)
        self.stages.append(stage)
        return stage.outputs[0]

    def finish(self, rate: float, head: Head) -> Program:
        readers = [stage for stage in self.stages if isinstance(stage, WindowStage)]
        windows, stages = self._plan_windows(readers), tuple(self.stages)
        return Program(rate, head.labels, self.filter, windows, stages, head.outputs or None)

    def _plan_windows(self, readers: Sequence[WindowStage]) -> Windows:
        length, hop, row_bytes = self.windows.length, self.windows.hop, 2 * len(self.filter.indices)
        history = max(stage.look_back for stage in readers)
        longest = max(SHORTEST_BLOCK, BLOCK_BYTES // row_bytes)
        if not all(stage.by_row or isinstance(stage, FrameStage) for stage in readers):
            longest = max(longest, ALL_ROWS_BLOCK_BYTES // row_bytes)
        block = -(-hop // -(-hop // longest))  # equal blocks, as few as fit
        block = min(block + block % 2, hop)  # the kernels take two samples at a time
        sliding = Windows(length, hop, block, history, whole=False)
        kept = [self.ranges[name] for stage in readers for name in stage.outputs]
        sliding_bytes = sliding.slots * sum(r.size * int(r.dtype[3:]) // 8 for r in kept)
        crowded = sliding.slots > MAX_OPEN_WINDOWS and sliding_bytes > length * row_bytes
        if crowded or not all(stage.incremental for stage in readers):
            return Windows(length, hop, length, history, whole=True)
        return sliding
