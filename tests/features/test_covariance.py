"""Log-Cholesky coordinates: against SciPy, in integers, in C, and through the other commands."""

from dataclasses import replace

import needs
import numpy as np
import pytest
from lowered import both_features, small_dataset, small_model
from made_features import front_end
from sanitized import assert_safe_and_exact
from scipy import linalg

import emgedge
from emgedge.data import simulate
from emgedge.errors import EmgedgeError
from emgedge.exchange import export_onnx
from emgedge.features.covariance import LOADING, MEAN_LOADING
from emgedge.fixed.features.log_cholesky import LogCholeskyStage
from emgedge.fixed.ranges import ProofError, Range

BOTH = "log-chol,log-dchol"


def mixed(channels=4, size=300, seed=0):
    random = np.random.default_rng(seed)
    x = random.normal(size=(1000, channels)) @ random.normal(size=(channels, channels))
    return np.rint(size * x / x.std())


def test_the_floats_follow_scipy():
    training, samples = mixed(seed=1), mixed()
    front = front_end(BOTH, 4, 100, 100, training=[training])
    found = np.split(front.vectors(front.signal(samples)), 2, axis=1)

    def covariances(x, order):
        lines = np.diff(x.reshape(-1, 100, 4), order, axis=1)
        return [(w.T @ w + 4.0**-front.framing.fraction * np.eye(4)) / 100 for w in lines]

    for order in (0, 1):
        mean = np.mean([4 * c / np.trace(c) for c in covariances(training, order)], axis=0)
        root = linalg.cholesky(mean + MEAN_LOADING * np.eye(4), lower=True)
        for c, values in zip(covariances(samples, order), found[order], strict=True):
            a = linalg.solve(root, linalg.solve(root, c).T)
            a += LOADING * np.trace(a) / 4 * np.eye(4)
            rising = linalg.cholesky(a, lower=True)
            falling = linalg.inv(linalg.cholesky(linalg.inv(a)))  # upper, and its square is a
            norms = np.sqrt(np.diag(a))[:, None]
            expected = (rising / norms + (falling / norms).T) / 2
            np.fill_diagonal(expected, np.log(np.diag(rising) * np.diag(falling)) / 2)
            np.testing.assert_allclose(values, expected[np.tril_indices(4)], atol=1e-9)


FAULTS = {
    "none": lambda x: x,
    "silence": lambda x: 0 * x,
    "one LSB": np.sign,
    "a dead channel": lambda x: x * [1, 0, 1, 1],
    "identical channels": lambda x: x[:, [0, 0, 2, 2]],
    "one source at full scale": lambda x: 32767 * np.sign(x[:, [0, 0, 0, 0]]),
}


@pytest.mark.parametrize("in_training", [False, True], ids=["later", "in training too"])
@pytest.mark.parametrize("fault", FAULTS)
def test_singular_covariances_stay_finite_and_the_integers_follow(fault, in_training):
    samples = FAULTS[fault](mixed())
    front = front_end(BOTH, 4, 100, 50, training=[samples if in_training else mixed()])
    floats, integers = both_features(front, samples)
    assert np.isfinite(floats).all()
    np.testing.assert_allclose(integers, floats, atol=1e-2 if in_training else 1e-3)


def test_the_integers_follow_on_real_windows_of_ten_channels():
    folder = needs.recordings("3dc") / "Participant2/train/EMG"
    files = [folder / f"3dc_EMG_gesture_1_{label}.txt.gz" for label in (0, 2, 7)]
    samples = np.vstack([np.loadtxt(f, delimiter=",", max_rows=2000) for f in files])
    floats, integers = both_features(front_end(BOTH, 10, 200, 100, training=[samples]), samples)
    np.testing.assert_allclose(integers, floats, atol=2e-4)


def stage_of(program):
    return next(stage for stage in program.stages if isinstance(stage, LogCholeskyStage))


