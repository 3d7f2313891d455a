"""Lowering of log-Cholesky coordinates. Any one of them needs the whole Gram matrix."""

import math
from collections.abc import Sequence

import numpy as np

from emgedge.compiler.lowering.formats import constant_table
from emgedge.compiler.lowering.plan import Plan, Wanted, by_feature
from emgedge.compiler.lowering.vectors import Source
from emgedge.features.covariance import LOADING, LogCholesky
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.features.gram import GramStage
from emgedge.fixed.features.log_cholesky import ONE_Q30, LogCholeskyStage


def lower_log_cholesky(wanted: Sequence[Wanted], plan: Plan) -> list[Source]:
    sources = []
    for feature, own, channels in by_feature(wanted):
        assert isinstance(feature, LogCholesky)
        rows, columns = np.tril_indices(len(channels))
        gram = GramStage(
            outputs=(plan.builder.name("gram"),),
            rows=plan.rows(list(feature.channels)),
            pairs=constant_table(np.column_stack([rows, columns]), "uint8"),
            differenced=int(feature.differenced),
        )
        gain = np.abs(feature.whitening).sum(axis=1).max()
        stage = LogCholeskyStage(
            inputs=gram.outputs,
            outputs=(plan.builder.name("dchol" if feature.differenced else "chol"),),
            lines=len(channels),
            loading_q32=round(LOADING / len(channels) * 2**32),
            whitening_q30=constant_table(
                feature.whitening[rows, columns] / gain * ONE_Q30, "int32"
            ),
        )
        plan.stages += [gram, stage]
        # The kernel adds up two orders, and on the diagonal it takes the logarithm of a square.
        diagonal = (
            math.log(2) / 4 / 2**16,
            math.log(gain * plan.step / math.sqrt(plan.front.framing.length)),
        )
        for w in own:
            step, zero = diagonal if rows[w.index] == columns[w.index] else (0.5 / ONE_Q15, 0.0)
            sources.append(Source(stage.outputs[0], w.index, step, zero))
    return sources
