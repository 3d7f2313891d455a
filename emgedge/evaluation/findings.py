"""The possible causes of a low accuracy. Each function tests one against the evidence."""

import shlex
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from emgedge.arrays import Int64Array
from emgedge.compiler.agreement import explain
from emgedge.data import Dataset
from emgedge.data.envelope import is_envelope
from emgedge.data.health import channel_health
from emgedge.data.sessions import SUBJECT_FIELDS
from emgedge.data.summary import summarise
from emgedge.data.wording import listing, natural_order
from emgedge.evaluation.held_out import HeldOut
from emgedge.evaluation.separation import (
    Windows,
    balanced_accuracy,
    cross_validated,
    sample_windows,
)

GOOD, FAIR, POOR, UNKNOWN = "good", "fair", "poor", "unknown"

_ENOUGH_REPETITIONS = 4
_CLEAR_GAIN = 0.1
"""A difference in accuracy that is large enough to act on."""
_MOSTLY = 0.8
_CONFUSED = 0.15
_MOST_NAMED = 3
_CHANNEL_FAULTS = {
    "flat": ("is flat for whole recordings", "Check the electrodes and leads"),
    "clipped": ("is clipped", "Lower the gain"),
    "spikes": ("has large spikes", "Secure the electrodes and leads"),
}
_REJECTIONS = {
    "unsure": "Loosen the decision rule: {rule}.",
    "unknown": "Record more varied repetitions, or take unknown out of --robust.",
}


@dataclass(frozen=True)
class Finding:
    kind: str
    evidence: str
    action: str


@dataclass(frozen=True, eq=False)
class Evidence:
    """The measurements that the advice and the report share. Each is made when first needed."""

    dataset: Dataset
    held_out: HeldOut | None
    searched: bool = False
    """Whether the search chose the model."""

    @cached_property
    def health(self) -> list[dict[str, Any]]:
        return channel_health(self.dataset, envelope=is_envelope(self.dataset))

    @cached_property
    def windows(self) -> Windows:
        assert self.held_out is not None
        return sample_windows(self.held_out)

    @cached_property
    def decided(self) -> Int64Array:
        """The decisions of an LDA, with each repetition held out in turn."""
        return cross_validated(self.windows.x, self.windows.y, self.windows.repetitions)


def percent(fraction: float) -> str:
    return f"{100 * fraction:.0f} %"


def lost_in_integers(evidence: Evidence, held_out: HeldOut) -> Iterator[Finding]:
    scores = held_out.scores
    if scores["float_accuracy"] - scores["accuracy"] >= _CLEAR_GAIN / 2:
        yield integer_loss(held_out, percent(scores["float_accuracy"]), percent(scores["accuracy"]))


def integer_loss(held_out: HeldOut, in_floats: str, in_integers: str) -> Finding:
    model, front = held_out.model, held_out.model.pipeline.front
    vectors = np.vstack([front.vectors(front.signal(r.samples)) for r in held_out.test.recordings])
    cause, action = explain(front, vectors, model.options, continuous=model.head.continuous)
    return Finding(
        "integers",
        f"The model scores {in_floats} in floats, but {in_integers} in integers. {cause}",
        action,
    )


def swapped_labels(evidence: Evidence, held_out: HeldOut) -> Iterator[Finding]:
    """The signal tells the repetitions apart, in classes that it has not seen, but no classes."""
    w = evidence.windows
    by_class = balanced_accuracy(w.y, evidence.decided)
    by_repetition = balanced_accuracy(w.repetitions, cross_validated(w.x, w.repetitions, w.y))
    gains = _above_chance(by_class, w.y), _above_chance(by_repetition, w.repetitions)
    if gains[0] < 0.25 and gains[1] > 0.6:
        yield Finding(
            "swapped_labels",
            f"Labels and repetitions look swapped: the signal tells the repetitions apart "
            f"({percent(by_repetition)} right), but not the classes ({percent(by_class)}).",
            "Check which part of each name is the gesture, and give it as {label} in --pattern. "
            "If the labels are right, the electrodes moved between repetitions.",
        )


