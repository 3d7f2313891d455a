"""Lowering of `--robust unknown`."""

import math
from dataclasses import replace

import numpy as np

from emgedge.compiler.lowering.formats import Format, constant_table, score_step
from emgedge.compiler.lowering.robust.tensors import Tensors
from emgedge.compiler.lowering.softmax import scores_in
from emgedge.compiler.lowering.vectors import Product
from emgedge.fixed.robust.unknown import FRACTION, LEAD_EIGHTHS, ONE, UnknownStage
from emgedge.pipeline.robust.unknown import LEAST_LEAD, WINDOW_SLACK, Unknown


def lower(part: Unknown, tensors: Tensors) -> Tensors:
    builder, x = tensors.builder, tensors.x
    assert tensors.scores is not None
    scores, fraction = tensors.scores.as_scores(builder)
    format = Format.uniform(len(part.embedding.bias), 2.0**-FRACTION)
    embedded = Product(part.embedding(x.samples), x, part.embedding, "pattern")
    # The stage takes logarithms of integers, so their units become a part of the usual evidence.
    units = 2 * FRACTION + LEAD_EIGHTHS / 8 * math.log2(score_step(fraction))
    stage = UnknownStage(
        inputs=(scores, embedded.as_int16(builder, format)[0]),
        outputs=(builder.name("unknown"),),
        centres=constant_table(np.clip(format.integers(part.centres), -32768, 32767), "int16"),
        usual=constant_table((part.usual + units) * ONE, "int32"),
        least_lead=round(LEAST_LEAD / score_step(fraction)),
        smoothing=math.ceil(part.smoothing * ONE),
        tracking=math.ceil(part.tracking * ONE),
        threshold=round(part.threshold * ONE),
        window_threshold=round((part.threshold - WINDOW_SLACK) * ONE),
    )
    kept = scores_in(scores, fraction, tensors.scores.samples)
    return replace(tensors, scores=kept, unknown=builder.add(stage))
