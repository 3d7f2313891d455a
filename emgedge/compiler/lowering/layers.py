"""Which function lowers which layer."""

from collections.abc import Callable, Mapping
from typing import Any

from emgedge.compiler.lowering import quadratic, softmax
from emgedge.compiler.lowering.builder import Builder
from emgedge.compiler.lowering.classical import gaussians, points, thresholds
from emgedge.compiler.lowering.neural import convolution, elements, lstm, markov, wide
from emgedge.compiler.lowering.vectors import Vector
from emgedge.layers import Layer
from emgedge.layers.activation import Activation
from emgedge.layers.affine import Affine
from emgedge.layers.bayes_net import BayesTables
from emgedge.layers.convolution import Convolution, Pooling
from emgedge.layers.elements import Scaling, Select
from emgedge.layers.forest import Forest
from emgedge.layers.gaussians import Gaussians
from emgedge.layers.lstm import Lstm
from emgedge.layers.markov import Markov
from emgedge.layers.neighbours import Neighbours
from emgedge.layers.quadratic import JohnsonScores, Quadratic
from emgedge.layers.softmax import LogSumExp, Softmax
from emgedge.layers.svm import KernelMargins, OneVsOne
from emgedge.layers.wide import WideAffine

LAYERS: Mapping[type[Layer], Callable[[Any, Vector, Builder], Vector]] = {
    Activation: elements.lower_activation,
    Affine: lambda layer, x, builder: x.through(layer),
    BayesTables: thresholds.lower_bayes_tables,
    Convolution: convolution.lower_convolution,
    OneVsOne: points.lower_one_vs_one,
    Forest: thresholds.lower_forest,
    Gaussians: gaussians.lower_gaussians,
    JohnsonScores: quadratic.lower_johnson,
    KernelMargins: points.lower_kernel_margins,
    LogSumExp: softmax.lower_log_sum_exp,
    Lstm: lstm.lower_lstm,
    Markov: markov.lower_markov,
    Neighbours: points.lower_neighbours,
    Select: elements.lower_select,
    Pooling: convolution.lower_pooling,
    Quadratic: quadratic.lower_quadratic,
    Scaling: elements.lower_scaling,
    Softmax: softmax.lower_softmax,
    WideAffine: wide.lower_wide_affine,
}
"""Each function takes the layer and its input, and gives its output."""
