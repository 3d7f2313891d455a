"""Lowering of the layers of neural models."""

from emgedge.compiler.lowering.neural.activation import lower_activation
from emgedge.compiler.lowering.neural.lstm import lower_lstm
from emgedge.compiler.lowering.neural.markov import lower_markov
from emgedge.compiler.lowering.vectors import Lowerings
from emgedge.layers.activation import Activation
from emgedge.layers.lstm import Lstm
from emgedge.layers.markov import Markov

LAYERS: Lowerings = {Activation: lower_activation, Lstm: lower_lstm, Markov: lower_markov}
