"""Executed instructions and flash of the classifiers alone, on a real wearer's 40 features."""

from functools import cache

import needs
import numpy as np
import pytest
from stage_probe import classifier_stages, probe, reference

from emgedge.compiler.lowering import lower
from emgedge.data.loading import load
from emgedge.models.fitting import fit_model
from emgedge.options.data import DataOptions
from emgedge.options.training import TrainOptions
from emgedge.pipeline import Pipeline, prepare
from emgedge.pipeline.training import decision_rule


@cache
def windows():
    pattern = "Participant{subject}/{set}/EMG/3dc_EMG_gesture_{rep}_{label}.txt.gz"
    reading = DataOptions(pattern=pattern, where=("subject=1", "set=train"), rate=1000)
    dataset = load(needs.recordings("3dc"), reading)
    front, table = prepare(dataset, TrainOptions(features="mav,wl,zc,ssc"))
    frames = np.vstack([recording.samples[2000:2200] for recording in dataset.recordings[::3]])
    return front, table, front.adc.counts(frames)


@cache
def program_of(model):
    front, table, _ = windows()
    layers = fit_model(model, table.x, table.y, table.repetitions)
    rule = decision_rule(TrainOptions(), table.labels)
    return lower(Pipeline(front, layers, table.labels, rule), table.x)


@pytest.mark.parametrize(
    ("model", "core", "instructions", "flash"),
    [
        ("forest", "cortex-m4", 2300, 26_500),
        ("forest", "cortex-m0", 5000, 26_600),
        ("svm", "cortex-m4", 68_000, 25_500),
        ("naive-bayes", "cortex-m4", 3600, 4400),
    ],
)
def test_instructions_and_flash_stay_within_their_bounds(model, core, instructions, flash):
    needs.tool("arm-none-eabi-gcc")
    program = program_of(model)
    x = program.run(windows()[2])[classifier_stages(program)[0].inputs[0]][::2]
    found = probe(program, x, core, count=True)
    assert np.array_equal(found.probabilities, reference(program, x))
    assert found.instructions.mean() <= instructions
    assert found.flash <= flash
