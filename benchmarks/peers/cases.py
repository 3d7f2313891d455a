"""The models and the input that our code and the peers get, all from the first person of `3dc`."""

from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import RidgeClassifier
from studies import STUDIES

from emgedge.arrays import FloatArray, Int16Array, Int64Array
from emgedge.compiler.compiling import compile_model, lower_model
from emgedge.compiler.model import Model
from emgedge.data import Dataset
from emgedge.fixed.networks.taps import Taps
from emgedge.fixed.stage import Stage
from emgedge.layers import Layer, forward
from emgedge.layers.activation import Activation
from emgedge.layers.affine import Affine
from emgedge.layers.convolution import Convolution, Pooling
from emgedge.layers.softmax import Softmax
from emgedge.models.classical.estimators import laid_out
from emgedge.models.fitting import to_layers
from emgedge.options.training import TrainOptions
from emgedge.pipeline import Pipeline
from emgedge.pipeline.training import decision_rule, prepare

TIME_DOMAIN = "mav,wl,zc,ssc"
TREES = 30


@dataclass(frozen=True, eq=False)
class Case:
    model: Model
    frames: Int16Array

    def vectors(self) -> FloatArray:
        """The float features of each window."""
        front = self.model.pipeline.front
        return front.vectors(front.signal(self.frames))

    def tensor(self, name: str) -> Int64Array:
        return self.model.program.run(self.frames)[name]

    def stage(self, name: str) -> Any:
        """The stage whose first output has this name."""
        stages: dict[str, Stage] = {s.outputs[0]: s for s in self.model.program.stages}
        return stages[name]


@cache
def front_end(order: int) -> Case:
    """The classifier behind it is not counted, so one repetition trains it."""
    features = f"{TIME_DOMAIN},burg:{order}"
    options = TrainOptions(model="lda", features=features, window=200, hop=50, adc_bits=12)
    model = compile_model(_narrowed(_only(_recordings("train"), "rep", "0")), options)
    return Case(model, _excerpt(_narrowed(_recordings("test")), 100))


@cache
def mlp() -> Case:
    return _trained(model="mlp", features=TIME_DOMAIN, param=("hidden=50", "activation=sigmoid"))


@cache
def cnn() -> Case:
    """On 8 channels by 200 samples: 16 and 32 filters of 5 with stride 2, the mean, a dense layer.

    The cost does not depend on the weights, so the filters are random and only the last is fitted.
    """
    train = _narrowed(_only(_recordings("train"), "rep", "0"))
    options = TrainOptions(model="mlp", features="raw", window=200, hop=200, adc_bits=12)
    front, table = prepare(train, options)
    random, layers, gain = np.random.default_rng(options.seed), list[Layer](), 1 / table.x.std()
    for width, filters in ((8, 16), (16, 32)):
        weights = random.normal(0, gain / np.sqrt(5 * width), (filters, 5, width))
        layers.append(
            Convolution(Taps(width, 5, stride=2), weights, random.normal(0, 0.1, filters))
        )
        layers.append(Activation("relu"))
        gain = 1.0
    layers.append(Pooling(Taps(32, forward(layers, table.x[:1]).size // 32), largest=False))
    last = RidgeClassifier().fit(forward(layers, table.x), table.y)
    layers += [Affine(last.coef_, last.intercept_), Softmax()]
    pipeline = Pipeline(front, tuple(layers), table.labels, decision_rule(options, table.labels))
    model = lower_model(pipeline, table.x, train, options)
    return Case(model, _excerpt(_narrowed(_recordings("test")), 200))


@cache
def naive_bayes() -> Case:
    return _trained(model="naive-bayes")


@cache
def default() -> Case:
    return _trained()


@cache
def svm() -> Case:
    return _trained(model="svm")


@cache
def two_class_svm() -> Case:
    """On all 60 features, since two classes would be projected onto one."""
    train, test = (_only(_recordings(which), "label", "1", "2") for which in ("train", "test"))
    model = compile_model(train, TrainOptions(model="svm", project="none"))
    return Case(model, _excerpt(test, 1100))


@cache
def forest(layout: str) -> Case:
    pipeline, vectors, options, _ = _fitted_forest()
    pipeline = replace(pipeline, layers=laid_out(pipeline.layers, layout))
    model = lower_model(pipeline, vectors, _recordings("train"), options)
    return Case(model, _excerpt(_recordings("test"), 200))


def forest_estimator() -> Any:
    """The scikit-learn object behind `forest`, which emlearn needs."""
    return _fitted_forest()[-1]


@cache
def _fitted_forest() -> tuple[Pipeline, FloatArray, TrainOptions, Any]:
    options = TrainOptions(model="forest", features=TIME_DOMAIN)
    front, table = prepare(_recordings("train"), options)
    estimator = RandomForestClassifier(TREES, random_state=options.seed).fit(table.x, table.y)
    rule = decision_rule(options, table.labels)
    return Pipeline(front, to_layers(estimator), table.labels, rule), table.x, options, estimator


def _trained(**options: Any) -> Case:
    model = compile_model(_recordings("train"), TrainOptions(**options))
    return Case(model, _excerpt(_recordings("test"), 200))


@cache
def _recordings(which: str) -> Dataset:
    study = STUDIES["3dc"]
    if which == "test":
        study = replace(study, pattern=study.pattern.replace("{rep}", "0"))
    return study.load("1", which)


def _only(dataset: Dataset, field: str, *values: str) -> Dataset:
    kept = tuple(r for r in dataset.recordings if r.fields[field] in values)
    return replace(dataset, recordings=kept)


def _narrowed(dataset: Dataset) -> Dataset:
    """The top 12 bits of the first 8 channels."""
    recordings = tuple(replace(r, samples=r.samples[:, :8] >> 4) for r in dataset.recordings)
    return replace(dataset, recordings=recordings, channels=dataset.channels[:8])


def _excerpt(dataset: Dataset, length: int) -> Int16Array:
    """So many frames from the middle of each gesture, one after the other."""
    return np.concatenate([r.samples[len(r.samples) // 2 :][:length] for r in dataset.recordings])
