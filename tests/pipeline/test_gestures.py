"""The level per gesture and the events: their rules, their C, and their scores."""

import subprocess
from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from efforts import effort_dataset
from lowered import small_dataset, small_model
from numpy.lib.stride_tricks import sliding_window_view
from sanitized import assert_safe_and_exact, compile_sanitized

import emgedge
from emgedge.data.recording import UNLABELLED
from emgedge.errors import EmgedgeError
from emgedge.evaluation.events import Tally, tally
from emgedge.fixed.classifiers.events import EventRule
from emgedge.fixed.ranges import ProofError
from emgedge.fixed.robust.status import Reason
from emgedge.targets.recording import Block, Decider, Source

DRIVER = r"""
#include <stdio.h>
#include "gesture.h"
static gesture_t state;
static void report(long sample) {
    gesture_event_t event;
    while (gesture_event(&state, &event)) printf("%ld %d %d\n", sample, event.start, event.label);
}
int main(void) {
    int16_t frame[GESTURE_CHANNELS];
    gesture_result_t result;
    long sample = 0;
    gesture_init(&state);
    report(-1);
    for (; fread(frame, sizeof frame, 1, stdin); sample++) {
        if (gesture_push(&state, frame, &result)) {
            report(sample);
            fwrite(&result, sizeof result, 1, stderr);
        }
    }
    gesture_reset(&state);
    report(sample);
    return 0;
}
"""


def both():
    return small_model(model="lda", gesture_level=True, hold=200, refractory=300)


@cache
def stream(names="rest a a rest b a a rest b b"):
    """One second per name, where a and b are the two gestures."""
    data = small_dataset(seed=0)
    rest = data.labels.index("rest")
    classes = dict(zip(("rest", "a", "b"), (rest, *sorted({0, 1, 2} - {rest})), strict=True))
    parts = [
        [r for r in data.recordings if r.labels[0] == classes[name]][n % 3]
        for n, name in enumerate(names.split())
    ]
    samples, labels = (
        np.concatenate([getattr(r, k) for r in parts]) for k in ("samples", "labels")
    )
    whole = replace(parts[0], samples=samples, labels=labels, repetitions=np.zeros_like(labels))
    return replace(data, recordings=(whole,))


def with_fault():
    """A channel goes flat during the first gesture."""
    samples = stream().recordings[0].samples.copy()
    rate = int(stream().rate)
    samples[2 * rate : 3 * rate, 1] = 0
    return samples


@pytest.mark.parametrize(
    ("hold", "refractory", "decisions", "active"),
    [
        (1, 0, "0112?20", "-112-2-"),
        (3, 0, "110111?12100011", "-----1111111---"),
        (2, 0, "11222", "-1122"),
        (2, 3, "11001111", "-11---11"),
        (2, 3, "1100110000", "-11-------"),
        (2, 9, "111!111u1", "-11--1111"),
    ],
)
def test_the_rule_on_written_out_cases(hold, refractory, decisions, active):
    """0 is rest, ? is unsure, u an unknown movement and ! a fault."""
    reasons = {"?": Reason.UNSURE, "u": Reason.UNKNOWN, "!": Reason.FLAT}
    labels = np.array([-1 if c in reasons else int(c) for c in decisions])
    why = np.array([reasons.get(c, 0) for c in decisions])
    found = EventRule(0, hold, refractory).active(labels, why)
    assert "".join("-" if label < 0 else str(label) for label in found) == active


def test_the_kernels_are_safe_and_exact_on_restless_decisions():
    model, random = both(), np.random.default_rng(0)
    samples, hop = with_fault(), model.program.hop
    starts = random.integers(len(samples) - 8 * hop, size=60)
    restless = np.concatenate([samples[n : n + random.integers(1, 8) * hop] for n in starts])
    assert np.count_nonzero(np.diff(model.predict(restless).active)) > 10
    assert_safe_and_exact(model.program, [model.counts(restless)])


def test_c_predict_and_monitor_give_the_same_events_and_a_fault_or_reset_ends_them(tmp_path):
    model, samples = both(), with_fault()
    data = replace(stream(), recordings=(replace(stream().recordings[0], samples=samples),))
    rows, found = emgedge.predict(model, data), model.predict(samples)
    expected = [
        [sample, start, model.labels.index(name)]
        for sample, *names in zip(rows["sample"], rows["ended"], rows["started"], strict=True)
        for start, name in enumerate(names)
        if name
    ]
    assert len(expected) > 4 and expected[1][:2] == [found.sample[found.reason >= 3][0], 0]
    (tmp_path / "driver.c").write_text(DRIVER)
    binary = compile_sanitized(model.program, "driver.c", tmp_path)
    counts = model.counts(samples)
    done = subprocess.run([binary], input=counts.tobytes(), capture_output=True, check=True)
    events = [list(map(int, line.split())) for line in done.stdout.splitlines()]
    assert events == [*expected, [len(samples), 0, found.active[-1]]]
    results = model.program.results(model.program.run(counts))
    np.testing.assert_array_equal(np.frombuffer(done.stderr, np.int16), results.ravel())

    decider = Decider(Source("test", model.channels, model.rate, iter(())), model)
    live = decider.feed(Block(samples))
    for name in ("active", "started", "ended", "level"):
        assert [row[name] for row in live] == list(rows[name])
    (gap,) = decider.feed(Block(samples[:1], lost=5))
    assert (gap["active"], gap["ended"]) == (None, rows["active"][-1])


