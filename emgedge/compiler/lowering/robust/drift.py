"""Lowering of `--robust drift`."""

import math
from dataclasses import replace

import numpy as np

from emgedge.compiler.lowering.formats import Format, constant_table, largest_shift, score_step
from emgedge.compiler.lowering.recalibration import prior_count
from emgedge.compiler.lowering.robust.tensors import Tensors
from emgedge.compiler.lowering.vectors import Gathered, Product
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.robust.drift import FARTHEST, FRACTION, LIMIT, DriftStage
from emgedge.layers.affine import Affine
from emgedge.pipeline.robust.drift import Drift

STEP = math.sqrt(2 * math.log(2)) / 2**FRACTION
"""Of the embedding. In this unit a squared distance is minus a log-likelihood in bits."""


def lower(part: Drift, tensors: Tensors) -> Tensors:
    builder, samples = tensors.builder, tensors.x.samples
    features, format = tensors.x.as_int16(builder)
    padding = (0, len(part.embedding) % 2)  # the kernel takes two dimensions at a time
    embedding = np.pad(part.embedding, (padding, (0, 0)))
    layer = Affine(embedding, -embedding @ part.mean)
    product = Product(layer(samples), Gathered.whole(samples, features, format), layer, "embedding")
    embedded, _ = product.as_int16(builder, Format.uniform(len(embedding), STEP))

    weights = np.pad(part.back_projection, ((0, 0), padding)) * STEP / format.step[:, None]
    sizes = np.abs(weights)
    shifts = largest_shift((sizes.max(axis=1), 32767), (sizes.sum(axis=1), 2**30 / (2 * LIMIT)))
    shift = min(int(shifts.min()), 24)
    score = score_step(2 * FRACTION)
    stage = DriftStage(
        inputs=(features, embedded, *([tensors.faults] if tensors.faults else [])),
        outputs=(builder.name("drift_corrected"), builder.name("drift")),
        channels=len(tensors.plan.front.channels),
        centres=constant_table(np.pad(part.centres, ((0, 0), (0, 0), padding)) / STEP, "int16"),
        bias=constant_table(part.log_priors / score, "int32"),
        gates=constant_table(np.minimum((part.gates / STEP) ** 2, FARTHEST - 1), "int32"),
        limits=constant_table(np.minimum((part.limits / STEP) ** 2, FARTHEST), "int32"),
        rates_q15=constant_table(part.rates * ONE_Q15, "int16"),
        weights=constant_table(weights * 2.0**shift, "int16"),
        shift=shift,
        margin=round(part.margin / score),
        budget=part.budget * part.repayment,
        repayment=part.repayment,
        prior_count=prior_count(tensors.plan.front),
    )
    return replace(tensors, x=Gathered.whole(samples, builder.add(stage), format), learns=True)
