"""Each fault is planted in simulated recordings, and the advice must name that fault."""

import json
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from terminal import emgedge

import emgedge as api
from emgedge.cli.build import _model_facts
from emgedge.data import Dataset, Recording
from emgedge.evaluation.advice import advise
from emgedge.evaluation.findings import Evidence
from emgedge.evaluation.held_out import try_held_out
from emgedge.evaluation.report.classes import class_map
from emgedge.evaluation.separation import discriminants
from emgedge.options.training import TrainOptions

WIDE = Path(__file__).parents[1] / "cases" / "wide-range-of-levels"
LABELS = ("fist", "open", "pinch", "point")
LEVELS = np.array([[90, 30, 30], [30, 90, 30], [90, 90, 30], [30, 30, 30]])


def recordings(level=lambda label, _: LEVELS[label], repetitions=4, labels=LABELS):
    """White noise, whose RMS in each channel is `level(label, repetition)`."""
    rng, made = np.random.default_rng(0), []
    for label, name in enumerate(labels):
        for repetition in range(repetitions):
            samples = (rng.normal(size=(600, 3)) * level(label, repetition)).astype(np.int16)
            marks = np.full(600, label), np.full(600, repetition)
            made.append(Recording(f"{name}_{repetition}.csv", samples, *marks))
    return Dataset(tuple(made), 200.0, ("ch0", "ch1", "ch2"), labels, "made")


def evidence_of(dataset, **options):
    options = TrainOptions(**{"model": "lda", "features": "log-mav"} | options)
    return Evidence(dataset, try_held_out(dataset, options))


def advice_on(dataset, **options):
    advice = advise(evidence_of(dataset, **options))
    texts = {f["kind"]: f"{f['evidence']} {f['action']}" for f in advice["findings"]}
    return advice["verdict"], texts


def alike(label, _):
    return LEVELS[min(label, 2)]


def test_a_good_model_gets_no_advice():
    assert advice_on(recordings()) == ("good", {})


def test_confused_gestures_and_too_few_repetitions_are_named():
    verdict, found = advice_on(recordings(alike, repetitions=3))
    assert verdict != "good" and list(found) == ["confused", "few_repetitions"]
    assert set(re.findall("'(.*?)'", found["confused"])) == {"pinch", "point"}
    assert "only 3 repetitions" in found["few_repetitions"]


def test_labels_that_are_swapped_with_repetitions_are_noticed():
    verdict, found = advice_on(recordings(lambda _, repetition: LEVELS[repetition]))
    assert (verdict, list(found)) == ("poor", ["swapped_labels"])


def test_noise_is_not_blamed_on_labels_or_channels():
    verdict, found = advice_on(recordings(lambda *_: 30))
    assert (verdict, list(found)) == ("poor", ["confused"])


def test_a_mislabelled_recording_is_named():
    verdict, found = advice_on(recordings(lambda c, r: LEVELS[1 if (c, r) == (0, 3) else c]))
    assert verdict == "poor"
    assert "'fist' in fist_3.csv looks like 'open'." in found["odd_repetition"]


@pytest.mark.parametrize("gains", [(0.3, 1, 3, 9), (1, 0, 1, 1)], ids=["unsteady", "flat"])
def test_a_bad_channel_is_named_and_dropping_it_helps(gains):
    def level(label, repetition):
        gain = gains[(label + 1) % 4] if repetition == 3 else gains[label] or 1
        return LEVELS[label] * (1, 1, gain)

    verdict, found = advice_on(recordings(level))
    assert verdict == "poor" and "--drop-channels ch2" in found["bad_channel"]
    assert advice_on(recordings(level), drop_channels="ch2") == ("good", {})


def test_a_strict_decision_rule_is_named():
    _, found = advice_on(recordings(alike), min_confidence=0.99)
    assert found["undecided"].endswith("rule: --min-confidence.")


def test_a_score_from_one_contraction_is_not_called_good():
    verdict, found = advice_on(replace(recordings(), shown_once=True))
    assert (verdict, list(found)) == ("unknown", ["few_repetitions"])


def test_the_discriminants_are_those_of_scikit_learn():
    rng, y = np.random.default_rng(1), np.arange(600) % 3
    x = (rng.normal(size=(600, 5)) + rng.normal(size=(3, 5))[y]) @ rng.normal(size=(5, 5))
    axes, variances = discriminants(x, y)
    reference = LinearDiscriminantAnalysis().fit(x, y)
    for ours, theirs in zip((x @ axes).T, reference.transform(x).T, strict=True):
        assert abs(np.corrcoef(ours, theirs)[0, 1]) > 0.98
    assert variances / variances.sum() == pytest.approx(
        reference.explained_variance_ratio_, abs=0.02
    )


def test_the_picture_shows_overlap_where_classes_are_alike():
    dots = np.array(class_map(evidence_of(recordings(alike)).windows, LABELS).dots)
    fist, _, pinch, point = (dots[dots[:, 2] == label, :2].mean(axis=0) for label in range(4))
    assert np.linalg.norm(pinch - point) < np.linalg.norm(pinch - fist) / 5


def test_wide_range_of_levels():
    command = ("train", WIDE, "--drop-channels", 1, "--project", "lda", "-o", "m.emge")
    result = emgedge(*command, "--features", "var")
    for text in (result.err, result.out.partition("Verdict")[2]):
        assert re.search(r"var ranges from \S+ to \S+, .* use log-var in place of var", text)
        assert "--project" not in text
    assert "emgedge build" not in result.out
    assert (
        emgedge(*command, "--features", "log-var", "--json").json()["advice"]["verdict"] == "good"
    )


def test_a_poor_build_leads_with_its_verdict_and_not_to_verify():

    labels = ("<b>x", "a\x1b[2J\u202eb")
    dataset = recordings(lambda *_: 30, labels=labels)
    report = api.build(dataset, "out", model="lda", features="log-mav")
    assert json.loads(Path("out/report.json").read_text())["advice"]["verdict"] == "poor"
    assert "verify" not in _model_facts(report)["Next"]
    page = Path("out/report.html").read_text()
    order = ["verdict", "health", "separation", "wiring", "accuracy"]
    assert re.findall(r'<(?:h2|section) id="(\w+)"', page)[:5] == order
    assert re.findall(r'<details>\s*<summary><h2 id="(\w+)"', page) == ["stages", "formats"]
    assert all(pin in page for pin in report["live"]["pins"])
    assert not re.search("<b>x|\x1b|\u202e", page)
    assert "&lt;b&gt;x" in page and r"a\x1b[2J\u202eb" in page
