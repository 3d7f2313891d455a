"""Regressors on emulated cores: their bits and their cost."""

from dataclasses import replace

import needs
import numpy as np
import pytest
from efforts import effort_dataset, small_regressor
from peers.ours import workshop

import emgedge
from emgedge.data import simulate
from emgedge.features.registry import DEFAULT_FEATURES
from emgedge.targets.cores import find_core
from emgedge.targets.emulation import profile
from emgedge.targets.emulation.machine import SCRATCH, Machine
from emgedge.targets.tools.toolchains import find_toolchain


def machine_for(program, core):
    needs.tool("arm-none-eabi-gcc")
    with workshop(program, find_toolchain("gcc", find_core(core))) as (linker, library):
        return Machine(
            linker.library_image(library, linker.model_objects(library)), find_core(core)
        )


@pytest.mark.parametrize("core", ["cortex-m4", "cortex-m0"])
def test_smoothed_outputs_have_the_references_bits(core):
    program = small_regressor(smooth=250, dead_band=0.1, min_level=0.05).program
    frames = effort_dataset(seed=1).recordings[0].samples.copy()
    frames[1500:2500, 1] = 0
    machine, size, results = machine_for(program, core), 2 * program.head.words, []
    state, step, init = map(
        machine.image.address, ("emg_model_state", "gesture_step", "gesture_init")
    )
    machine.write(SCRATCH, frames.tobytes() + bytes(size))
    machine.call(init, state)
    for address in range(SCRATCH, SCRATCH + frames.nbytes, frames[: program.hop].nbytes):
        if machine.call(step, state, address, SCRATCH + frames.nbytes):
            results.append(np.frombuffer(machine.read(SCRATCH + frames.nbytes, size), "<i2"))
    np.testing.assert_array_equal(results, program.results(program.run(frames)))


def test_ridge_with_four_outputs_costs_no_more_than_the_default_classifier_on_its_features():
    classes = simulate(repetitions=3, seconds=1.0)
    recordings = (replace(r, targets=np.eye(5, 4)[r.labels]) for r in classes.recordings)
    targets = replace(classes, recordings=tuple(recordings), targets=tuple("abcd"))
    counts = []
    for model in (emgedge.train(targets, features=DEFAULT_FEATURES), emgedge.train(classes)):
        machine, frames = machine_for(model.program, "cortex-m4"), classes.recordings[4].samples
        counts.append(profile.measure(machine, "gesture", model.program, frames).instructions)
    assert counts[0] <= counts[1]
