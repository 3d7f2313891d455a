"""Continuous outputs: their range, smoothing, dead band and signal check, in Python and in C."""

import io
import json
import subprocess
import zipfile
from dataclasses import replace

import needs
import numpy as np
import pytest
from efforts import LOW, NAMES, SPAN, UNITS, effort_dataset, recording_of, small_regressor
from lowered import small_dataset
from sanitized import WARNINGS, assert_safe_and_exact, compile_sanitized
from scipy.signal import lfilter

import emgedge
from emgedge.compiler import compile_model, emit_library
from emgedge.compiler.model_file import model_bytes
from emgedge.errors import EmgedgeError
from emgedge.fixed.ranges import ProofError
from emgedge.fixed.robust.status import Reason
from emgedge.options.training import TrainOptions

SAMPLES = effort_dataset(seed=1).recordings[0].samples
SHAPED = {"smooth": 250, "dead_band": 0.1, "min_level": 0.05}


def with_targets(change):
    dataset = effort_dataset()
    recordings = (replace(r, targets=change(r.targets.copy())) for r in dataset.recordings)
    return replace(dataset, recordings=tuple(recordings))


def with_dead_channel(start, stop):
    samples = SAMPLES.copy()
    samples[start:stop, 1] = 0
    return samples


def test_targets_alone_give_ridge_with_each_outputs_range_unit_and_rest():
    model = emgedge.train(effort_dataset(4))
    assert (model.options.model, model.labels, model.head.names) == ("ridge", (), NAMES)
    outputs = model.describe()["outputs"]
    assert tuple(one["unit"] for one in outputs) == UNITS
    for one, low, span in zip(outputs, LOW, SPAN, strict=True):
        assert one["low"] == low and one["high"] - low == pytest.approx(span, rel=0.01)
        assert one["scale"] * 32768 == one["high"] - low
    assert [one.rest for one in small_regressor().head.outputs] == list(LOW[:2])


def test_outputs_stop_at_both_ends_of_the_trained_range():
    model = small_regressor(signal_check=False)
    samples = (SAMPLES * [3, 0.3, 0.3, 0.3]).astype(np.int16)
    integers, floats = model.predict(samples), model.predict_float(samples)
    predictions = model.program.run(model.counts(samples))[model.program.probabilities]
    assert predictions.min() < -1000
    assert (integers.outputs.min(), integers.outputs.max()) == (0, 32767)
    assert (floats.outputs.min(), floats.outputs.max()) == (0, 32768)
    at_an_end = np.isin(integers.outputs, (0, 32767)).sum(axis=1)
    assert integers.clamped.tolist() == at_an_end.tolist() == floats.clamped.tolist()
    assert model.program.probabilities not in model.saturation(samples)
    assert_safe_and_exact(model.program, [model.counts(samples)])


def test_smoothing_is_a_first_order_filter_with_that_time_constant():
    plain, keep = small_regressor().predict(SAMPLES).outputs, np.exp(-100 / 250)
    expected, _ = lfilter([1 - keep], [1, -keep], plain, axis=0, zi=keep * plain[:1])
    smooth = small_regressor(smooth=250)
    assert np.abs(smooth.predict(SAMPLES).outputs - expected).max() < 0.51
    assert np.abs(smooth.predict_float(SAMPLES).outputs - expected).max() < 16


def test_the_dead_band_and_the_level_give_the_resting_value_even_in_mid_range():
    def flexion_minus_extension(targets):
        targets[:, 0] = targets[:, 0] / SPAN[0] - (targets[:, 1] - LOW[1]) / SPAN[1]
        return targets

    dataset = with_targets(flexion_minus_extension)
    plain, banded, gated = (
        compile_model(dataset, TrainOptions(**options)).predict(SAMPLES)
        for options in ({}, {"dead_band": 0.1}, {"min_level": 0.3})
    )
    for decisions, at_rest in (
        (banded, np.abs(plain.values[:, 0]) < 0.2),
        (gated, plain.level < 0.3 * 32768),
    ):
        assert 10 < at_rest.sum() < len(at_rest) - 10
        assert np.abs(decisions.values[at_rest, 0]).max() < 1e-4
        assert (decisions.values[~at_rest, 0] == plain.values[~at_rest, 0]).all()