def odd_repetitions(evidence: Evidence, held_out: HeldOut) -> Iterator[Finding]:
    """One repetition is taken for another class, while the rest of its class are recognised."""
    w, decided, labels = evidence.windows, evidence.decided, evidence.dataset.labels
    odd = []
    for label in np.unique(w.y):
        own = w.y == label
        cells = [own & (w.repetitions == number) for number in np.unique(w.repetitions[own])]
        for cell in cells if len(cells) > 2 else ():
            other = np.bincount(decided[cell] + 1).argmax() - 1
            consistent = min(
                np.mean(decided[cell] == other), np.mean(decided[own & ~cell] == label)
            )
            if other not in (label, -1) and consistent >= _MOSTLY:
                names = list(dict.fromkeys(w.recordings[cell]))
                where = names[0] + f" and {len(names) - 1} more" * (len(names) > 1)
                odd.append(f"'{labels[label]}' in {where} looks like '{labels[other]}'")
    if odd:
        more = f"; and {len(odd) - _MOST_NAMED} more" * (len(odd) > _MOST_NAMED)
        yield Finding(
            "odd_repetition",
            f"Unlike the other repetitions of its class, {'; '.join(odd[:_MOST_NAMED])}{more}.",
            "Check the label, and correct it or record that repetition again.",
        )


def faulty_channels(evidence: Evidence, held_out: HeldOut) -> Iterator[Finding]:
    """Channels in use that fail a check of the signal. That need not be what lowers the score."""
    used, names = held_out.model.pipeline.front.used_channels, evidence.dataset.channels
    for fault, (text, action) in _CHANNEL_FAULTS.items():
        if faulty := [c for c in used if fault in evidence.health[c]["problems"]]:
            drop = f", or {_dropping(held_out, faulty)}" if len(faulty) < len(used) / 2 else ""
            yield Finding(
                "bad_channel",
                f"The signal {text} in {listing(names[c] for c in faulty)}.",
                f"{action} and record again{drop}.",
            )


def unsteady_channel(evidence: Evidence, held_out: HeldOut) -> Iterator[Finding]:
    """A channel without which the accuracy clearly rises."""
    used, w = held_out.model.pipeline.front.used_channels, evidence.windows
    names = evidence.dataset.channels
    with_all, without = balanced_accuracy(w.y, evidence.decided), {}
    for channel in sorted(used, key=lambda c: -_unsteadiness(w, c))[:_MOST_NAMED]:
        if kept := [i for i, sources in enumerate(w.channels) if channel not in sources]:
            decided = cross_validated(w.x[:, kept], w.y, w.repetitions)
            without[channel] = balanced_accuracy(w.y, decided)
    if without:
        channel, best = max(without.items(), key=lambda item: item[1])
        if best >= with_all + _CLEAR_GAIN and _above_chance(best, w.y) > 0.5:
            yield Finding(
                "bad_channel",
                f"Channel {names[channel]} changes between repetitions. A cross-validated LDA "
                f"scores {percent(best)} without it, and {percent(with_all)} with it.",
                f"Refit its electrodes and record again, or {_dropping(held_out, [channel])}.",
            )


def undecided_windows(evidence: Evidence, held_out: HeldOut) -> Iterator[Finding]:
    scores, options = held_out.scores, held_out.options
    if scores["rejection_rate"] >= _CLEAR_GAIN / 2:
        reason = max(scores["undecided"], key=scores["undecided"].get)
        given = {
            "--min-confidence": options.min_confidence > 0,
            "--max-entropy": options.max_entropy is not None,
            "--min-level": options.min_level > 0,
            "--vote": options.vote > 1,
        }
        action = _REJECTIONS.get(reason, "Check the electrodes and the gain, and record again.")
        yield Finding(
            "undecided",
            f"{percent(scores['rejection_rate'])} of the windows get no decision, mostly for the "
            f"reason '{reason}', and count as errors.",
            action.format(rule=", ".join(flag for flag in given if given[flag])),
        )


