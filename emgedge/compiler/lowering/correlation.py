"""Lowering of correlations between channels. Only the pairs that are wanted are summed."""

from collections.abc import Sequence

from emgedge.compiler.lowering.formats import constant_table
from emgedge.compiler.lowering.plan import Plan, Wanted, by_feature
from emgedge.compiler.lowering.vectors import Source
from emgedge.features import Correlation
from emgedge.fixed.features.correlation import ONE_Q14, CorrelationStage
from emgedge.fixed.features.gram import GramStage


def lower_correlations(wanted: Sequence[Wanted], plan: Plan) -> list[Source]:
    sources = []
    for feature, own, channels in by_feature(wanted):
        assert isinstance(feature, Correlation)
        pairs = [[channels.index(channel) for channel in w.column.channels] for w in own]
        gram = GramStage(
            outputs=(plan.builder.name("gram"),),
            rows=plan.rows(channels),
            pairs=constant_table([[line, line] for line in range(len(channels))] + pairs, "uint8"),
            differenced=int(feature.differenced),
        )
        correlation = CorrelationStage(
            inputs=gram.outputs,
            outputs=(plan.builder.name(own[0].column.name),),
            lines=len(channels),
            pairs=constant_table(pairs, "uint8"),
        )
        plan.stages += [gram, correlation]
        sources += [Source(correlation.outputs[0], i, 1 / ONE_Q14) for i in range(len(pairs))]
    return sources
