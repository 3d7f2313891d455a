"""Both forms of integer trees, on an emulated core, on and beside every threshold."""

from dataclasses import replace

import needs
import numpy as np
import pytest
from lowered import small_model
from stage_probe import probe, reference

from emgedge.fixed.arithmetic.rescale import RescaleStage
from emgedge.fixed.classifiers.forest import leaf_format


def random_forest(width, sizes, mixed, inline):
    """A program, and for each split an input that reaches it. Thresholds include the rails."""
    rng, splits, inputs = np.random.default_rng(0), [], []

    def grow(size, low, high):
        if size == 0:
            return ~rng.integers(3 + mixed)
        index, feature = len(splits), rng.choice(np.flatnonzero(low < high))
        ends = (low[feature], high[feature] - 1)
        threshold = rng.choice([*ends, *rng.integers(ends[0], ends[1] + 1, 6)])
        splits.append([feature, threshold])
        inputs.append(rng.integers(low, high + 1))
        top, bottom, first = high.copy(), low.copy(), rng.integers(size)
        top[feature], bottom[feature] = threshold, threshold + 1
        splits[index] += [grow(first, low, top), grow(size - 1 - first, bottom, high)]
        return index

    roots = [grow(size, np.full(width, -32768), np.full(width, 32767)) for size in sizes]
    program, table = small_model(model="tree", signal_check=False).program, np.array(splits)
    *front, rescale, forest, decision = program.stages
    assert isinstance(rescale, RescaleStage)
    tables = ("sources", "indices", "multipliers", "shifts", "bias")
    rescale = replace(rescale, **{t: np.resize(getattr(rescale, t), width) for t in tables})
    probabilities = rng.dirichlet(np.ones(3), mixed) * leaf_format(len(sizes))[0]
    forest = replace(
        forest,
        width=width,
        roots=np.array(roots, np.int32),
        features=table[:, 0].astype(np.int16),
        thresholds=table[:, 1].astype(np.int16),
        children=table[:, 2:].astype(np.int32),
        mixed=probabilities.astype(np.uint16),
        inline=inline,
    )
    return replace(program, stages=(*front, rescale, forest, decision)), np.array(inputs)


def walk(forest, x):
    leaves = np.vstack([np.eye(3), forest.mixed / leaf_format(len(forest.roots))[0]])
    reached = []
    for node in forest.roots:
        while node >= 0:
            node = forest.children[node, int(x[forest.features[node]] > forest.thresholds[node])]
        reached.append(leaves[~node])
    return np.mean(reached, axis=0)


@pytest.mark.parametrize(
    ("core", "width", "mixed", "inline"),
    [
        ("cortex-m4", 12, 0, False),
        ("cortex-m0", 9, 5, False),
        ("cortex-m4", 1030, 40, False),  # links of four bits, so most targets need the second word
        ("cortex-m0", 9, 5, True),
    ],
)
def test_on_and_beside_every_threshold(core, width, mixed, inline):
    needs.tool("arm-none-eabi-gcc")
    program, reaching = random_forest(width, [0, 1, 25, 60, 0], mixed, inline)
    forest, x = program.stages[-2], np.repeat(reaching, 3, axis=0)
    values = (forest.thresholds[:, None] + np.array([-1, 0, 1])).clip(-32768).ravel()
    x[np.arange(len(x)), np.repeat(forest.features, 3)] = values
    expected = reference(program, x)
    np.testing.assert_allclose(expected, [32768 * walk(forest, row) for row in x], atol=1.5)
    assert np.array_equal(probe(program, x, core).probabilities, expected)