@pytest.mark.parametrize("whitening", ["fitted", "tiny"])
def test_the_c_is_safe_and_exact(whitening):
    """A tiny whitening matrix leaves rounding errors alone, which are not positive definite."""
    model = small_model(model="lda", features=BOTH, window=61, hop=25, adc_bits=16)
    program, old = model.program, stage_of(model.program)
    if whitening == "tiny":
        new = replace(old, whitening_q30=old.whitening_q30 >> 14)
        program = replace(program, stages=tuple(new if s is old else s for s in program.stages))
    assert_safe_and_exact(program, [model.counts(small_dataset().recordings[5].samples)])


def made_stage(lines=3, loading_q32=1 << 22, weight=1 << 28):
    whitening = np.full(lines * (lines + 1) // 2, weight, np.int32)
    stage = LogCholeskyStage(
        inputs=("a",), outputs=("b",), lines=lines, loading_q32=loading_q32, whitening_q30=whitening
    )
    low = np.where(np.equal(*np.tril_indices(lines)), 0, -(1 << 44))
    return stage, Range.of("int64", len(low), low, 1 << 44)


def test_the_proven_range_holds_for_sums_that_no_signal_gives():
    (stage, sums), random = made_stage(), np.random.default_rng(0)
    x = random.integers(sums.low, sums.high, (3000, 6)) >> random.integers(0, 46, (3000, 6))
    (proven,), (out,) = stage.prove([sums]), stage.run([x])
    assert np.all((proven.low <= out) & (out <= proven.high))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"weight": 1 << 29}, "a whitened sum"),
        ({"loading_q32": 1}, "a pivot can be 0"),
        ({"loading_q32": 1 << 12}, "an inverse root"),
        ({"lines": 64, "weight": 1}, "a sum of products"),
    ],
)
def test_the_proof_refuses_constants_that_could_overflow(change, cause):
    stage, sums = made_stage(**change)
    with pytest.raises(ProofError, match=cause):
        stage.prove([sums])


@pytest.fixture(scope="module")
def dataset():
    return simulate(channels=4, classes=3, repetitions=3, seconds=1, rate=500)


@pytest.mark.parametrize(
    ("options", "channels"),
    [({"drop_channels": "1"}, 3), ({"select": "channels:2"}, 2), ({"select": "forward:3"}, 4)],
)
def test_selection_and_dropped_channels(dataset, options, channels):
    model = emgedge.train(dataset, model="lda", features="log-chol", **options)
    front, samples = model.pipeline.front, dataset.recordings[4].samples
    assert stage_of(model.program).lines == len(front.used_channels) == channels
    assert len(set(front.column_names)) == len(front.column_names)
    blanked = samples * np.isin(np.arange(4), front.used_channels)
    np.testing.assert_array_equal(*(front.vectors(front.signal(x)) for x in (samples, blanked)))
    floats = model.pipeline.decisions(samples).label
    np.testing.assert_array_equal(model.program.decisions(model.counts(samples)).label, floats)


def test_the_whitening_survives_a_file_adaptation_and_onnx(dataset, tmp_path):
    model = emgedge.train(dataset, tmp_path / "a.emge", model="lda", features=BOTH)
    (tmp_path / "a.onnx").write_bytes(export_onnx(model))
    others = replace(dataset, recordings=dataset.recordings[::2])
    adapted = emgedge.adapt(tmp_path / "a.emge", others)
    emgedge.import_(tmp_path / "a.onnx", others, tmp_path / "b.emge")
    for one in (adapted, emgedge.load_model(tmp_path / "b.emge")):
        np.testing.assert_array_equal(*(stage_of(m.program).whitening_q30 for m in (one, model)))


def test_what_cannot_work_is_refused(dataset):
    with pytest.raises(EmgedgeError, match="needs from two to 32 channels, not 1"):
        emgedge.train(dataset, features="log-chol", drop_channels="0,1,2")
    (feature,) = front_end("log-chol", 2, 10, 10).features
    for whitening in (np.eye(3), np.ones((2, 2)), np.diag([1, np.inf]), np.zeros((2, 2))):
        with pytest.raises(ValueError, match="whitening matrix"):
            replace(feature, whitening=whitening)
