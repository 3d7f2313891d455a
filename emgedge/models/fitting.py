"""From a model's name and raw features to float layers. scikit-learn is imported on first use."""

from typing import Any

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.errors import EmgedgeError
from emgedge.layers import Layer
from emgedge.layers.affine import Affine
from emgedge.models.registry import make_estimator, recipe_of


def fit_model(
    name: str,
    X: FloatArray,
    y: Array,
    groups: Array | None,
    *,
    project: str | None = None,
    params: tuple[str, ...] = (),
    seed: int = 0,
    steps: int = 1,
    sessions: Array | None = None,
) -> tuple[Layer, ...]:
    """Fit scaler, projection and model; the layers lead from `X` to class probabilities.

    `y` holds the class indices 0..C-1 and `groups` the repetition of each window. If `y` is
    (windows, targets), the model is a regressor, and the layers lead to those targets. If `X`
    is a sequence of `steps` steps, a recurrent model takes it as it is and scales it by itself.
    `sessions` gives the session of each window, if there are several.
    """
    from sklearn.pipeline import make_pipeline
    from sklearn.preprocessing import StandardScaler
    from sklearn.utils.validation import has_fit_parameter
    from threadpoolctl import threadpool_limits

    from emgedge.models.fallback import fit_from_lda
    from emgedge.models.network import GenerativeNetwork
    from emgedge.models.projection import DiscriminantProjection, make_projection

    continuous = y.ndim == 2
    model = make_estimator(name, params, seed, steps, continuous=continuous)
    X = np.ascontiguousarray(X, dtype=np.float64)
    if not continuous:
        _check_classes(y)
    _check_features(X)
    project = recipe_of(name, continuous=continuous).project if project is None else project
    projection = make_projection(project, *X.shape)
    if continuous and isinstance(projection, DiscriminantProjection):
        raise EmgedgeError("--project lda needs classes. With --target, use pca or none.")
    parts = [step for step in (StandardScaler(), projection, model) if step is not None]
    if steps > 1 and "steps" in model.get_params():
        if projection is not None:
            raise EmgedgeError(
                f"a projection would mix the steps of the sequence that {name} reads. "
                "Leave out --project."
            )
        parts = [model]
    pipeline = make_pipeline(*parts)
    routed = {
        f"{key}__groups": groups
        for key, step in pipeline.steps
        if has_fit_parameter(step, "groups")
    }
    # The order in which BLAS adds, and so the last bits, depend on its number of threads.
    with threadpool_limits(limits=1):
        if (
            isinstance(projection, DiscriminantProjection)
            and isinstance(model, GenerativeNetwork)
            and model.shrinkage is None
        ):
            scaler = StandardScaler()
            layers = fit_from_lda(model, projection, scaler.fit_transform(X), y, groups, sessions)
            return _merged((*to_layers(scaler), *layers))
        return to_layers(pipeline.fit(X, y, **routed))


def to_layers(estimator: Any) -> tuple[Layer, ...]:
    """The layers that compute a fitted estimator's `predict_proba`, `predict` or `transform`.

    A scikit-learn pipeline gives the layers of all its steps, neighbouring affine ones as one.
    """
    from emgedge.models.to_layers import convert

    return _merged(convert(estimator))


def _merged(chain: tuple[Layer, ...]) -> tuple[Layer, ...]:
    layers: list[Layer] = []
    for layer in chain:
        if layers and isinstance(layers[-1], Affine) and isinstance(layer, Affine):
            layers[-1] = layers[-1].then(layer)
        else:
            layers.append(layer)
    return tuple(layers)


def _check_classes(y: Array) -> None:
    classes = len(np.unique(y))
    if classes < 2:
        raise EmgedgeError(
            "the training windows hold fewer than two classes. Add recordings of another gesture."
        )
    if not np.array_equal(np.unique(y), np.arange(classes)):
        raise ValueError("y must hold each class index from 0 to the largest")
    if len(y) <= classes:
        raise EmgedgeError(
            "each class has only one training window. Record for longer, or shorten the window."
        )


def _check_features(X: FloatArray) -> None:
    if not np.isfinite(X).all():
        raise EmgedgeError("some features are NaN or infinite. Remove such values from the data.")
    if (X[0] == X).all():
        raise EmgedgeError(
            "the features are the same in every window. Check that the recordings hold a signal."
        )
