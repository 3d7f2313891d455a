"""Lowering of the layers of neural models."""

from emgedge.compiler.lowering.neural import convolution
from emgedge.compiler.lowering.neural.lstm import lower_lstm
from emgedge.compiler.lowering.neural.markov import lower_markov
from emgedge.compiler.lowering.neural.wide import lower_wide_affine
from emgedge.compiler.lowering.vectors import Lowerings
from emgedge.layers.activation import Activation
from emgedge.layers.convolution import Convolution, Pooling
from emgedge.layers.elements import Pick, Scaling
from emgedge.layers.lstm import Lstm
from emgedge.layers.markov import Markov
from emgedge.layers.wide import WideAffine

LAYERS: Lowerings = {
    Activation: convolution.lower_any_activation,
    Convolution: convolution.lower_convolution,
    Lstm: lower_lstm,
    Markov: lower_markov,
    Pick: convolution.lower_pick,
    Pooling: convolution.lower_pooling,
    Scaling: convolution.lower_scaling,
    WideAffine: lower_wide_affine,
}
