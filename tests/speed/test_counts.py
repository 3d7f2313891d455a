"""Bounds on our own instructions and sizes, so that they cannot slip. No peer is needed.

Each is a few percent above what benchmarks/speed.py measures with gcc 12.2.
Lower them as the kernels improve.
"""

from dataclasses import replace
from itertools import pairwise

import needs
import pytest
from peers import cases, helium, ours
from peers.counting import Tally

from emgedge.targets.cores import find_core
from emgedge.targets.emulation.machine import Machine
from emgedge.targets.tools.linking import library_footprint

M4, M3, M0 = "cortex-m4", "cortex-m3", "cortex-m0"


@pytest.fixture(autouse=True)
def _recordings_and_gcc():
    needs.recordings("3dc")
    needs.tool("arm-none-eabi-gcc")


@pytest.mark.parametrize(("core", "most"), [(M4, 16_950), (M3, 30_500)])
def test_front_end(core, most):
    assert ours.stages(cases.front_end(4), ours.FRONT_END, core).instructions <= most


@pytest.mark.parametrize(("core", "network", "matrix"), [(M4, 3_920, 2_100), (M0, 15_850, 10_450)])
def test_mlp_and_its_first_matrix(core, network, matrix):
    assert ours.stages(cases.mlp(), ours.MLP, core).instructions <= network
    assert ours.stages(cases.mlp(), ours.MATRIX, core).instructions <= matrix


@pytest.mark.parametrize(("core", "most"), [(M4, 162_000), (M0, 905_000)])
def test_cnn(core, most):
    case = replace(cases.cnn(), frames=cases.cnn().frames[:400])
    assert ours.stages(case, ours.CNN, core).instructions <= most


def test_forest_in_tables():
    case = cases.forest("table")
    assert ours.stages(case, ours.FOREST, M4).instructions <= 2_460
    assert case.stage("probabilities").thresholds.nbytes < ours.forest_flash(case, M4) <= 27_200


def test_default_model():
    image, typical, _ = ours.profiled(cases.default(), M4)
    library = library_footprint(image, ours.NAME)
    assert sum(typical.values()) <= 30_000
    assert library.flash_bytes <= 14 * 1024
    assert library.ram_with_stack <= 3 * 1024


@pytest.mark.parametrize(("core", "most"), [(M4, 12_900), (M0, 52_500)])
def test_default_model_after_the_window_sums(core, most):
    names = ("logs", "burg", "features", "projection", "translated", *ours.NAIVE_BAYES)
    assert ours.stages(cases.default(), names, core).instructions <= most


def test_helium_gives_the_same_bits_in_half_the_instructions():
    needs.tool("qemu-system-arm")
    case = cases.mlp()
    count = helium.instructions(case, helium=True)
    assert case.stage("projection").weights.size / 8 < count <= 1_005
    assert 2 * count <= ours.stages(case, ours.MATRIX, M4).instructions


def test_the_peers_are_counted_as_we_are():
    image, _, _ = ours.profiled(cases.mlp(), M4)
    call = image.address(f"{ours.NAME}_init"), image.address("emg_model_state")
    machine, timing = Machine(image, find_core(M4)), find_core(M4).emulator.timing
    counted = Tally(machine).call(*call)
    _, blocks = Machine(image, find_core(M4)).follow(*call)
    code = [machine.code(block) for block in blocks]
    jumps = sum(start + size != after for (start, size), (after, _) in pairwise(blocks))
    assert counted == (sum(map(len, code)), sum(map(timing.cycles, code)) + jumps * timing.refill)
    assert counted[0] > 100
