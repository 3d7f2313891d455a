"""Lowering of `--robust electrodes`."""

from dataclasses import replace

import numpy as np

from emgedge.compiler.lowering.formats import constant_table, largest_shift
from emgedge.compiler.lowering.robust.tensors import Tensors
from emgedge.compiler.lowering.vectors import Gathered
from emgedge.fixed.robust.electrodes import ElectrodesStage
from emgedge.pipeline.robust.electrodes import Electrodes


def lower(part: Electrodes, tensors: Tensors) -> Tensors:
    if tensors.missing is None:  # no channel had a signal in training, so none is checked
        return tensors
    builder = tensors.builder
    x, format = tensors.x.as_int16(builder)
    weights = part.weights * format.step / format.step[part.targets, None]
    shifts = np.clip(largest_shift((np.abs(weights).max(axis=1), 32767)), 1, 30)
    rounded = constant_table(weights * 2.0 ** shifts[:, None], "int16")
    means = np.clip(format.integers(part.means), -32768, 32767)
    stage = ElectrodesStage(
        inputs=(x, tensors.missing),
        outputs=(builder.name("imputed"),),
        tolerated=part.tolerated,
        starts=constant_table(part.starts, "uint16"),
        targets=constant_table(part.targets, "uint16"),
        weights=rounded,
        shifts=constant_table(shifts, "uint8"),
        bias=constant_table(means[part.targets] - rounded @ means / 2.0**shifts, "int32"),
        means=constant_table(means, "int16"),
    )
    imputed = Gathered.whole(tensors.x.samples, builder.add(stage), format)
    return replace(tensors, x=imputed, tolerated=part.tolerated)