def test_without_a_decision_the_outputs_hold_and_they_start_at_rest():
    model = small_regressor(**SHAPED)
    late, early = with_dead_channel(1500, 2500), with_dead_channel(0, 1000)
    for predict in (model.predict, model.predict_float):
        decisions = predict(late)
        faulty = np.flatnonzero(~decisions.valid)
        assert len(faulty) > 10 and decisions.valid[-1]
        assert set(decisions.reason[faulty]) == {Reason.FLAT}
        assert set(decisions.label[faulty]) == {-1} and set(decisions.level[faulty]) == {0}
        assert (decisions.outputs[faulty] == decisions.outputs[faulty[0] - 1]).all()
        assert decisions.outputs[faulty].any()
    stage = replace(model.program.stages[-1], rest_q15=np.array([100, 20000], np.int16))
    status = np.array([[Reason.FLAT, 1, 0], [0, -1, 0]])
    (out,) = stage.run([np.full((2, 2), 30000), np.full((2, 1), 9000), status])
    assert out.tolist() == [[0, 0, 0, 100, 20000], [1, 0, 9000, 30000, 30000]]
    program = replace(model.program, stages=(*model.program.stages[:-1], stage))
    assert_safe_and_exact(program, [model.counts(late), model.counts(early)])


def test_the_c_result_holds_the_same_words_and_gives_values_in_their_units(tmp_path):
    model = small_regressor(4, **SHAPED)
    (tmp_path / "main.c").write_text("""
        #include <stdio.h>
        #include "gesture.h"
        int main(void) {
            static gesture_t state;
            gesture_result_t r;
            int16_t frame[GESTURE_CHANNELS];
            for (int i = 0; i < GESTURE_OUTPUTS; i++) {
                const gesture_output_t *o = &gesture_outputs[i];
                printf("%s|%s|%d\\n", o->name, o->unit, o->exponent);
            }
            gesture_init(&state);
            while (fread(frame, sizeof frame, 1, stdin)) {
                if (!gesture_push(&state, frame, &r)) continue;
                printf("%d %d %d", r.valid, r.clamped, r.level);
                for (int i = 0; i < GESTURE_OUTPUTS; i++) printf(" %d", r.outputs[i]);
                printf(" %d %d %d", r.reason, r.channel, r.turn);
                for (int i = 0; i < GESTURE_OUTPUTS; i++) printf(" %d", gesture_value(&r, i));
                puts("");
            }
            return sizeof r != 2 * (GESTURE_OUTPUTS + 6);
        }
    """)
    frames = model.counts(with_dead_channel(1500, 2500))
    binary = compile_sanitized(model.program, tmp_path / "main.c", tmp_path)
    done = subprocess.run([binary], input=frames.tobytes(), capture_output=True, check=True)
    lines = done.stdout.decode().splitlines()
    names, units, exponents = zip(*(line.split("|") for line in lines[:4]), strict=True)
    assert (names, units) == (NAMES, UNITS)
    results, values = np.hsplit(np.loadtxt(lines[4:], int), [model.head.words])
    np.testing.assert_array_equal(results, model.program.results(model.program.run(frames)))
    step = 10.0 ** np.array(exponents, int)
    assert (np.abs(values * step - model.program.decisions(frames).values) <= step).all()
    command = [needs.tool("g++"), *WARNINGS, "-fsyntax-only", "-xc++", "gesture.h"]
    subprocess.run(command, cwd=tmp_path, check=True)


def test_a_regressor_may_be_named_as_the_kernels_are(tmp_path):
    for name, text in emit_library(small_regressor().program, "emg").items():
        (tmp_path / name).write_text(text)
    command = [needs.tool("gcc"), *WARNINGS, "-fsyntax-only", "emg.c"]
    subprocess.run(command, cwd=tmp_path, check=True)


def test_the_model_file_gives_the_same_bytes_and_outputs():
    model = small_regressor(**SHAPED)
    opened = emgedge.load_model(io.BytesIO(model_bytes(model)))
    assert opened.head == model.head and model_bytes(opened) == model_bytes(model)
    assert (opened.predict(SAMPLES).values == model.predict(SAMPLES).values).all()


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d["program"]["outputs"].pop(),
        lambda d: d["program"]["outputs"][0].update(high=0.0),
        lambda d: d["program"]["outputs"][0].update(high=9.0),
        lambda d: d["program"].update(labels=["a", "b"]),
        lambda d: d["program"].update(labels=["a", "b"], outputs=None),
        lambda d: d["pipeline"]["rule"].update(weight=3.0),
    ],
)
def test_an_edited_head_is_refused(change, tmp_path):
    with (
        zipfile.ZipFile(io.BytesIO(model_bytes(small_regressor()))) as source,
        zipfile.ZipFile(tmp_path / "m.emge", "w") as copy,
    ):
        document = json.loads(source.read("model.json"))
        change(document)
        for name in source.namelist():
            copy.writestr(name, json.dumps(document) if name == "model.json" else source.read(name))
    with pytest.raises(EmgedgeError, match=r"m\.emge: .* Train it again"):
        emgedge.load_model(tmp_path / "m.emge")


