"""Random pipelines on hard inputs: no undefined behaviour, no value outside its proven range."""

from dataclasses import replace

import numpy as np
import pytest
from lowered import small_dataset
from made_features import EVERY_FEATURE
from sanitized import assert_safe_and_exact

from emgedge.compiler import compile_model
from emgedge.options.training import TrainOptions

MODELS = [("johnson", ()), ("llgmn", ("components=2",)), ("lda", ())]
WITH_ORDER = ("burg", "lattice", "ar", "yw", "cc")
CASES = 12
NAMES = sorted(EVERY_FEATURE.split(","))
PLAIN = [name for name in NAMES if not name.startswith("log-")]


def random_options(seed):
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    names = [*PLAIN[seed::CASES], random.choice(NAMES)]
    features = [f"{n}:{pick(1, 2, 5, 16)}" if n in WITH_ORDER else n for n in names]
    model, param = MODELS[seed % len(MODELS)]
    window = pick(61, 100, 128, 200)
    return TrainOptions(
        model=model,
        param=param,
        project=pick("lda", "pca:3"),
        features=",".join(features),
        window=window,
        hop=pick(window, window / 2, 33, 7),
        dc_removal=pick(True, True, False),
        bandpass=pick(None, "20,450"),
        notch=pick(None, None, 50),
        decimate=pick(1, 1, 3),
        subtract_rest="envelope" in names and pick(True, False),
        normalise="envelope" in names,
        vote=pick(1, 4),
        min_level=pick(0, 0.2),
        max_entropy=pick(None, 0.3),
        min_confidence=pick(0, 0.9),
    )


def rescaled(dataset, gain, offset):
    recordings = (
        replace(r, samples=np.rint(r.samples * gain + offset).astype(np.int32))
        for r in dataset.recordings
    )
    return replace(dataset, recordings=tuple(recordings))


@pytest.mark.parametrize("seed", range(CASES))
def test_random_pipeline(seed):
    gain, offset = [(1.0, 0), (16.0, 0), (1 / 16, 0), (1.0, 2048)][seed % 4]
    dataset = rescaled(small_dataset(channels=2 + seed % 3), gain, offset)
    model = compile_model(dataset, random_options(seed))
    recordings = [model.counts(r.samples) for r in dataset.recordings[::4]]
    assert_safe_and_exact(model.program, recordings, seed)
