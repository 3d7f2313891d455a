import logging
from dataclasses import replace
from typing import Any

from emgedge.api.inputs import (
    Data,
    is_model,
    read_data,
    read_data_for,
    read_data_like,
    read_model,
    refuse_flags,
)
from emgedge.api.verb import verb
from emgedge.compiler import Model
from emgedge.data import Dataset
from emgedge.errors import EmgedgeError
from emgedge.evaluation.folds import parse_protocol
from emgedge.evaluation.leakage import model_leakage, warn_of_leakage
from emgedge.evaluation.measuring import measure, warn_of_test_set
from emgedge.evaluation.protocols import cross_validate
from emgedge.evaluation.saturation import count_saturation
from emgedge.evaluation.streams import following_parts
from emgedge.evaluation.stress.table import stress_table
from emgedge.evaluation.stress.trial import Player
from emgedge.models.registry import AUTO, MODELS, REGRESSORS
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions
from emgedge.options.evaluation import EvaluateOptions
from emgedge.options.training import TrainOptions

logger = logging.getLogger(__name__)

_OPTIONS = (EvaluateOptions, DataOptions, TrainOptions)


@verb(*_OPTIONS)
def evaluate(
    source: Data | Model | None = None,
    data: Data | None = None,
    *,
    protocol: str | None = None,
    config: PathLike | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Score a model on labelled recordings, or cross-validate a set of training options.

    Returns `accuracy` (of the integer program), `float_accuracy`, `agreement` between the two,
    `windows` and more. Classes are matched by their labels. A window of a class that the model does
    not know counts as an error.

    A model with `gesture_events` adds `events`, with `missed`, `false_activations_per_hour`,
    `delay_ms` and more, and under `raw` the same for its plain decisions.

    A regressor gives `r2` and `float_r2`, the means over its `outputs`, each of which has its own
    `r2` and `rmse`. The `target` is by default the one that it was trained on.

    The model starts afresh on each recording. With `stream=True` it runs on from one to the next,
    as it does on the arm, and only the windows that lie within one recording are scored.
    `stress=True` adds the key `stress`, with the fractions of right, wrong and undecided windows
    under each disturbance.

    With a `protocol`, each fold of the recordings is scored by a new model that is trained on the
    other folds. A model that you give then supplies only its training options. You can also leave
    it out, and give the recordings and the options of `train`.

    Args:
        source: A Model, a .emge file or a build folder. With `protocol`, the recordings may come
            here instead.
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
        protocol: How to cross-validate: repetition, session[:FIELD], subject[:FIELD], k-fold[:K] or
            5x2. sitting and person are other spellings of session and subject.
    """
    settings = resolve(options, config, *_OPTIONS)
    playing = settings.options(EvaluateOptions)
    if protocol is not None:
        parse_protocol(protocol)
    if source is None or (data is None and not is_model(source)):
        assert not isinstance(source, Model)
        if protocol is None:
            raise EmgedgeError(
                "no model given. Name a FILE.emge before the recordings, or add --protocol "
                "repetition to train and score on them."
            )
        training = settings.options(TrainOptions)
        if training.model == AUTO:
            raise EmgedgeError(
                f"--protocol cannot search in each fold. Name a --model other than {AUTO}, or "
                "give the FILE.emge that the search wrote."
            )
        dataset = read_data(data if source is None else source, settings)
        return _cross_validated(dataset, training, protocol, None, playing)

    rest = settings.given.get("rest")  # This training option also affects the scores.
    others = {name: value for name, value in settings.given.items() if name != "rest"}
    advice = ", or give the recordings alone with --protocol"
    refuse_flags(replace(settings, given=others), "a trained model", TrainOptions, advice=advice)
    if isinstance(source, Dataset):
        raise EmgedgeError("two data sets given. Give a model and then the recordings.")
    model = read_model(source)
    if model.head.continuous:
        refuse_flags(settings, "a regressor", TrainOptions)
    if protocol is not None:
        if model.pipeline.adapted or model.options.model not in {*MODELS, *REGRESSORS}:
            raise EmgedgeError(
                "--protocol retrains with the model's options, but this model was adapted, "
                "imported or fitted elsewhere. Leave --protocol out, and give unseen recordings."
            )
        dataset = read_data_like(model, data, settings)
        return _cross_validated(dataset, model.options, protocol, rest, playing)
    dataset = read_data_for(model, data, settings)
    stream = _streams(model.options, dataset, playing)
    scores = measure(model, dataset, rest, stream=stream)
    scores |= {"stream": stream, "saturation": count_saturation(model, dataset, stream=stream)}
    scores["leakage"] = model_leakage(model, dataset)
    warn_of_leakage(dataset, scores["leakage"])
    warn_of_test_set(scores)
    if playing.stress:
        logger.info("Scoring under each disturbance ...")
        rows = stress_table(Player.of(model), dataset, stream=stream)
        scores["stress"] = [row.as_json() for row in rows]
    return scores


def _cross_validated(
    dataset: Dataset,
    training: TrainOptions,
    protocol: str,
    rest: str | None,
    playing: EvaluateOptions,
) -> dict[str, Any]:
    stream = _streams(training, dataset, playing)
    scores = cross_validate(dataset, training, protocol, rest, stream=stream, stress=playing.stress)
    return scores | {"stream": stream}


def _streams(training: TrainOptions, dataset: Dataset, playing: EvaluateOptions) -> bool:
    """Whether to play a stream. The stress table needs one to show what some parts can do."""
    if playing.stress and dataset.targets:
        raise EmgedgeError(
            "--stress counts right and wrong classes, so it cannot score a regressor. Leave it out."
        )
    parts = following_parts(training)
    if playing.stream or (playing.stress and parts):
        return True
    if parts and dataset.recordings[1:]:
        logger.warning(
            "the model starts afresh on each recording, so --robust %s has little time to act. "
            "Add --stream to play the recordings as one stream, as on the arm.",
            ",".join(parts),
        )
    return False
