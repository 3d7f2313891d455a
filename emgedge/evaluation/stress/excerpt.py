"""The stress table of `build`, from so little signal that it adds little to the time."""

from collections import Counter
from dataclasses import replace
from typing import Any

from emgedge.data import Dataset, Recording
from emgedge.data.recording import UNLABELLED
from emgedge.data.runs import runs
from emgedge.evaluation.held_out import HeldOut
from emgedge.evaluation.streams import playbacks
from emgedge.evaluation.stress.table import stress_table
from emgedge.evaluation.stress.trial import Player
from emgedge.evaluation.stress.unknown import Retraining
from emgedge.pipeline import FrontEnd

_MOST_SECONDS = 40
_MOST_VALUES = 400_000
_SECONDS_EACH = 2
_QUICK_TO_TRAIN = ("johnson", "llgmn", "lda", "logistic", "naive-bayes", "tree")


def held_out_stress(held_out: HeldOut | None, whole: Dataset | None) -> dict[str, Any]:
    """The table for an excerpt of the test set, played as one stream, as keys of report.json.

    The NumPy reference runs filter sections sample by sample, so a model that has any is played
    in floats. A regressor has no table.
    """
    if held_out is None or held_out.model.head.continuous:
        return {"stress": None, "stress_in_integers": None}
    model, front = held_out.model, held_out.model.pipeline.front
    seconds = min(_MOST_SECONDS, _MOST_VALUES / (model.rate * len(model.channels)))
    retraining = None
    if model.options.model in _QUICK_TO_TRAIN:
        training = excerpt(held_out.training, front, 2 * seconds, repetitions=2)
        retraining = Retraining(training, held_out.options, model.options.seed)
    player = Player.of(model, integers=not front.filters.sections)
    test = excerpt(held_out.test, front, seconds)
    rows = stress_table(player, test, stream=True, retraining=retraining, whole=whole)
    return {"stress": [row.as_json() for row in rows], "stress_in_integers": player.integers}


def excerpt(dataset: Dataset, front: FrontEnd, seconds: float, repetitions: int = 1) -> Dataset:
    """About `seconds` in all, from the middles of the first repetitions of each class.

    Each class keeps `repetitions` if it has them, and each of those a few windows.
    """
    window, hop = front.window, front.hop
    seen: Counter[int] = Counter()
    found = []
    for playback in playbacks(dataset, stream=True):
        for recording in playback.recordings:
            for start, stop in runs(recording.labels):
                label = int(recording.labels[start])
                if label != UNLABELLED and stop - start >= window:
                    found.append((seen[label], (recording, start, stop)))
                    seen[label] += 1
    if not found:  # No label lasts for a whole window, so there is no middle to take.
        first = dataset.recordings[0]
        found = [(0, (first, 0, len(first.samples)))]
    rounds = max(repetitions, int(seconds / _SECONDS_EACH / max(1, len(seen))))
    kept = [span for number, span in found if number < rounds]
    length = max(round(seconds * dataset.rate / len(kept)), window + 2 * hop)
    return replace(dataset, recordings=tuple(_middle(*span, length) for span in kept))


def _middle(recording: Recording, start: int, stop: int, length: int) -> Recording:
    start += max(0, stop - start - length) // 2
    return recording.part(slice(start, min(stop, start + length)))
