"""The turn and gain between simulated people, and gestures that are added later."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from terminal import emgedge as run

import emgedge
from emgedge import EmgedgeError
from emgedge.data import Recording, simulate
from emgedge.data.splits import select
from emgedge.fixed.robust.status import ONE_ELECTRODE
from emgedge.options.training import TrainOptions
from emgedge.pipeline import prepare, tabulate
from emgedge.pipeline.gain import GainLaw
from emgedge.pipeline.placement import Armband, Placement
from emgedge.pipeline.subjects import with_subjects_aligned

POOL = simulate(channels=8, classes=5, repetitions=7, seconds=2, rate=200)
REST, NEW = "rest", POOL.labels[0]
GESTURES = [label for label in POOL.labels if label != REST]
QUICK = {
    "johnson": ("regularisation=1",),
    "lstm": ("hidden=8", "updates=100", "learning_rate=0.03"),
    "rllgmn": ("states=1", "updates=10"),
}


def person(repetitions, turn=0, gain=1.0, mirrored=False, shown=POOL.labels, name="wearer"):
    own = select(
        POOL, lambda r: r.repetitions[0] in repetitions and POOL.labels[r.labels[0]] in shown
    )

    def worn(recording):
        samples = np.roll(recording.samples[:, :: -1 if mirrored else 1], turn, axis=1)
        return replace(recording, samples=np.rint(gain * samples), fields={"subject": name})

    return replace(own, recordings=tuple(map(worn, own.recordings)))


def joined(*people):
    return replace(POOL, recordings=tuple(r for one in people for r in one.recordings))


@cache
def pretrained(name="lda", shown=POOL.labels, **options):
    own = person(range(4), shown=shown)
    return emgedge.train(own, model=name, adc_bits=16, param=QUICK.get(name, ()), **options)


def scores(model, **placement):
    test = person([5, 6], **placement)
    parts = zip(*((r.samples, r.labels, r.repetitions) for r in test.recordings), strict=True)
    stream = Recording("test", *map(np.concatenate, parts))
    return emgedge.evaluate(model, replace(test, recordings=(stream,)))


def renamed(dataset, old, new):
    return replace(dataset, labels=tuple(new if name == old else name for name in dataset.labels))


@pytest.mark.parametrize("features", ["log-mav,burg:2", "mav,ssi,log-var", "log-steps:4"])
def test_the_gain_law_matches_a_louder_signal(features):
    front, table = prepare(person([0], gain=4), TrainOptions(features=features, adc_bits=16))
    louder = tabulate(front, person([0], gain=12)).x
    expected = GainLaw.of(front).scaled(table.x, 3)
    assert np.median(np.abs(expected - louder) / louder.std(axis=0), axis=0).max() < 0.05


@pytest.mark.parametrize("turn", [-2.75, 0.5, 1.25])
def test_a_turn_between_electrodes_is_found(turn):
    pipeline = pretrained().pipeline
    armband, means = Armband.of(pipeline.front), pipeline.moments.means
    theirs = armband.moments(pipeline.moments, Placement(turn, 0.4)).means
    found = armband.estimate(means, theirs, declared=True)
    assert (found.turn, found.gain, found.mirrored) == (turn, pytest.approx(0.4), False)


def test_aligned_subjects_coincide():
    study = joined(
        person([0], name="a"),
        person([0], 3, 2, name="b"),
        person([0], -2, 4, True, name="c"),
        person([0], 1, 1, shown=GESTURES[:3], name="d"),
    )
    front, table = prepare(study, TrainOptions(adc_bits=16))
    aligned = with_subjects_aligned(front, table, study)

    def spread(t):
        return t.x[t.y == t.labels.index(GESTURES[0]), :8].reshape(4, -1, 8).std(axis=0).mean()

    assert spread(aligned) < 0.05 * spread(table)
    alone = tabulate(front, person([0], 3))
    assert with_subjects_aligned(front, alone, person([0], 3)) is alone


@pytest.mark.parametrize(
    ("name", "options", "mirrored"),
    [("johnson", {}, False), ("lda", {"features": "mav,wl"}, True), ("lstm", {}, True)],
)
def test_the_turn_and_gain_alone_restore_the_model(name, options, mirrored):
    before, worn = pretrained(name, **options), {"turn": 3, "gain": 2.5, "mirrored": mirrored}
    model = emgedge.adapt(before, person(range(4), shown=GESTURES[:3], **worn), align_only=True)
    found = model.describe()["placement"]
    assert found == {"turn": 3, "gain": pytest.approx(2.5, rel=0.03), "mirrored": mirrored}
    result = scores(model, **worn)
    assert (
        result["accuracy"] > scores(before)["accuracy"] - 0.05 > scores(before, **worn)["accuracy"]
    )
    assert result["agreement"] > 0.99


def test_channels_that_form_no_ring_are_not_turned():
    own = person([4], gain=np.array([1, 3, 0.5, 2, 1, 0.4, 2, 1]))
    found = emgedge.adapt(pretrained(), own).describe()["placement"]
    assert (found["turn"], found["mirrored"]) == (0, False)


def test_brief_recordings_give_the_turn_and_gain_alone(caplog):
    brief = select(person([4], 2), lambda r: np.abs(np.arange(len(r.samples)) - 200) < 50)
    alone = emgedge.adapt(pretrained(), brief, align_only=True)
    assert emgedge.adapt(pretrained(), brief).program.hash == alone.program.hash
    assert "too few to train on" in caplog.text
    caplog.clear()
    emgedge.adapt(pretrained(), person([4], 2))
    assert not caplog.text


def test_what_cannot_be_aligned_is_refused():
    cases = [
        (pretrained(), person([4], shown=[REST]), "rest alone"),
        (pretrained(), renamed(person([4]), NEW, "wave"), "no class 'wave'.*--align-only"),
        (pretrained("rllgmn"), person([4]), "cannot take a turn and a gain"),
    ]
    for model, dataset, message in cases:
        with pytest.raises(EmgedgeError, match=message):
            emgedge.adapt(model, dataset, align_only=True)


@pytest.mark.parametrize(
    ("name", "shown"),
    [("johnson", (NEW,)), ("lda", POOL.labels), ("lstm", (NEW, REST)), ("rllgmn", (NEW,))],
)
def test_a_gesture_is_added_and_the_others_are_kept(name, shown, caplog):
    before = pretrained(name, POOL.labels[1:])
    caplog.clear()
    model = emgedge.adapt(before, person([3, 4], shown=shown))
    assert model.labels == (*before.labels, NEW)
    assert f"no class '{NEW}', so it is added" in caplog.text
    assert "rename" not in caplog.text
    result = scores(model)
    assert min(row["recall"] for row in result["classes"]) > 0.4
    assert result["accuracy"] > scores(pretrained(name))["accuracy"] - 0.1


@pytest.mark.parametrize(("label", "misspelt"), [(NEW + "t", True), ("wave", False)])
def test_an_old_gesture_under_a_new_label_is_pointed_out(label, misspelt, caplog):
    emgedge.adapt(pretrained(), renamed(person([3, 4]), NEW, label))
    assert f"'{label}' can hardly be told from '{NEW}'" in caplog.text
    assert (f"spelt nearly like '{NEW}'" in caplog.text) == misspelt


def test_the_command_prints_the_turn_and_gain(simulated_model_file, simulated_folder):
    command = ("adapt", simulated_model_file, simulated_folder, "--align-only", "-o", "mine.emge")
    found = run(*command, "--json").json()["placement"]
    assert found == {"turn": 0, "gain": pytest.approx(1, abs=0.05), "mirrored": False}
    assert emgedge.load_model("mine.emge").describe()["placement"] == found
    assert all(word in run(*command).out for word in ("Turn", "Gain"))


@pytest.mark.parametrize("shown", [POOL.labels, GESTURES[:2]])
def test_the_robust_parts_are_fitted_for_the_wearer(shown):
    study = joined(person([0, 1], name="a"), person([2, 3], 3, 2, name="b"))
    before = emgedge.train(study, model="lda", adc_bits=16, robust="rotation,drift,effort")
    worn = {"turn": -2, "gain": 0.5}
    model = emgedge.adapt(before, person([3, 4], shown=shown, **worn))
    for kind in (lambda m: m.pipeline.parts, lambda m: m.pipeline.layers):
        assert list(map(type, kind(model))) == list(map(type, kind(before)))
    result = scores(model, **worn)
    assert result["accuracy"] > scores(pretrained())["accuracy"] - 0.1
    stream = np.vstack([r.samples for r in person([5, 6], **worn).recordings])
    assert abs(np.median(model.predict(stream).turn)) <= ONE_ELECTRODE / 4


@pytest.mark.parametrize("shown", [(NEW,), (REST,)])
def test_the_signal_check_admits_the_classes_that_were_not_shown(shown):
    model = emgedge.adapt(pretrained(), person([4], shown=shown))
    stream = np.vstack([r.samples for r in person([5, 6]).recordings])
    assert np.mean(model.predict(stream).label < 0) < 0.005
    assert np.mean(model.predict(stream * (np.arange(8) != 2)).label < 0) > 0.95


def test_a_model_without_a_signal_check_gets_none_from_one_gesture():
    before = pretrained(signal_check=False)
    released = replace(before, options=replace(before.options, signal_check=None))
    assert emgedge.adapt(released, person([4], shown=(NEW,))).pipeline.parts is None
