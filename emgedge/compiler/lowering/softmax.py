"""Lowering of softmax and log-sum-exp."""

from emgedge.arrays import FloatArray
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.formats import Format, score_step
from emgedge.compiler.lowering.vectors import Gathered, Vector
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.classifiers.softmax import LogSumExpStage, SoftmaxStage
from emgedge.layers.softmax import LogSumExp, Softmax


def scores_in(tensor: str, fraction: int, samples: FloatArray) -> Vector:
    """The vector for a tensor of scores."""
    return Gathered.whole(samples, tensor, Format.uniform(samples.shape[1], score_step(fraction)))


def probabilities_in(tensor: str, samples: FloatArray) -> Vector:
    """The vector for a tensor in Q15."""
    return Gathered.whole(samples, tensor, Format.uniform(samples.shape[1], 1 / ONE_Q15))


def lower_softmax(layer: Softmax, x: Vector, builder: Builder) -> Vector:
    scores, fraction = x.as_scores(builder)
    stage = SoftmaxStage(
        inputs=(scores,),
        outputs=(builder.name("probabilities"),),
        size=x.samples.shape[1],
        fraction=fraction,
    )
    return probabilities_in(builder.add(stage), layer(x.samples))


def lower_log_sum_exp(layer: LogSumExp, x: Vector, builder: Builder) -> Vector:
    if layer.size == 1:
        return x
    scores, fraction = x.as_scores(builder)
    stage = LogSumExpStage(
        inputs=(scores,),
        outputs=(builder.name("mixtures"),),
        groups=x.samples.shape[1] // layer.size,
        size=layer.size,
        fraction=fraction,
    )
    return scores_in(builder.add(stage), fraction, layer(x.samples))
