"""Accuracy on public recordings, in integers, with no smoothing or rejection."""

from dataclasses import replace
from statistics import fmean

import needs
import pytest
from accuracy import measure, score_models
from studies import STUDIES

from emgedge.data.loading import load
from emgedge.options.data import DataOptions

LEAST_ACCURACY = {"johnson": 0.875, "lda": 0.885, "llgmn": 0.86}
LEAST_AGREEMENT = 0.995


def test_accuracy_and_agreement_with_floats():
    needs.recordings("3dc")
    results = measure(STUDIES["3dc"])
    for model, least in LEAST_ACCURACY.items():
        people = results[model]
        assert len(people) == 6
        assert fmean(person["accuracy"] for person in people) >= least, model
        assert min(person["agreement"] for person in people) >= LEAST_AGREEMENT, model


def one_second():
    folder = needs.recordings("one-second") / "subject1"
    patterns = ("train/R_{rep}_C_{label}.csv", "test/trial_{session}/R_{rep}_C_{label}.csv")
    return [load(folder, DataOptions(pattern=pattern, rate=200)) for pattern in patterns]


def long_term():
    folder = needs.recordings("long-term") / "sub1"
    later = ",".join(sorted({day.name.removeprefix("day") for day in folder.iterdir()} - {"1"}))
    options = DataOptions(pattern="day{day}/D*M{label}T{rep}.csv.gz", rate=200)
    return [load(folder, replace(options, where=(f"day={days}",))) for days in ("1", later)]


@pytest.mark.parametrize("recordings", [one_second, long_term])
def test_the_default_keeps_up_with_lda_in_later_sessions(recordings):
    scores = dict(score_models(*recordings(), ("johnson", "lda"), window=200, hop=100))
    assert scores["johnson"]["accuracy"] >= scores["lda"]["accuracy"] - 0.005
    assert scores["johnson"]["agreement"] >= LEAST_AGREEMENT
