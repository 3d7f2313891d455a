"""Neural models in integers: close to the floats, and the same bits in C."""

from dataclasses import replace

import numpy as np
import pytest
from lowered import both_features, small_dataset
from sanitized import assert_safe_and_exact

from emgedge.compiler import compile_model, load_model, save_model
from emgedge.compiler.lowering import lower
from emgedge.errors import EmgedgeError
from emgedge.fixed.ranges import ProofError
from emgedge.layers.activation import FUNCTIONS, Activation
from emgedge.layers.affine import Affine
from emgedge.layers.lstm import Lstm
from emgedge.layers.softmax import Softmax
from emgedge.options.training import TrainOptions
from emgedge.pipeline.training import prepare, train

CASES = {
    "mlp": ("mlp", "hidden=9,6 activation=sigmoid", {}),
    "lstm": ("lstm", "hidden=5", {"features": "log-steps:3", "hop": 70}),
    "peepholes": ("lstm", "hidden=4 cell=peephole", {"features": "steps:7", "hop": 10}),
    "rllgmn": ("rllgmn", "states=3 components=2", {"window": 40}),
    "normalised": ("rllgmn", "states=1", {"window": 12, "hop": 1, "normalise": True}),
}


def assert_close_to_floats(program, pipeline, tolerance):
    for recording in small_dataset(seed=1).recordings[:3] + small_dataset().recordings[::4]:
        integers = program.decisions(pipeline.front.adc.counts(recording.samples))
        floats = pipeline.decisions(recording.samples)
        assert np.abs(integers.probabilities - floats.probabilities).mean() < tolerance * 32768


@pytest.mark.parametrize("case", CASES)
def test_models(case, tmp_path):
    name, settings, options = CASES[case]
    param = ("updates=40", *settings.split())
    dataset = small_dataset()
    save_model(compile_model(dataset, TrainOptions(name, param, **options)), tmp_path / "m.emge")
    model = load_model(tmp_path / "m.emge")
    assert_close_to_floats(model.program, model.pipeline, 0.005)
    short = dataset.recordings[0].samples[:5]
    assert len(model.predict(short).label) == len(model.predict_float(short).label) == 0
    assert_safe_and_exact(model.program, [model.counts(dataset.recordings[-1].samples)])


@pytest.mark.parametrize(
    ("name", "features"), [("mlp", "raw"), ("lstm", "mav,zc"), ("rllgmn", "log-mav,burg:1")]
)
def test_any_model_takes_any_features(name, features):
    options = TrainOptions(name, ("updates=20",), features, window=30, hop=30)
    model = compile_model(small_dataset(), options)
    assert_close_to_floats(model.program, model.pipeline, 0.01)


@pytest.fixture(scope="module")
def linear():
    pipeline, table = train(small_dataset(), TrainOptions("lda", features="log-steps:3"))
    return pipeline, table.x


def between_affine_maps(linear, *layers, outputs):
    """A pipeline whose `layers` get 9 values of about unit size."""
    (pipeline, x), random = linear, np.random.default_rng(0)
    weights = random.normal(size=(9, 9)) / 3 / x.std()
    head = Affine(random.normal(size=(3, outputs)) / 2, np.zeros(3))
    chain = (Affine(weights, -weights @ x.mean(axis=0)), *layers, head, Softmax())
    return replace(pipeline, layers=chain), x


@pytest.mark.parametrize("function", FUNCTIONS)
def test_every_activation_lowers(linear, function):
    pipeline, x = between_affine_maps(linear, Activation(function), outputs=9)
    assert_close_to_floats(lower(pipeline, x), pipeline, 0.002)


def random_lstm(cells, width, functions, **options):
    random = np.random.default_rng(cells)
    shapes = (4 * cells, width), (4 * cells, cells), 4 * cells, 3 * cells
    arrays = (random.normal(size=shape) for shape in shapes)
    return Lstm(*arrays, tuple(map(Activation, functions.split())), **options)


def test_stacked_lstms(linear):
    first = random_lstm(5, 3, "hard-sigmoid tanh tanh", all_steps=True)
    second = random_lstm(2, 5, "sigmoid tanh tanh", all_steps=True)
    pipeline, x = between_affine_maps(linear, first, second, outputs=6)
    program = lower(pipeline, x)
    assert_close_to_floats(program, pipeline, 0.002)
    assert_safe_and_exact(program)


def test_an_lstm_with_unbounded_cells_is_refused(linear):
    pipeline, x = between_affine_maps(linear, random_lstm(2, 3, "sigmoid relu relu"), outputs=2)
    with pytest.raises(EmgedgeError, match="unlike relu"):
        lower(pipeline, x)


@pytest.mark.parametrize(
    ("name", "kernel", "field", "value"),
    [
        ("mlp", "activation", "table", 2**20),
        ("lstm", "lstm", "weights", 32767),
        ("rllgmn", "markov", "products", 32767),
        ("rllgmn", "markov", "linear", 32767),
    ],
)
def test_the_proof_refuses_tables_that_overflow(name, kernel, field, value):
    program = compile_model(small_dataset(), TrainOptions(name, ("updates=0",), window=20)).program
    stages = [
        replace(s, **{field: np.full_like(getattr(s, field), value)}) if s.kernel == kernel else s
        for s in program.stages
    ]
    with pytest.raises(ProofError):
        replace(program, stages=tuple(stages))


@pytest.mark.parametrize(
    ("features", "normalise"),
    [("raw", False), ("raw", True), ("steps:3", False), ("log-steps:3", False)],
)
def test_sequences_follow_their_definitions(features, normalise):
    options = TrainOptions(features=features, normalise=normalise, window=20, hop=7)
    front, _ = prepare(small_dataset(), options)
    samples = small_dataset().recordings[-1].samples
    window = front.signal(samples).T[14:34]
    parts = np.abs(window[2:]).reshape(3, 6, -1).sum(axis=1)
    alpha = (
        (np.abs(window).mean(axis=0) / front.reference_level).mean() + 2**-10 if normalise else 1
    )
    expected = {"raw": window / alpha, "steps:3": parts, "log-steps:3": np.log(parts + 1.5)}
    floats, integers = both_features(front, samples)
    np.testing.assert_allclose(floats[2], expected[features].ravel())
    assert front.steps == len(expected[features])
    assert np.abs(integers - floats).max() < 0.005 * np.abs(floats).max()

    kept = replace(front, keep=np.array([0, 2, 5, 8]))
    np.testing.assert_allclose(*both_features(kept, samples), atol=0.005 * np.abs(floats).max())
