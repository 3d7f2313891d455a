import logging
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emgedge.api.inputs import Data, check_model_output, read_data, refuse_flags
from emgedge.api.verb import verb
from emgedge.compiler import Model, compile_model, save_model
from emgedge.compiler.compiling import compile_fitted
from emgedge.data import Dataset
from emgedge.errors import EmgedgeError
from emgedge.models.registry import AUTO
from emgedge.options.build import BuildOptions
from emgedge.options.config import PathLike, Settings, resolve
from emgedge.options.data import DataOptions
from emgedge.options.search import LimitOptions, SearchOptions
from emgedge.options.training import TrainOptions
from emgedge.pipeline.training import with_defaults

if TYPE_CHECKING:
    from emgedge.evaluation.search import Comparison

logger = logging.getLogger(__name__)

_OPTIONS = (DataOptions, TrainOptions, LimitOptions, SearchOptions)


@verb(*_OPTIONS)
def train(
    data: Data | None = None,
    output: PathLike | None = None,
    *,
    config: PathLike | None = None,
    estimator: Any = None,
    **options: Any,
) -> Model:
    """Train a model on all of `data` and convert it to integer arithmetic.

    `model="auto"` takes the model that `compare` would choose within the same limits. For arrays in
    memory, write `train(emgedge.data.from_arrays(samples, labels, rate=1000))`. With a
    `target`, the model is a regressor.

    Args:
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
        output: The .emge file to write. By default, no file is written.
        estimator: A scikit-learn estimator or pipeline that was fitted on `emgedge.vectors` of the
            same data and options. It is compiled as it is, in place of `model` and `project`.
    """
    return _train(data, output, resolve(options, config, *_OPTIONS), estimator)[0]


def train_with_advice(
    data: Data | None, output: PathLike, *, config: PathLike | None = None, **options: Any
) -> tuple[Model, dict[str, Any]]:
    """What the command does: `train`, and then the test on held-out repetitions of `build`."""
    from emgedge.evaluation.advice import advise
    from emgedge.evaluation.findings import Evidence
    from emgedge.evaluation.held_out import try_held_out

    settings = resolve(options, config, *_OPTIONS)
    model, dataset = _train(data, output, settings)
    training = settings.options(TrainOptions)
    searched = training.model == AUTO
    logger.info("Measuring accuracy on held-out repetitions ...")
    held_out = try_held_out(
        dataset, model.options if searched else training, window=model.program.window
    )
    return model, advise(Evidence(dataset, held_out, searched))


def _train(
    data: Data | None, output: PathLike | None, settings: Settings, estimator: Any = None
) -> tuple[Model, Dataset]:
    check_model_output(output)
    training = settings.options(TrainOptions)
    if estimator is not None or training.model != AUTO:
        refuse_without_auto(settings, LimitOptions, SearchOptions)
    dataset = read_data(data, settings)
    if estimator is None and training.model == AUTO:
        model = search_on(dataset, training, settings).model
    elif estimator is None:
        model = train_on(dataset, training)
    else:
        if unused := [f"--{name}" for name in ("model", "project") if name in settings.given]:
            raise EmgedgeError(f"{unused[0]} cannot apply to a fitted estimator. Leave it out.")
        given = replace(training, project=None, param=settings.given.get("param", ()))
        model = compile_fitted(estimator, dataset, given)
    if output is not None:
        save_model(model, Path(output))
    return model, dataset


def refuse_without_auto(settings: Settings, *groups: type) -> None:
    refuse_flags(
        settings, "a model that is not searched for", *groups, advice=", or use --model auto"
    )


def train_on(dataset: Dataset, options: TrainOptions) -> Model:
    name = with_defaults(options, dataset).model  # A wrong name is refused before it is announced.
    seconds = sum(len(recording.samples) for recording in dataset.recordings) / dataset.rate
    logger.info("Training %s on %s s of signal ...", name, f"{round(seconds, 1):,g}")
    return compile_model(dataset, options)


def search_on(dataset: Dataset, options: TrainOptions, settings: Settings) -> "Comparison":
    from emgedge.evaluation.search import search  # imports the emulator and scikit-learn

    return search(dataset, options, settings.options(BuildOptions), settings.options(SearchOptions))
