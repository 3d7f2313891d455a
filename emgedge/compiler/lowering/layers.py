"""Which function lowers which layer."""

from emgedge import layers
from emgedge.compiler.lowering import classical, neural
from emgedge.compiler.lowering.quadratic import lower_johnson, lower_quadratic
from emgedge.compiler.lowering.softmax import lower_log_sum_exp, lower_softmax
from emgedge.compiler.lowering.vectors import Lowerings

LAYERS: Lowerings = {
    layers.Affine: lambda layer, x, builder: x.through(layer),
    layers.JohnsonScores: lower_johnson,
    layers.LogSumExp: lower_log_sum_exp,
    layers.Quadratic: lower_quadratic,
    layers.Softmax: lower_softmax,
    **neural.LAYERS,
    **classical.LAYERS,
}
