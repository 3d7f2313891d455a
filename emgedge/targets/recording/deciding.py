"""From a source's blocks to decisions: the board's own, or those of a model on this computer."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from emgedge.arrays import Array
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.classifiers.events import Debouncer, event_row
from emgedge.fixed.head import Head
from emgedge.fixed.robust.status import NO_CHANNEL, ONE_ELECTRODE, Reason
from emgedge.targets.recording.source import Block, Source
from emgedge.targets.serial_link.packets import Fault
from emgedge.targets.serial_link.streams import LiveDecision

if TYPE_CHECKING:
    from emgedge.compiler import Model

Row = dict[str, Any]
"""One decision, as `emgedge.monitor` yields it."""

_LEVEL_SECONDS = 0.015
"""Without a model, the least time over which a channel's level is taken."""
_FAULTS: dict[int, int] = {
    Reason.FLAT: Fault.FLAT,
    Reason.RAILED: Fault.RAILED,
    Reason.NOISY: Fault.NOISY,
}


def follow(
    source: Source, model: "Model | None" = None, head: Head | None = None
) -> Iterator[tuple[Block, list[Row]]]:
    """Each block of `source`, with the decisions that it completes."""
    decider = Decider(source, model, head)
    return ((block, decider.feed(block)) for block in source.blocks)


