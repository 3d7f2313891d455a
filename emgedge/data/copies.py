"""Finds signal that occurs twice: in whole or in part, at any gain and offset, in any channel.

As in audio fingerprinting (Haitsma and Kalker, 2002), a short snippet has a key of bits, which here
say where its slope changes sign. Sorting the keys finds the candidates without comparing all pairs.
Each candidate is then checked against the samples themselves.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from emgedge.arrays import Array, BoolArray, FloatArray, Int64Array
from emgedge.data.recording import UNLABELLED, Dataset, Recording

SNIPPET = 48
"""How many first differences of one channel are compared."""
MOST_FINGERPRINTS = 1024

_KEY_BYTES = 5
_PREFIXES = 1 << 16
_MOST_KEYS, _MOST_CANDIDATES = 500_000, 20_000
_FEWEST_TURNS = 8
"""With fewer changes of slope in its key, a snippet is too plain to identify a recording."""
_PROBES = np.arange(0, SNIPPET, 3)
"""Where a snippet must mostly move. A last bit that flickers does so alike in many places."""
_LEAST_CORRELATION, _LEAST_COHERENCE = 0.997, 0.8
"""Interference that repeats itself reaches a correlation of 0.99 in a quiet channel."""

_ONES = np.unpackbits(np.arange(256, dtype=np.uint8)[:, None], axis=1).sum(axis=1, dtype=np.uint8)


class Place(NamedTuple):
    """One sample of a recording."""

    recording: Recording
    sample: int

    @property
    def repetition(self) -> int:
        return int(self.recording.repetitions[self.sample])


Link = tuple[Place, Place]


def find_copies(dataset: Dataset) -> list[Link]:
    """Pairs of places with the same signal, in different recordings or repetitions.

    Several copies of one signal are linked in a chain.
    """
    keys, places = _index(dataset, _thinned_prefixes(dataset, _MOST_KEYS))
    order = np.argsort(keys, kind="stable")
    equal = np.flatnonzero(np.diff(keys[order]) == 0)
    first, second = places[order[equal]], places[order[equal + 1]]
    apart = (first[:, :2] != second[:, :2]).any(axis=1)
    first, second = first[apart], second[apart]
    # A true copy gives many candidates with one lag, so those with the most are checked first.
    lags = np.column_stack([first[:, :2], second[:, :2], first[:, 2] - second[:, 2]])
    _, rows, votes = np.unique(lags, axis=0, return_index=True, return_counts=True)
    rows = np.sort(rows[np.argsort(-votes, kind="stable")[:_MOST_CANDIDATES]])
    rows = rows[_alike(_snippets(dataset, first[rows]), _snippets(dataset, second[rows]))]
    rows = rows[np.unique(lags[rows, :4], axis=0, return_index=True)[1]]
    return list(zip(_places(dataset, first[rows]), _places(dataset, second[rows]), strict=True))


def fingerprints(dataset: Dataset) -> Array:
    """Snippets by which `recognise` knows these recordings, as int8 of shape (n, `SNIPPET`).

    There are about two per second, evenly spread, and at most `MOST_FINGERPRINTS`.
    """
    seconds = sum(len(recording.samples) for recording in dataset.recordings) / dataset.rate
    wanted = min(MOST_FINGERPRINTS, max(round(2 * seconds), 2 * len(dataset.recordings)))
    _, places = _index(dataset, _thinned_prefixes(dataset, 50 * wanted))
    rows = np.linspace(0, len(places) - 1, min(wanted, len(places))).astype(int)
    snippets = _snippets(dataset, places[rows])
    scaled = np.rint(127 * snippets / np.abs(snippets).max(axis=1, keepdims=True))
    return np.where(scaled == 0, np.sign(snippets), scaled).astype(np.int8)  # the key stays


def recognise(known: Array, dataset: Dataset) -> list[Place]:
    """A place in each repetition of each recording that holds one of the fingerprints `known`."""
    rising = known > 0
    turns = np.packbits(rising[:, 1:] != rising[:, :-1], axis=1, bitorder="little")
    own = _joined(turns[:, :_KEY_BYTES])
    keys, places = _index(dataset, np.isin(np.arange(_PREFIXES), own % _PREFIXES))
    rows = np.flatnonzero(np.isin(keys, own))
    rows = rows[:: 1 + len(rows) // _MOST_CANDIDATES]
    order = np.argsort(own)
    matches = known[order[np.searchsorted(own[order], keys[rows])]].astype(np.float64)
    places = places[rows[_alike(matches, _snippets(dataset, places[rows]))]]
    return _places(dataset, places[np.unique(places[:, :2], axis=0, return_index=True)[1]])


def _thinned_prefixes(dataset: Dataset, most: int) -> BoolArray:
    """Which keys to keep, by their first two bytes, so that a copy keeps the same ones."""
    values = sum(recording.samples.size for recording in dataset.recordings)
    scattered = np.arange(_PREFIXES) * 40503 % _PREFIXES  # Fibonacci hashing
    return scattered < max(64, _PREFIXES * most / max(values, 1))


def _index(dataset: Dataset, prefixes: BoolArray) -> tuple[Int64Array, Int64Array]:
    """The keys of labelled snippets, and for each its recording, repetition, sample and channel."""
    keys, places = [np.empty(0, np.int64)], [np.empty((0, 4), np.int64)]
    prefixes = prefixes & (np.add.outer(_ONES, _ONES).ravel() > 2)  # Flat lines end here.
    for number, recording in enumerate(dataset.recordings):
        x = recording.samples
        if len(x) <= SNIPPET:
            continue
        rising = x[1:] > x[:-1]
        turns = (rising[1:] != rising[:-1]).view(np.uint8)
        for shift in (1, 2, 4):  # Each byte comes to hold its own bit and the next seven.
            turns = turns[:-shift] | turns[shift:] * np.uint8(1 << shift)
        count = len(x) - SNIPPET
        starts = turns[:count] | turns[8 : count + 8].astype(np.uint16) << 8
        sample, channel = np.divmod(np.flatnonzero(prefixes[starts]), x.shape[1])
        found = turns[sample[:, None] + 8 * np.arange(_KEY_BYTES), channel[:, None]]
        kept = _ONES[found].sum(axis=1) >= _FEWEST_TURNS
        probes = sample[:, None] + _PROBES
        moving = x[probes + 1, channel[:, None]] != x[probes, channel[:, None]]
        kept &= 2 * moving.sum(axis=1) > len(_PROBES)
        kept &= recording.strata[sample] != UNLABELLED
        kept &= recording.repetitions[sample] == recording.repetitions[sample + SNIPPET]
        sample, channel = sample[kept], channel[kept]
        keys.append(_joined(found[kept]))
        owner = np.full(len(sample), number)
        places.append(np.column_stack([owner, recording.repetitions[sample], sample, channel]))
    return np.concatenate(keys), np.concatenate(places)


def _joined(octets: Array) -> Int64Array:
    return octets.astype(np.int64) @ (1 << 8 * np.arange(_KEY_BYTES, dtype=np.int64))


def _snippets(dataset: Dataset, places: Int64Array) -> FloatArray:
    rows: Sequence[Array] = [
        dataset.recordings[number].samples[sample : sample + SNIPPET + 1, channel]
        for number, _, sample, channel in places.tolist()
    ]
    return np.diff(np.array(rows, np.float64).reshape(-1, SNIPPET + 1))


def _places(dataset: Dataset, places: Int64Array) -> list[Place]:
    return [Place(dataset.recordings[number], sample) for number, _, sample, _ in places.tolist()]


def _alike(a: FloatArray, b: FloatArray) -> BoolArray:
    """Whether each pair of snippets is the same but for its gain.

    Mains hum correlates with itself anywhere. So the phases must also agree across the whole
    spectrum, as in the phase transform of Knapp and Carter (1976).
    """
    a, b = (x / np.abs(x).max(axis=1, keepdims=True).clip(min=1e-300) for x in (a, b))
    correlation = (a * b).sum(axis=1) / np.sqrt((a * a).sum(axis=1) * (b * b).sum(axis=1)).clip(1)
    taper = np.hanning(SNIPPET + 2)[1:-1]
    phases = np.angle(np.fft.rfft(a * taper) * np.fft.rfft(b * taper).conj())
    coherence = np.cos(phases).mean(axis=1) * np.sign(correlation)
    return np.asarray((np.abs(correlation) >= _LEAST_CORRELATION) & (coherence >= _LEAST_COHERENCE))
