"""Each model on real recordings: integers follow the floats, and the C follows the integers."""

import functools

import needs
import pytest
from studies import STUDIES

import emgedge
from emgedge.data.splits import select
from emgedge.evaluation.metrics import score
from emgedge.evaluation.outcomes import collect_outcomes
from emgedge.models.registry import MODELS
from emgedge.targets.tools.linking import Library
from emgedge.targets.verification.checks import run_check
from emgedge.targets.verification.replay import open_host
from emgedge.targets.verification.stimuli import recorded_inputs, stratified_subset

QUICKER = {"mlp": "updates=300", "lstm": "updates=150", "rllgmn": "updates=30"}


@functools.cache
def sides():
    """Two repetitions per set, so that half a point is more than a few borderline windows."""
    needs.recordings("3dc")
    whole = (STUDIES["3dc"].load("1", side) for side in ("train", "test"))
    return [select(dataset, lambda one: one.repetitions < 2) for dataset in whole]


@pytest.mark.parametrize("name", MODELS)
def test_integers_are_as_accurate_as_floats_and_the_host_gives_their_bits(name, tmp_path):
    training, test = sides()
    model = emgedge.train(training, model=name, param=QUICKER.get(name))
    scores = score(collect_outcomes(model, test))
    assert scores["windows"] > 900 and scores["accuracy"] > 0.5  # by chance, 1 in 11
    assert scores["accuracy"] == pytest.approx(scores["float_accuracy"], abs=0.005)
    assert scores["agreement"] >= 0.98

    recorded = stratified_subset(recorded_inputs(model, test), 100_000, model.program)
    with open_host(model.program, Library.write(model.program, tmp_path), tmp_path) as host:
        check = run_check("host", host, model.program, recorded)
    assert (check.mismatches, check.problem) == (0, None)
    assert check.frames_compared > 0 and check.windows > 50