def confused_classes(evidence: Evidence, held_out: HeldOut) -> Iterator[Finding]:
    """The pairs that are confused most, each in its worse direction."""
    labels = [row["label"] for row in held_out.scores["classes"]]
    counts = np.array(held_out.scores["confusion"])
    shares = counts[:, :-1] / np.maximum(counts.sum(axis=1, keepdims=True), 1)
    np.fill_diagonal(shares, 0)
    pairs: dict[frozenset[str], str] = {}
    for true, taken in sorted(np.argwhere(shares >= _CONFUSED), key=lambda at: -shares[*at]):
        text = f"'{labels[true]}' is taken for '{labels[taken]}' in {percent(shares[true, taken])}"
        pairs.setdefault(frozenset((labels[true], labels[taken])), text)
    if pairs:
        first, *others = list(pairs.values())[:_MOST_NAMED]
        others = [text.replace("' is taken for '", "' for '", 1) for text in others]
        yield Finding(
            "confused",
            ", ".join([f"{first} of its windows", *others]) + ".",
            "Check that the labels begin and end with the contraction, and that the electrodes "
            "lie over the muscles of the gestures that are confused with rest."
            if (held_out.scores["rest"] or _likely_rest(evidence)) in next(iter(pairs))
            else "Make these gestures more distinct, or put an electrode over a muscle that tells "
            "them apart." + " Or leave one of each pair out." * (len(labels) > 2),
        )


def several_subjects(evidence: Evidence, held_out: HeldOut) -> Iterator[Finding]:
    for field in SUBJECT_FIELDS:
        recordings = evidence.dataset.recordings
        names = natural_order(r.fields[field] for r in recordings if field in r.fields)
        if len(names) > 1:
            yield Finding(
                "several_subjects",
                f"The recordings come from {len(names)} people, whose signals differ.",
                f"Train on the wearer alone, as with --where {shlex.quote(f'{field}={names[0]}')}.",
            )


def few_repetitions(evidence: Evidence) -> Iterator[Finding]:
    if evidence.dataset.targets:
        return
    action = f"Record each gesture at least {_ENOUGH_REPETITIONS} times, relaxing in between."
    counts = {row["label"]: row["repetitions"] for row in summarise(evidence.dataset)["classes"]}
    label, fewest = min(counts.items(), key=lambda item: item[1])
    if evidence.dataset.shown_once:
        yield Finding("few_repetitions", "Most gestures were recorded once.", action)
    elif fewest < _ENOUGH_REPETITIONS:
        who = "Each class" if max(counts.values()) == fewest else f"'{label}'"
        text = f"{who} has only {fewest} repetition{'s' * (fewest != 1)}."
        yield Finding("few_repetitions", text, action)


def weak_model(evidence: Evidence, held_out: HeldOut) -> Iterator[Finding]:
    """On the same split, a plain LDA does clearly better than the model does in floats."""
    w, scores = evidence.windows, held_out.scores
    if evidence.searched or held_out.options.model == "lda" or scores["rejection_rate"] > 0.05:
        return
    decided = cross_validated(w.x, w.y, w.tested.astype(np.int64))
    plain = float(np.mean((decided == w.y)[w.tested])) if w.tested.any() else 0.0
    if plain >= scores["float_accuracy"] + _CLEAR_GAIN:
        yield Finding(
            "model",
            f"A plain LDA scores {percent(plain)} on the same test set.",
            "Try --model lda, or --model auto.",
        )


def _likely_rest(evidence: Evidence) -> str | None:
    """The quietest class, if it also lasts far longer than the others, as pauses do."""
    w = evidence.windows
    quietest = min(np.unique(w.y).tolist(), key=lambda label: w.levels[w.y == label].mean())
    usual = np.mean(w.y == quietest) > 2 / (len(np.unique(w.y)) + 1)
    return evidence.dataset.labels[int(quietest)] if usual else None


def _above_chance(accuracy: float, y: Int64Array) -> float:
    """0 at chance, and 1 if all is right."""
    chance = 1 / len(np.unique(y))
    return (accuracy - chance) / (1 - chance) if chance < 1 else 0.0


def _unsteadiness(w: Windows, channel: int) -> float:
    """The within-class variance of the channel's level."""
    return sum(float(w.levels[w.y == label, channel].var()) for label in np.unique(w.y))


def _dropping(held_out: HeldOut, channels: list[int]) -> str:
    names = shlex.quote(",".join(held_out.model.channels[c] for c in channels))
    if held_out.options.drop_channels:
        return f"add {names} to the channels that you drop"
    return f"add --drop-channels {names}"
