"""Adapting whole models, on simulated people who weight gestures but differ in each channel."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from papers.relearning import relearn
from terminal import RATE
from terminal import emgedge as run

import emgedge
from emgedge import EmgedgeError
from emgedge.compiler.model_file import model_bytes
from emgedge.data import Recording, simulate
from emgedge.data.repetitions import renumber
from emgedge.data.splits import select
from emgedge.models.adaptation import ADAPTABLE
from emgedge.pipeline.wearer import count_repetitions

QUICK = {
    "johnson": {"param": ("regularisation=1",)},
    "llgmn": {"param": ("regularisation=1",)},
    "mlp": {"param": ("hidden=12", "updates=100")},
    "lstm": {"param": ("hidden=8", "updates=100", "learning_rate=0.03")},
    "rllgmn": {"param": ("states=1", "updates=10")},
}
POOL = simulate(channels=4, classes=4, repetitions=12, seconds=2, rate=200)
TILTED = (0.1, 0.3, 1, 5)


def person(repetitions, gains=1.0, without=()):
    own = select(
        POOL,
        lambda r: r.repetitions[0] in repetitions and POOL.labels[r.labels[0]] not in without,
    )
    scaled = (
        replace(r, samples=np.rint(r.samples * np.array(gains)).astype(np.int16))
        for r in own.recordings
    )
    return replace(own, recordings=tuple(scaled))


def wearer(gains=TILTED, without=()):
    return person([6], gains, without)


@cache
def pretrained(name="lda", **options):
    return emgedge.train(
        person(range(4)), model=name, adc_bits=16, **QUICK.get(name, {}), **options
    )


def with_moments(model, moments):
    return replace(model, pipeline=replace(model.pipeline, moments=moments))


def scores(model, gains=TILTED):
    """On four other repetitions, joined into one recording, which is scored far sooner."""
    test = person(range(8, 12), gains)
    parts = zip(*((r.samples, r.labels, r.repetitions) for r in test.recordings), strict=True)
    joined = Recording("test", *map(np.concatenate, parts))
    return emgedge.evaluate(model, replace(test, recordings=(joined,)))


@pytest.mark.parametrize("name", ADAPTABLE)
def test_one_repetition_beats_the_pretrained_model_and_keeps_up_with_training_anew(name):
    adapted = scores(emgedge.adapt(pretrained(name), wearer()))
    anew = scores(emgedge.train(wearer(), model=name, **QUICK.get(name, {})))
    assert adapted["accuracy"] > scores(pretrained(name))["accuracy"]
    assert adapted["accuracy"] > anew["accuracy"] - 0.05
    assert adapted["agreement"] > 0.99


@pytest.mark.parametrize(
    ("name", "moments"), [("johnson", True), ("lstm", True), ("lstm", False), ("rllgmn", False)]
)
def test_a_class_that_is_not_recorded_is_kept(name, moments, caplog):
    before = pretrained(name) if moments else with_moments(pretrained(name), None)
    model = emgedge.adapt(before, wearer(2, without=("fist",)))
    assert model.labels == pretrained(name).labels
    assert "no window of 'fist'" in caplog.text
    result = scores(model, 2)
    assert result["classes"][model.labels.index("fist")]["recall"] > 0.7
    assert result["accuracy"] > 0.6
    assert result["agreement"] > 0.99


@pytest.mark.parametrize("name", ["mlp", "lstm"])
def test_the_benchmarks_relearning_goes_on_from_the_pretrained_model(name):
    idle = replace(
        pretrained(name), options=replace(pretrained(name).options, param=("updates=0",))
    )
    samples = wearer().recordings[0].samples
    answers = (m.predict_float(samples).probabilities for m in (idle, relearn(idle, wearer())))
    np.testing.assert_allclose(*answers, atol=1)
    assert scores(relearn(pretrained(name), wearer()))["accuracy"] > scores(idle)["accuracy"]


@pytest.mark.parametrize("features", ["log-mav,log-wl", "mav,ssi"])
def test_a_far_louder_wearer_gets_own_formats_and_the_missing_class(features):
    result = scores(emgedge.adapt(pretrained(features=features), wearer(12, without=("open",))), 12)
    assert result["classes"][POOL.labels.index("open")]["recall"] > 0.4
    assert result["accuracy"] > 0.6
    assert result["agreement"] > 0.99


def test_reference_level_and_rest_are_the_wearers():
    before = pretrained(features="envelope:5", subtract_rest=True)
    after = emgedge.adapt(before, person(range(4), 3))
    old, new = before.pipeline.front, after.pipeline.front
    np.testing.assert_allclose(new.reference_level, 3 * old.reference_level)
    np.testing.assert_allclose(new.features[0].rest, 3 * old.features[0].rest)
    assert new.adc.source.baseline == pytest.approx(3 * old.adc.source.baseline)
    assert (new.adc.low, new.adc.high, new.adc.scale, new.adc.offset) == (
        old.adc.low,
        old.adc.high,
        old.adc.scale,
        old.adc.offset,
    )


def test_rest_alone_lowers_neither_the_reference_level_nor_the_ranges():
    model = emgedge.adapt(pretrained(), wearer(1, without=("fist", "flex", "open")))
    assert (
        model.pipeline.front.reference_level == pretrained().pipeline.front.reference_level
    ).all()
    assert scores(model, 1)["accuracy"] > scores(pretrained(), 1)["accuracy"] - 0.05


def test_classes_are_matched_by_label():
    own = wearer()
    flipped = tuple(replace(r, labels=3 - r.labels) for r in own.recordings)
    other = replace(own, recordings=flipped, labels=own.labels[::-1])
    assert scores(emgedge.adapt(pretrained(), other)) == scores(emgedge.adapt(pretrained(), own))


def test_a_dead_channel_does_no_more_harm_than_in_training_anew():
    dead = (1, 0, 1, 1)
    anew = scores(emgedge.train(wearer(dead), model="lda"), dead)
    adapted = scores(emgedge.adapt(pretrained(), wearer(dead)), dead)
    assert adapted["accuracy"] > anew["accuracy"] - 0.03


def test_the_result_is_stored_and_can_be_adapted_again(tmp_path):
    first = emgedge.adapt(pretrained(), wearer(), tmp_path / "mine.emge")
    assert model_bytes(emgedge.adapt(pretrained(), wearer())) == model_bytes(first)
    again = emgedge.adapt(tmp_path / "mine.emge", person([7], TILTED, without=("fist", "rest")))
    assert scores(again)["accuracy"] > scores(first)["accuracy"] - 0.1
    assert again.describe()["adapted"] and not pretrained().describe()["adapted"]


def test_selected_columns_stay_and_are_named():
    narrow = pretrained(features="log-mav", drop_channels="1,2")
    assert emgedge.adapt(narrow, wearer()).describe()["selected"] == [
        "log-mav(ch0)",
        "log-mav(ch3)",
    ]
    assert pretrained().describe()["selected"] is None


def test_segments_of_one_contraction_are_one_repetition():
    cut = renumber(wearer())
    assert len(np.unique(cut.recordings[0].repetitions)) > 1
    assert (count_repetitions(cut), count_repetitions(person([1, 2, 3]))) == (1, 3)


def test_only_models_that_need_moments_store_them():
    assert pretrained().pipeline.moments.means.shape == (4, 24)
    assert pretrained("rllgmn").pipeline.moments is None
    assert pretrained("tree").pipeline.moments is None


def test_what_cannot_be_adapted_is_refused():
    renamed = replace(wearer(), labels=("0", "1", "2", "3"))
    brief = select(wearer(), lambda r: np.arange(len(r.samples)) < 20)
    cases = [
        (pretrained("tree"), wearer(), "'tree' cannot be adapted.*johnson"),
        (pretrained(), renamed, "no class '0', .*'3'; it knows fist, flex"),
        (pretrained(), brief, "window of 200 ms"),
        (pretrained(), wearer(0), "the same in every window"),
        (pretrained(), simulate(channels=3, rate=200), "3 channels"),
        (with_moments(pretrained(), None), wearer(), "no class moments"),
        (with_moments(pretrained(), pretrained("lstm").pipeline.moments), wearer(), "damaged"),
    ]
    for model, dataset, message in cases:
        with pytest.raises(EmgedgeError, match=message):
            emgedge.adapt(model, dataset)


def test_the_command(simulated_model_file, simulated_folder):
    command = ("adapt", simulated_model_file, simulated_folder, "-o")
    described = run(*command, "mine.emge", "--json").json()
    assert (described["adapted"], described["rate"]) == (True, RATE)
    assert described["hash"] == emgedge.load_model("mine.emge").describe()["hash"]
    assert "emgedge build mine.emge" in run(*command, "mine.emge").out
    assert "ends in .emge" in run(*command, "mine.txt").error()