@pytest.mark.parametrize(
    "change",
    [{"weight_q30": 2**30 + 1}, {"weight_q30": 0}, {"rest_q15": np.array([-1, 0], np.int16)}],
)
def test_the_proof_refuses_constants_that_its_argument_does_not_cover(change):
    program = small_regressor().program
    with pytest.raises(ProofError, match="stage 'outputs'"):
        replace(program, stages=(*program.stages[:-1], replace(program.stages[-1], **change)))


def test_windows_in_a_gap_are_not_trained_on():
    def with_gap(targets):
        targets[1000:2000] = [np.nan, 1e4]
        return targets

    model = emgedge.train(with_targets(with_gap))
    assert model.head.outputs[1].high <= LOW[1] + SPAN[1]


def test_a_stray_value_in_a_target_gets_a_warning(caplog):
    emgedge.train(effort_dataset())
    assert not caplog.text
    dataset, (first, *others) = effort_dataset(), effort_dataset().recordings
    targets = first.targets.copy()
    targets[1000:1050, 0] = -9999
    emgedge.train(replace(dataset, recordings=(replace(first, targets=targets), *others)))
    assert "the target 'force' mostly lies from 0 to 2" in caplog.text and "-9999" in caplog.text


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda y: y * [1, 0] + [0, 7], "the target 'angle \"°\"' is 7 in every training window"),
        (lambda y: y * [1, np.nan], "only 0 windows end where every target has a value"),
        (lambda y: y * [1e200, 1], "the target 'force' reaches 2.5e\\+202"),
    ],
)
def test_a_useless_target_gets_its_cause(change, cause):
    with pytest.raises(EmgedgeError, match=f"simulated efforts: {cause}"):
        emgedge.train(with_targets(change))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"model": "johnson"}, "--model johnson is a classifier"),
        ({"model": "rigde"}, "ridge"),
        ({"vote": 3}, "--vote needs classes.*--smooth"),
        ({"min_confidence": 0.5}, "--min-confidence needs classes"),
        ({"max_entropy": 1}, "--max-entropy needs classes"),
        ({"rest": "rest"}, "--rest needs classes"),
        ({"learn": True}, "--learn needs classes"),
        ({"robust": "drift"}, "--robust needs classes"),
        ({"select": "cfs"}, "--select needs classes"),
        ({"project": "lda"}, "--project lda needs classes"),
        ({"model": "forest", "param": "criterion=gini"}, "criterion"),
    ],
)
def test_a_classifiers_option_on_a_regressor_gets_its_cause(options, cause):
    with pytest.raises(EmgedgeError, match=cause):
        emgedge.train(effort_dataset(), **options)


@pytest.mark.parametrize("options", [{"model": "ridge"}, {"smooth": 100}, {"dead_band": 0.1}])
def test_a_regressors_option_on_a_classifier_gets_its_cause(options):
    with pytest.raises(EmgedgeError, match="with --target"):
        emgedge.train(small_dataset(), **options)


@pytest.mark.parametrize(
    "options",
    [
        {"project": "pca", "robust": "none"},
        {"drop_channels": "3", "notch": 50, "decimate": 2},
        {"features": "envelope", "subtract_rest": True},
    ],
)
def test_the_options_of_the_front_end_work(options):
    model, recording = small_regressor(**options), effort_dataset(seed=1).recordings[0]
    errors = (model.predict(recording.samples).values - model.truth(recording)) / SPAN[:2]
    assert np.sqrt(np.mean(errors**2)) < 0.2


def test_a_recording_shorter_than_the_window_is_left_out():
    dataset = effort_dataset()
    short = recording_of(dataset.recordings[0].samples[:9], np.zeros((9, 2)))
    model = emgedge.train(replace(dataset, recordings=(short, *dataset.recordings)))
    assert model.head == small_regressor().head
    assert model.predict(short.samples).values.shape == (0, 2)
