"""Generated time stamps end in the right rate and gaps, or in a refusal that offers them."""

import re

import numpy as np
import pytest

from emgedge.data.loading import timing
from emgedge.data.loading.columns import MetadataColumns
from emgedge.data.readers.table import Column, Table
from emgedge.errors import EmgedgeError


def examine(stamps, name="time_s", given=None, stated=None):
    clock, signal = Column(name, stamps), Column("emg", np.arange(len(stamps)) % 7)
    metadata = MetadataColumns(signal, None, None, [clock], [], [])
    table = Table("a.csv", (clock, signal), stated)
    return timing.examine(table, metadata, signal.values[:, None], given)


def arrivals(chance, kind):
    """The rate, the stamps, and the numbers of missing rows and of garbled stamps."""
    rate = float(chance.choice([50, 200, 250, 500, 1000, 2000]))
    rows = int(rate * chance.uniform(12, 20))
    taken = np.arange(rows) / rate
    fault_at = chance.permutation([0.15, 0.45, 0.75]) * rows
    missing = int(rate * chance.uniform(1, 30)) * (chance.random() < 0.4)
    taken[int(fault_at[0]) :] += missing / rate
    stamps, pace = taken.copy(), 0.0
    if kind == "jitter":
        stamps += chance.exponential(chance.uniform(0.1, 3) / rate, rows)
    elif kind == "ticks":
        stamps = np.ceil(taken * 64) / 64
    elif kind in ("polled", "packets"):
        every = chance.uniform(0.02, 0.6)
        pace = chance.choice([0, 2e-5, 0.1 / rate])
        if kind == "polled":
            polls = np.cumsum(every * chance.uniform(0.8, 1.2, 4000))
            stamps = polls[np.searchsorted(polls, taken)]
        else:
            size = max(2, int(every * rate))
            last = np.minimum(np.arange(rows) // size * size + size - 1, rows - 1)
            stamps = taken[last] + chance.uniform(0, 0.2 * every, rows)[last]
    if chance.random() < 0.5:
        start = int(fault_at[1]) * (chance.random() < 0.8)
        end = start + int(rate * chance.uniform(0.3, 2.5))
        stamps[start:end] = stamps[end]
    spacing = np.cumsum(pace * chance.uniform(0.5, 1.5, rows))
    stamps = np.maximum.accumulate(stamps - spacing) + spacing + chance.choice([100, 1.7e9])
    garbled = chance.choice(rows, chance.choice([0, 0, 1, 3]), replace=False)
    if len(garbled) and chance.random() < 0.3:
        garbled[0] = chance.choice([0, rows - 1])
    stamps[garbled] *= chance.choice([0.001, 10, 1e4], len(garbled))
    return rate, stamps, missing, len(garbled)


@pytest.mark.parametrize("kind", ["device", "jitter", "ticks", "polled", "packets"])
def test_generated_stamps_give_the_right_reading_or_offer_it(kind, seeds=range(60)):
    refused = 0
    for seed in seeds:
        rate, stamps, missing, garbled = arrivals(np.random.default_rng(seed), kind)
        try:
            found = examine(stamps)
        except EmgedgeError as error:
            offered = map(float, re.findall(r"--rate ([\d.]+)", str(error)))
            found = examine(stamps, given=min(offered, key=lambda one: abs(one - rate)))
            refused += 1
        notes = " ".join(found.notes)
        assert found.rate == pytest.approx(rate, rel=0.03), seed
        reported = re.search(r"about (\d+) rows are missing", notes)
        assert bool(reported) == bool(missing), seed
        if reported:
            assert int(reported[1]) == pytest.approx(missing, rel=0.1, abs=0.6 * rate), seed
        assert ("damaged" in notes) == bool(garbled), seed
    assert refused <= len(seeds) / 4


def test_short_even_runs_may_be_bursts_or_separate_captures():
    rows = np.arange(2000)
    stamps = rows // 100 * 0.4 + rows % 100 * 0.001
    with pytest.raises(EmgedgeError, match=r"--rate 250 if .* continuous .* --rate 1000 if"):
        examine(stamps)
    assert examine(stamps, given=250).notes == examine(stamps, stated=250).notes == ()
    assert "5700 rows are missing" in examine(stamps, given=1000).notes[0]


def test_pauses_between_trials_are_gaps():
    rows = np.arange(10_000)
    found = examine(rows // 2000 * 7 + rows % 2000 * 0.001, "time")
    assert found.rate == 1000 and "20000 rows are missing" in found.notes[0]


def test_a_clock_of_whole_seconds_gives_the_rate():
    assert examine(np.floor(0.7 + np.arange(1290) / 200)).rate == 200


def test_a_header_that_the_stamps_contradict_needs_the_rate():
    stamps = np.arange(1000) / 500
    with pytest.raises(EmgedgeError, match="--rate 1000 if the header is right, or --rate 500 if"):
        examine(stamps, stated=1000)
    assert timing.common_rate({"a.csv": examine(stamps, given=500, stated=1000)}, 500, None) == 500


def test_a_wrapping_counter_is_no_clock():
    assert examine(np.arange(600) // 2 % 100 + 101.0, None).rate is None
