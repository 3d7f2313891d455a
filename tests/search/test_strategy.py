"""The whole search. Costs are made up here, so that it can be checked against trying everything."""

import logging
import sys

import numpy as np
import pytest

from emgedge.api.train import search_on
from emgedge.compiler import save_model
from emgedge.data import simulate
from emgedge.errors import EmgedgeError
from emgedge.evaluation.search import journal, scoring, space, trials, workers
from emgedge.options.config import Settings
from emgedge.options.training import TrainOptions
from emgedge.targets.firmware.budget import Budget

LOOPBACK = {"host": "127.0.0.1", "protocol": "tcp", "processes": False, "dashboard_address": None}


@pytest.fixture
def measured(monkeypatch):
    """The candidates that were measured. Each column costs 100 bytes."""
    calls = []

    def cost(candidate, front, table, dataset, options, least_ram):
        calls.append(candidate)
        size, limit = 100 * table.x.shape[1], Budget.of(options).flash_bytes
        sizes = dict.fromkeys(("flash_bytes", "ram_bytes", "stack_bytes", "instructions"), size)
        problem = "too large" if limit and size > limit else None
        return sizes | {"stages": [], "block": None, "problem": problem}

    monkeypatch.setattr(trials, "cost", cost)
    return calls


def search(dataset, **options):
    settings = Settings({"model": "auto", "jobs": 1} | options, {})
    return search_on(dataset, settings.options(TrainOptions), settings)


def columns(entry):
    channels = 3 - len((entry["drop_channels"] or "").replace(",", " ").split())
    pairs = channels * (channels - 1) // 2
    items = (item.partition(":") for item in entry["features"].split(","))
    sizes = {"dcorr": pairs, "log-chol": pairs + channels, "log-dchol": pairs + channels}
    return sum(sizes.get(name, channels * int(n or 1)) for name, _, n in items)


def test_few_measurements_find_the_most_accurate_that_fits(dataset, measured):
    result = search(dataset, model="lda", max_flash=500).as_json()
    entries = result["candidates"]
    fitting = [entry for entry in entries if columns(entry) <= 5]
    top = max(fitting, key=lambda entry: entry["float_accuracy"])
    assert top["accuracy"] is not None and result["best"] in fitting
    assert result["best"]["accuracy"] >= top["accuracy"] - 0.005
    assert len(measured) == len(set(measured)) < len(entries) / 2


def test_among_equals_the_cheaper_is_chosen(measured, few_candidates):
    easy = simulate(channels=3, classes=2, repetitions=2, seconds=1, rate=500)
    result = search(easy).as_json()
    finalists = [entry for entry in result["candidates"] if entry["accuracy"] == 1]
    assert {entry["features"] for entry in finalists} == set(space._RAW)
    assert result["best"]["features"] == "log-mav"


@pytest.mark.parametrize(("gains", "chosen"), [([5, -4], ("log-mav", 3)), ([1], ("burg:2", 2))])
def test_channels_are_dropped_only_to_fit_and_for_more_than_the_noise(
    dataset, measured, monkeypatch, gains, chosen
):
    def hits(candidate, front, table, folds, dataset):
        right = np.bincount(folds.clusters) // 2
        if candidate.features == "log-mav":  # it fits as it is, and seems to gain by dropping
            return (right + 2 * bool(candidate.drop_channels)).tolist()
        lead = {6: [3], 4: gains, 2: [-1]}[table.x.shape[1]]
        return (right + np.resize(lead, len(right))).tolist()

    monkeypatch.setattr(space, "_RAW", ("log-mav", "burg:2"))
    monkeypatch.setattr(scoring.Folds, "as_good", lambda self, hits, best: hits == best)
    for name in ("float_hits", "integer_hits"):
        monkeypatch.setattr(trials, name, hits)
    best = search(dataset, model="lda", max_flash=400).as_json()["best"]
    assert (best["features"], columns(best | {"features": "mav"})) == chosen


def test_what_a_robust_part_refuses_is_left_out_even_after_a_search_without_it(
    dataset, measured, monkeypatch
):
    monkeypatch.setattr(space, "_RAW", ("log-mav", "log-mav,dcorr", "log-mav,log-chol"))
    ring = simulate(channels=4, classes=3, repetitions=2, seconds=1, rate=500)
    assert len(search(ring, model="lda").candidates) == 3
    result = search(ring, model="lda", robust="rotation")
    assert [entry.features for entry in result.candidates] == ["log-mav"]
    assert "rotation" in [part.name for part in result.model.pipeline.parts]
    with pytest.raises(EmgedgeError, match=r"^simulated EMG: --robust rotation: .* 4 channels"):
        search(dataset, robust="rotation")


def test_an_interrupted_search_resumes_to_the_same_bytes(
    dataset, measured, few_candidates, cache_folder, tmp_path, monkeypatch, caplog
):
    def stop(*_, **__):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(trials, "integer_hits", stop)
        search(dataset)
    before = len(measured)
    with monkeypatch.context() as patch, caplog.at_level(logging.INFO, "emgedge"):
        patch.setattr(trials, "float_hits", stop)
        resumed = search(dataset)
    assert len(measured) == before > 0 and "Resuming" in caplog.text

    (file,) = cache_folder.iterdir()
    file.write_text(file.read_text().replace("300", "301"))  # damaged, so it counts for nothing
    afresh = search(dataset)
    assert len(measured) == 2 * before
    assert resumed.as_json() == afresh.as_json()
    save_model(resumed.model, tmp_path / "a.emge")
    save_model(afresh.model, tmp_path / "b.emge")
    assert (tmp_path / "a.emge").read_bytes() == (tmp_path / "b.emge").read_bytes()


def test_other_options_and_releases_share_no_results(dataset, measured, monkeypatch):
    fixed = {"model": "lda", "features": "mav"}
    for change in ({}, {}, {"hop": 50}, {"max_flash": "9k"}):
        search(dataset, **fixed, **change)
    monkeypatch.setattr(journal, "release", lambda: "another")
    search(dataset, **fixed)
    search(simulate(channels=3, classes=6, repetitions=2), **fixed)
    assert len(measured) == 5


def test_a_cache_that_cannot_be_written_is_only_a_warning(dataset, measured, cache_folder, caplog):
    cache_folder.parent.write_text("a file")
    search(dataset, model="lda", features="mav")
    assert caplog.text.count("will start again") == 1


def test_a_dask_cluster_gives_the_same_result(dataset, measured, few_candidates, cache_folder):
    distributed = pytest.importorskip("distributed")
    alone = search(dataset).as_json()
    next(cache_folder.iterdir()).unlink()
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **LOOPBACK) as cluster:
        assert search(dataset, scheduler=cluster.scheduler_address).as_json() == alone
        with distributed.Client(cluster) as client:
            (done,) = client.run(lambda dask_worker: dask_worker.state.executed_count).values()
    assert done >= len(alone["candidates"])


def test_a_cluster_without_workers_and_a_missing_extra_are_explained(dataset, monkeypatch):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(workers, "CONNECT_SECONDS", 1)
    with distributed.LocalCluster(n_workers=0, **LOOPBACK) as cluster:
        with pytest.raises(EmgedgeError, match="has no worker"):
            search(dataset, scheduler=cluster.scheduler_address)
        monkeypatch.setitem(sys.modules, "distributed", None)
        with pytest.raises(EmgedgeError, match=r"emgedge\[dask\]"):
            search(dataset, scheduler=cluster.scheduler_address)
