"""Checks that a reading of the paths is a plausible design of classes, repetitions and groups.

Each check takes a reading, and returns it or a better one, or stops and offers those that remain.
"""

import logging
import re
import shlex
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import combinations
from pathlib import Path

from emgedge.data.loading.names import words
from emgedge.data.loading.names.guess import Reading
from emgedge.data.loading.names.levels import Levels
from emgedge.data.loading.names.scheme import Part, Scheme, classes_of, crossed, determines
from emgedge.data.wording import listing, natural_order
from emgedge.errors import EmgedgeError

logger = logging.getLogger(__name__)

_SIGNIFICANT = 0.02
_LONGEST_PIECE_SECONDS = 1.0
_LONGEST_CYCLE = 64
_MOST_OFFERS = 4


@dataclass(frozen=True)
class Design:
    """The evidence about a folder's files."""

    source: Path
    scheme: Scheme
    levels: Levels
    seconds: float
    """The median length of a file."""
    label_columns: Sequence[str]
    """The unused columns whose values could be labels."""

    def settled(self, candidates: list[Reading]) -> Reading:
        """The one reading that passes every check."""
        reading, *others = candidates
        if others:
            rivals = self._readings(p for one in candidates for p in self._words_across(one))
            cause = f"the class of {self.scheme.paths[0]} could be its folder or its name"
            raise self._ambiguous(cause, [*candidates, *rivals])
        for check in (
            self._other_words,
            self._compounds,
            self._versions,
            self._groups,
            self._signal,
        ):
            reading = check(reading)
        return self._pieces(self._one_class(reading))

    def _other_words(self, reading: Reading) -> Reading:
        """Another part of the paths may be the class, as in `fist/ann/1.csv`."""
        rivals = self._words_across(reading)
        if not rivals or words.are_classes(reading.labels):
            return reading
        likely = [part for part in rivals if words.are_classes(part.names)]
        wordless = words.are_groups(reading.labels) or len(set(reading.labels)) == 1
        if len(likely) == 1 and (wordless or all(map(words.COUNTED.fullmatch, reading.labels))):
            return self.scheme.reading(likely[0].names)
        if not (likely or wordless) and self._alone_explains_the_signal(reading, rivals):
            return reading
        cause = f"more than one part of {self.scheme.paths[0]} could be its class"
        raise self._ambiguous(cause, [*self._readings(likely), reading, *self._readings(rivals)])

    def _alone_explains_the_signal(self, reading: Reading, rivals: list[Part]) -> bool:
        """Classes that did not differ in amplitude could hardly be told apart."""
        labels, levels = reading.labels, self.levels
        return levels.p_value(labels) < _SIGNIFICANT and all(
            levels.p_value(part.values, labels) >= _SIGNIFICANT for part in rivals
        )

    def _groups(self, reading: Reading) -> Reading:
        """Subjects and sessions are seldom the classes."""
        labels = reading.labels
        if len(set(labels)) < 2 or not words.are_groups(labels) or words.are_classes(labels):
            return reading
        cause = f"{listing(natural_order(labels), most=4)} look like subjects or sessions"
        if rivals := self._across(reading):
            raise self._ambiguous(cause, [*self._readings(rivals), reading])
        logger.warning(
            "%s: %s, but are read as the classes. If a column or a file holds the labels, give "
            "--label-column or --events.",
            *(self.source, cause),
        )
        return reading

    def _compounds(self, reading: Reading) -> Reading:
        """In `ann_fist`, `ann_rest`, `bo_fist` and `bo_rest`, one half is probably a group."""
        inside = [p for p in self.scheme.factors if determines(reading.labels, p.values)]
        for pair in combinations(inside, 2):
            described = all(words.describe_movements(part.values) for part in pair)
            if crossed(pair[0].values, pair[1].values) and not described:
                cause = f"'{reading.labels[0]}' could be one class, or a class and a group"
                inside.sort(key=lambda part: not words.are_classes(part.names))
                raise self._ambiguous(cause, [*self._readings(inside[: _MOST_OFFERS - 1]), reading])
        return reading

    def _versions(self, reading: Reading) -> Reading:
        """`fist_new` beside `fist` is probably the same gesture, unlike `fist_strong`."""
        labels = natural_order(reading.labels)
        longer = {
            label: (label[: cut.start()], label[cut.end() :])
            for label in labels
            for cut in re.finditer(r"[ _.-]+", label)
            if label[: cut.start()] in labels and not words.describe_movements([label[cut.end() :]])
        }
        endings = Counter(ending for _, ending in longer.values())
        merged = {
            label: plain
            for label, (plain, ending) in longer.items()
            if words.VERSION.fullmatch(ending) or endings[ending] == len(labels) - len(longer) > 1
        }
        if not merged:
            return reading
        entries = (
            f"{plain}={','.join([plain, *(label for label in merged if merged[label] == plain)])}"
            for plain in natural_order(merged.values())
        )
        label, plain = next(iter(merged.items()))
        raise EmgedgeError(
            f"{self.source}: '{label}' could be a class, or another recording of '{plain}'. Say "
            f"which with --classes {shlex.quote(';'.join(entries))} "
            f"{classes_of([merged.get(one, one) for one in labels])} or "
            f"{self.scheme.offer(reading) or '--pattern'}."
        )

    def _signal(self, reading: Reading) -> Reading:
        """Where no word vouches for the classes, the signal should not follow another number."""
        labels, levels = reading.labels, self.levels
        if len(set(labels)) < 2 or words.are_classes(labels):
            return reading
        across = self._across(reading)
        if rivals := [p for p in across if levels.p_value(p.values, labels) < _SIGNIFICANT]:
            cause = (
                f"the names suggest {listing(natural_order(labels), most=4)} as the classes, but "
                "the signal differs with another part of the paths"
            )
            error = self._ambiguous(cause, [*self._readings(rivals), reading])
            if max(levels.explained(part.values) for part in rivals) > levels.explained(labels):
                raise error
            logger.warning("%s", error)
        return reading

    def _one_class(self, reading: Reading) -> Reading:
        """Numbered files of one class may be a class each, or cycle through the classes."""
        labels = reading.labels
        if len(set(labels)) > 1:
            return reading
        if self.label_columns:
            logger.warning(
                "%s: the names give only one class. If the labels are in %s, add --label-column.",
                *(self.source, listing(self.label_columns)),
            )
        if self.label_columns or len(labels) < 2 or words.are_classes(labels):
            return reading
        offers = self._offers(self._readings(self._across(reading)))
        if cycle := self._cycle():
            option = f"--classes mod:{cycle} {classes_of([str(n) for n in range(cycle)])}"
            raise EmgedgeError(
                f"{self.source}: the names give only one class, but the signal repeats every "
                f"{cycle} files. Give {' or '.join([option, *offers, *self._offers([reading])])}."
            )
        logger.warning(
            "%s: the names give only one class, '%s'. If there are more, give %s.",
            *(self.source, labels[0], " or ".join([*offers, "--classes or --label-column"])),
        )
        return reading

    def _cycle(self) -> int | None:
        """The period with which the amplitudes follow the files' last number."""
        if not self.scheme.numbers:
            return None
        numbers = [int(value) for value in self.scheme.numbers[-1].values]
        periods = range(2, min(len(set(numbers)) // 2, _LONGEST_CYCLE) + 1)
        tests = [(self.levels.p_value([str(n % p) for n in numbers]), p) for p in periods]
        p_value, period = min(tests, default=(1.0, 0))
        return period if p_value * len(tests) < _SIGNIFICANT else None

    def _pieces(self, reading: Reading) -> Reading:
        """In `fist_2_5`, 5 may count the pieces of hold 2. Those must share a repetition."""
        numbers = [p for p in self.scheme.numbers if not determines(reading.labels, p.values)]
        if len(numbers) < 2 or numbers[-1].values != reading.repetitions or numbers[-1].counts:
            return reading
        hold, piece = numbers[-2:]
        is_group = words.are_groups(hold.names) and not hold.counts
        if is_group or not crossed(piece.values, hold.values, fraction=0.5):
            return reading
        by_hold = Reading(reading.labels, hold.values)
        short = self.seconds <= _LONGEST_PIECE_SECONDS
        taken, other = (by_hold, reading) if short or hold.counts else (reading, by_hold)
        logger.warning(
            "%s: %s. If they are %s, give %s.",
            self.source,
            f"files that differ only in their last number, as {self.scheme.paths[0]} and the next "
            f"do, are read as {'pieces of one repetition' if taken is by_hold else 'repetitions'}",
            "repetitions" if taken is by_hold else "pieces of one hold, which flatters accuracy",
            self.scheme.offer(other) or "--pattern",
        )
        return taken

    def _across(self, reading: Reading) -> list[Part]:
        """The parts that vary within the classes, unless their words say what they are."""
        return [
            part
            for part in self.scheme.factors
            if not determines(reading.labels, part.values)
            and not (part.counts or words.are_groups(part.names))
        ]

    def _words_across(self, reading: Reading) -> list[Part]:
        """Those of them that have words and could be classes themselves."""
        labels = reading.labels

        def is_rival(part: Part) -> bool:
            if words.are_classes(part.names):
                return len(set(labels)) == 1 or not determines(part.values, labels)
            return _has_words(part) and crossed(part.values, labels)

        return list(filter(is_rival, self._across(reading)))

    def _readings(self, parts: Iterable[Part]) -> list[Reading]:
        return [self.scheme.reading(p.names if _is_named(p) else p.values) for p in parts]

    def _offers(self, readings: Iterable[Reading]) -> list[str]:
        distinct: dict[tuple[str, ...], Reading] = {}
        for reading in readings:
            distinct.setdefault(reading.labels, reading)
        return list(filter(None, map(self.scheme.offer, distinct.values())))[:_MOST_OFFERS]

    def _ambiguous(self, cause: str, readings: list[Reading]) -> EmgedgeError:
        offers = self._offers(readings)
        if len(offers) < 2:
            offers.append("another --pattern, with {label} in place of the class")
        return EmgedgeError(f"{self.source}: {cause}. Say which with {' or '.join(offers)}.")


def _has_words(part: Part) -> bool:
    return part.kind == "word" and all(re.search(r"[^\W\d_]", value) for value in set(part.values))


def _is_named(part: Part) -> bool:
    """Whether the prefix belongs to the class, as in `gesture3`."""
    return words.are_numbered_classes(part.names)
