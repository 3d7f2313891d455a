"""Kishida's relearning: a network of other people goes on training on the wearer's windows."""

from dataclasses import replace

import numpy as np

from emgedge.compiler import Model
from emgedge.compiler.compiling import lower_model
from emgedge.data import Dataset
from emgedge.layers import Layer
from emgedge.layers.activation import Activation
from emgedge.layers.affine import Affine
from emgedge.layers.lstm import Lstm
from emgedge.layers.softmax import Softmax
from emgedge.models.neural import lstm, mlp
from emgedge.models.neural.dense import DenseNetwork
from emgedge.models.neural.descent import Schedule, Trainable, adam
from emgedge.models.neural.inputs import Standard
from emgedge.models.neural.recurrent import RecurrentNetwork
from emgedge.models.registry import make_estimator
from emgedge.pipeline import tabulate


def relearn(pretrained: Model, wearer: Dataset) -> Model:
    """Adam goes on from the pretrained weights, with the same schedule and no input noise."""
    front, options = pretrained.pipeline.front, pretrained.options
    table, settings = tabulate(front, wearer), make_estimator(options.model, options.param)
    assert table.labels == pretrained.labels
    standard = Standard.of(table.x, front.steps)
    network, batch = _trainable(pretrained.pipeline.layers, standard)
    schedule = Schedule(settings.updates, settings.learning_rate, settings.decay, batch)
    adam(network, standard(table.x), table.y, schedule, np.random.default_rng(options.seed))
    pipeline = replace(
        pretrained.pipeline, layers=network.layers(), moments=None, adapted=True, parts=None
    )
    return lower_model(pipeline, table.x, wearer, options)


def _trainable(layers: tuple[Layer, ...], standard: Standard) -> tuple[Trainable, int]:
    """The same network, of standardised inputs; and the size of its batches."""

    def of_standardised(first: Affine | Lstm) -> Affine:
        return Affine(first.weights * standard.spread, first.weights @ standard.mean + first.bias)

    match layers:
        case Affine() as first, Activation() as activation, Affine() as head, Softmax():
            return DenseNetwork([of_standardised(first), head], [activation], standard), mlp.BATCH
        case Lstm() as memory, Affine() as head, Softmax():
            first = of_standardised(memory)
            memory = replace(memory, weights=first.weights, bias=first.bias)
            return RecurrentNetwork(memory, head, standard), lstm.BATCH
    raise ValueError("the paper relearns an lstm, or an mlp with one hidden layer")