def test_each_gesture_runs_from_rest_to_its_own_strong_contraction():
    data = small_dataset()
    weak = next(c for c, label in enumerate(data.labels) if label != "rest")
    halved = (replace(r, samples=r.samples // (1 + (r.labels[0] == weak))) for r in data.recordings)
    data = replace(data, recordings=tuple(halved))
    model, plain = (emgedge.train(data, model="lda", gesture_level=own) for own in (True, False))

    def joined(predict, name, c):
        found = (predict(r.samples) for r in data.recordings if r.labels[0] == c)
        return np.concatenate([getattr(one, name) for one in found])

    def amplitudes(c):
        front = model.pipeline.front
        signals = (front.signal(r.samples) for r in data.recordings if r.labels[0] == c)
        windows = (sliding_window_view(abs(x), front.window, 1)[:, :: front.hop] for x in signals)
        return np.hstack([x.mean(axis=2) for x in windows]).T

    rest = np.median(amplitudes(data.labels.index("rest")), axis=0)
    for c, label in enumerate(data.labels):
        own, right = joined(model.predict, "level", c), joined(model.predict, "label", c) == c
        along = (amplitudes(c) - rest) @ np.maximum(amplitudes(c).mean(axis=0) - rest, 0)
        scaled = 0 * along if label == "rest" else np.clip(along / np.percentile(along, 95), 0, 1)
        assert right.mean() > 0.9
        np.testing.assert_allclose(own[right] / 32768, scaled[right], atol=0.005)
        np.testing.assert_allclose(own, joined(model.predict_float, "level", c), atol=200)
        for name in ("label", "probabilities"):
            assert (joined(model.predict, name, c) == joined(plain.predict, name, c)).all()


def test_files_and_adapting_keep_both(tmp_path):
    emgedge.save_model(both(), tmp_path / "a.emge")
    opened = emgedge.load_model(tmp_path / "a.emge")
    assert opened.program.hash == both().program.hash
    assert opened.head.events == EventRule(opened.labels.index("rest"), 3, 3)
    data = small_dataset(seed=0)
    kept = tuple(r for r in data.recordings if data.labels[r.labels[0]] != "rest")
    adapted = emgedge.adapt(opened, replace(data, recordings=kept))
    assert adapted.head.events == opened.head.events
    assert (adapted.pipeline.rule.levels.resting == opened.pipeline.rule.levels.resting).all()


def test_options_that_cannot_apply_and_damaged_stages_are_refused():
    with pytest.raises(EmgedgeError, match="--hold needs classes"):
        emgedge.train(effort_dataset(), hold=0)
    *stages, events, level = both().program.stages
    for damaged in (
        (replace(events, rule=EventRule(0, 0, 0)), level),
        (replace(events, inputs=events.inputs[:1]), level),
        (events, replace(level, weights=level.weights[:-1])),
    ):
        with pytest.raises(ProofError):
            replace(both().program, stages=(*stages, *damaged))


def test_starts_are_detections_repeats_or_false():
    """Two samples per second, so the tolerance is one sample. x has no label."""
    classes, active = (
        np.array([{"x": UNLABELLED, "-": -1}.get(c) or int(c) for c in text])
        for text in (
            "00001111110000222200xxxx0022220xxx111",
            "-1---1-112-----------1---2-----1111--",
        )
    )
    found = tally(classes, np.arange(len(active)), active, 0, 2)
    assert found == Tally(15.0, gestures=4, missed=1, false=3, repeats=1, delays=(0.5, -0.5, -1.5))


def test_evaluate_sets_events_beside_raw_decisions():
    assert "events" not in emgedge.evaluate(small_model(model="lda"), stream())
    scores = emgedge.evaluate(both(), stream())["events"]
    assert (scores["seconds"], scores["gestures"], scores["missed"]) == (10, 4, 0)
    assert scores["false_activations"] == 0
    assert 200 <= scores["delay_ms"] - scores["raw"]["delay_ms"] <= 400
    folds = emgedge.evaluate(small_dataset(), protocol="repetition", model="lda", hold=100)
    assert (folds["events"]["gestures"], folds["events"]["missed"]) == (6, 0)
