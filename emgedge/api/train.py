import logging
from pathlib import Path
from typing import Any

from emgedge.api.inputs import MODEL_SUFFIX, Data, is_model_file, read_data
from emgedge.compiler import Model, compile_model, save_model
from emgedge.data import Dataset
from emgedge.errors import EmgedgeError
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions
from emgedge.options.training import TrainOptions

logger = logging.getLogger(__name__)


def train(
    data: Data | None = None,
    output: PathLike | None = None,
    *,
    config: PathLike | None = None,
    **options: Any,
) -> Model:
    """Train on all of `data` and lower to integers. With `output`, also write a model file."""
    settings = resolve(options, config, DataOptions, TrainOptions)
    if output is not None and (not is_model_file(output) or Path(output).is_dir()):
        raise EmgedgeError(f"{output}: -o must name a file that ends in {MODEL_SUFFIX}.")
    model = train_on(read_data(data, settings), settings.options(TrainOptions))
    if output is not None:
        save_model(model, Path(output))
    return model


def train_on(dataset: Dataset, options: TrainOptions) -> Model:
    seconds = sum(len(recording.samples) for recording in dataset.recordings) / dataset.rate
    logger.info("Training %s on %s s of signal ...", options.model, f"{round(seconds, 1):,g}")
    return compile_model(dataset, options)
