"""The integer stages: near the floats, exact in C, and refused when their tables are unsafe."""

from dataclasses import replace
from functools import cache

import needs
import numpy as np
import pytest
from lowered import small_model
from sanitized import assert_safe_and_exact
from stage_probe import classifier_stages, probe, reference

from emgedge.compiler import load_model, save_model
from emgedge.compiler.lowering.classical.thresholds import integer_thresholds
from emgedge.compiler.lowering.formats import Format
from emgedge.data import simulate
from emgedge.fixed import batches
from emgedge.fixed.classifiers.one_vs_one import one_vs_one_scores
from emgedge.fixed.ranges import ProofError

MODELS = {
    "forest": ("forest", "trees=7", "leaf_size=4"),
    "inline": ("forest", "trees=3", "leaf_size=4", "layout=inline"),
    "tree": ("tree",),
    "rbf": ("svm",),
    "poly": ("svm", "kernel=poly", "nu=0.2"),
    "linear": ("svm", "kernel=linear"),
    "knn": ("knn", "weights=distance"),
    "manhattan": ("knn", "metric=manhattan", "k=3"),
    "naive-bayes": ("naive-bayes",),
    "bayes-net": ("bayes-net",),
    "logistic": ("logistic",),
}


def model_of(case):
    name, *params = MODELS[case]
    return small_model(
        model=name,
        param=tuple(params),
        features="log-mav,log-wl,log-rms",
        hop=25,
        signal_check=False,
    )


@cache
def new_samples():
    """Of another simulated wearer, so that many windows fall between the classes."""
    recordings = simulate(channels=3, classes=3, repetitions=1, seconds=1.0, seed=1).recordings
    return np.vstack([recording.samples for recording in recordings])


@pytest.mark.parametrize("case", MODELS)
def test_integers_follow_the_floats_and_survive_a_file(case, tmp_path):
    save_model(model_of(case), tmp_path / "model.emge")
    model = load_model(tmp_path / "model.emge")
    found, expected = model.predict(new_samples()), model.predict_float(new_samples())
    assert np.mean(found.label == expected.label) >= 0.99
    assert np.quantile(np.abs(found.probabilities - expected.probabilities), 0.95) < 200
    assert len(model.predict(new_samples()[:5]).label) == 0


def test_c_is_safe_and_exact():
    """One compilation: every model's stages side by side, behind the front end that they share."""
    model = model_of("logistic")
    stages = list(model.program.stages[:-1])
    for number, case in enumerate(MODELS):
        own = model_of(case).program.stages[:-1]
        own = own[[stage.kernel for stage in own].index("rescale") :]
        names = {name: f"m{number}_{name}" for stage in own for name in stage.outputs}
        for stage in own:
            inputs = tuple(names.get(name, name) for name in stage.inputs)
            stages.append(replace(stage, inputs=inputs, outputs=(names[stage.outputs[0]],)))
    program = replace(model.program, stages=(*stages, model.program.stages[-1]))
    assert_safe_and_exact(program, [model.counts(new_samples())])


@pytest.mark.parametrize("case", ["rbf", "manhattan"])
def test_dsp_instructions_give_the_same_bits_up_to_saturation(case):
    needs.tool("arm-none-eabi-gcc")
    program = model_of(case).program
    x = program.run(model_of(case).counts(new_samples()))["projection"][::8]
    x = np.vstack([x, np.random.default_rng(0).choice([-32768, 32767], (8, x.shape[1]))])
    assert np.array_equal(probe(program, x).probabilities, reference(program, x))


@pytest.mark.parametrize("case", ["forest", "rbf", "manhattan", "naive-bayes"])
def test_batches_do_not_change_the_results(case, monkeypatch):
    whole = model_of(case).predict(new_samples()).probabilities
    monkeypatch.setattr(batches, "BATCH_VALUES", 500)
    assert np.array_equal(model_of(case).predict(new_samples()).probabilities, whole)


def test_a_tie_in_one_vs_one_voting_goes_to_the_first_class():
    circle, draws = [5, -9, 7], [0, 0, 0]  # 0 beats 1 beats 2 beats 0; a draw is the second's win
    assert one_vs_one_scores(np.array([circle, draws]), 3, 2).tolist() == [[-3, -5, -7], [0, 0, 2]]


def test_thresholds_keep_clear_of_counts_that_lie_on_them():
    counts, format = np.array([[0.0], [1.0], [2.0]]), Format.uniform(1, 0.01)
    found = integer_thresholds(np.zeros(4, int), np.array([0.505, 1, 1.999, 1e9]), counts, format)
    assert found.tolist() == [50, 102, 198, 32766]


@pytest.mark.parametrize(
    ("case", "index", "field", "change"),
    [
        ("forest", 0, "children", lambda nodes: np.minimum(nodes, 0)),
        ("forest", 0, "children", lambda nodes: np.where(nodes < 0, nodes - 500, nodes)),
        ("forest", 0, "roots", np.zeros_like),
        ("forest", 0, "features", lambda features: features + 9),
        ("forest", 0, "mixed", lambda leaves: leaves | 0xF000),
        ("rbf", 1, "counts", lambda counts: counts + 1),
        ("rbf", 1, "vectors", lambda vectors: vectors | 0x4000),
        ("rbf", 1, "gain", lambda gain: gain << 8),
        ("knn", 1, "labels", lambda labels: labels + 1),
        ("knn", 1, "k", lambda k: 256),
        ("naive-bayes", 0, "shifts", np.zeros_like),
        ("bayes-net", 0, "parents", lambda parents: parents + 9),
        ("bayes-net", 0, "tables", lambda tables: tables[:-1]),
    ],
)
def test_unsafe_tables_fail_the_proof(case, index, field, change):
    program = model_of(case).program
    stage = classifier_stages(program)[index]
    changed = replace(stage, **{field: change(getattr(stage, field))})
    with pytest.raises(ProofError):
        replace(program, stages=tuple(changed if s is stage else s for s in program.stages))