class Decider:
    """Raises if the source does not suit the model. `head` is for a board that decides.

    It may begin anywhere in a stream. Without a model, its rows hold only the channels' levels.
    """

    def __init__(
        self, source: Source, model: "Model | None" = None, head: Head | None = None
    ) -> None:
        self._source, self._head = source, model.head if model else head or Head()
        self._rest = self._held = tuple(output.rest_q15 for output in self._head.outputs)
        self._debouncer = Debouncer(self._head.events) if self._head.events else None
        self._model = None if source.decides else model
        self._full_scale = 2.0**source.adc.bits if source.adc else 0.0
        if self._model is not None:
            from emgedge.targets.recording.host_model import HostModel
            from emgedge.targets.recording.suitability import SignalWatch, check_source

            self._order = check_source(source, self._model)
            self._watch = SignalWatch(source, self._model)
            self._host = HostModel(self._model.program)
            adc = self._model.pipeline.front.adc
            self._full_scale = self._full_scale or 2**adc.bits / adc.scale
        self._frames = self._reported = 0
        self._restarted = self._in_gap = False
        self._extremes: Array | None = None

    def feed(self, block: Block) -> list[Row]:
        if self._source.decides:
            return [self._row(decision, decision.channel_levels) for decision in block.decisions]
        if block.restarted:
            self._frames, self._reported, self._restarted = 0, 0, True
        self._frames += block.lost
        if block.lost or block.restarted:
            self._extremes = None
        if self._model is None:
            return self._levels(block.frames)
        rows = self._after_gap(block)
        frames = block.frames[:, self._order]
        self._watch.add(frames)
        counts = self._model.counts(frames)
        while len(frames):
            due = self._host.due
            self._take(frames[:due])
            if result := self._host.feed(counts[:due]):
                rows.append(self._decided(result))
            frames, counts = frames[due:], counts[due:]
        return rows

    def _after_gap(self, block: Block) -> list[Row]:
        """No window spans a gap. One row takes the last decision back, until there is a new one."""
        if not block.lost and not block.restarted:
            return []
        self._watch.restart()
        if block.restarted:
            self._host.power_on()
            self._held = self._rest
        else:
            self._host.reset()
        if self._in_gap or not block.lost:
            return []
        self._in_gap = True
        return [self._undecided("lost samples")]

    def _levels(self, frames: Array) -> list[Row]:
        if not len(frames):
            return []
        self._take(frames)
        if self._source.adc is None:  # The narrowest range that has held the signal so far.
            span = max(float(frames.max()), 0) - min(float(frames.min()), 0)
            self._full_scale = max(self._full_scale, 2.0 ** np.frexp(span)[1].item() * bool(span))
        if self._frames - self._reported < max(2, _LEVEL_SECONDS * self._source.rate):
            return []
        capture = self._source.greeting is not None
        return [self._undecided("a capture image has no model" if capture else "no model is named")]

    def _take(self, frames: Array) -> None:
        self._frames += len(frames)
        seen = frames if self._extremes is None else np.vstack([self._extremes, frames])
        self._extremes = np.array([seen.min(axis=0), seen.max(axis=0)], np.float64)

    def _decided(self, result: list[int]) -> Row:
        found, (reason, channel, turn) = (
            self._head.decisions(np.zeros(1), np.array([result])),
            result[-3:],
        )
        if found.valid[0]:  # The library's own held outputs do not outlast the reset after a gap.
            self._held = tuple(found.outputs[0].tolist())
        fault, self._in_gap = _FAULTS.get(reason, Fault.NONE), False
        decision = LiveDecision(
            frames=self._frames,
            cycles=0,
            fault=fault,
            faulty_channels=(channel,) if fault else (),
            label=int(found.label[0]),
            confidence=int(found.confidence[0]),
            level=int(found.level[0]),
            probabilities=tuple(found.probabilities[0].tolist()),
            channel_levels=(),
            restarted=self._restarted,
            unknown=reason == Reason.UNKNOWN,
            tolerated_channel=None if channel == NO_CHANNEL else channel,
            turn=turn,
            outputs=self._held,
            clamped=int(found.clamped[0]),
        )
        return self._row(decision, self._swings())

    def _undecided(self, reason: str) -> Row:
        zeros = (0,) * len(self._head.labels) if self._model else ()
        decision = LiveDecision(self._frames, 0, 0, (), -1, 0, 0, zeros, (), self._restarted)
        row = self._row(replace(decision, outputs=self._held), self._swings(), gap=True)
        return row | {"reason": reason}

    def _swings(self) -> list[float]:
        """Each channel's peak to peak since the last row, which ends here."""
        extremes, self._extremes = self._extremes, None
        self._reported, self._restarted = self._frames, False
        if extremes is None:
            return [0.0] * len(self._order)
        return list((extremes[1] - extremes[0]).tolist())

    def _row(self, decision: LiveDecision, swings: Sequence[float], *, gap: bool = False) -> Row:
        labels = self._head.labels or [f"class {n}" for n in range(len(decision.probabilities))]
        probabilities = (value / ONE_Q15 for value in decision.probabilities)
        return {
            "sample": decision.frames - 1,
            "label": labels[decision.label] if labels and decision.label >= 0 else None,
            "confidence": decision.confidence / ONE_Q15,
            "level": decision.level / ONE_Q15,
            "probabilities": dict(zip(labels, probabilities, strict=False)),
            "reason": decision.reason,
            "channel_levels": [swing / (self._full_scale or 1) for swing in swings],
            "cycles": decision.cycles,
            "restarted": decision.restarted,
            "channel": min(decision.faulty_channels, default=decision.tolerated_channel),
            "turn": decision.turn / ONE_ELECTRODE,
            **(_outputs(self._head, decision) if self._head.outputs else {}),
            **self._events(decision, fault=gap or decision.fault != Fault.NONE),
        }

    def _events(self, decision: LiveDecision, *, fault: bool) -> Row:
        """The link carries only decisions, so the kernel's mirror follows them here."""
        if self._debouncer is None:
            return {}
        before = self._debouncer.active
        if decision.restarted:
            self._debouncer.reset()
        return event_row(self._head.labels, before, self._debouncer.step(decision.label, fault))


def _outputs(head: Head, decision: LiveDecision) -> Row:
    """What a regressor adds to a row."""
    q15 = np.array(decision.outputs)
    return {
        "valid": decision.label >= 0,
        "clamped": decision.clamped,
        "values": dict(zip(head.names, head.values(q15).tolist(), strict=True)),
        "fractions": dict(zip(head.names, (q15 / ONE_Q15).tolist(), strict=True)),
        "units": {output.name: output.unit for output in head.outputs},
    }
