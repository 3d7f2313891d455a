import logging
from pathlib import Path
from typing import Any

from emgedge.api.inputs import Data, check_model_output, read_data_for, read_model
from emgedge.compiler import Model, save_model
from emgedge.compiler.adapting import adapt_model, check_adaptable
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions

logger = logging.getLogger(__name__)


def adapt(
    prior: PathLike | Model,
    data: Data | None = None,
    output: PathLike | None = None,
    *,
    config: PathLike | None = None,
    **options: Any,
) -> Model:
    """Fit a model that was trained on other people to the wearer of `data`.

    Features, classes and settings stay the prior's. With `output`, also write a model file.
    """
    settings = resolve(options, config, DataOptions)
    check_model_output(output)
    source = "the prior" if isinstance(prior, Model) else str(prior)
    prior = read_model(prior)
    check_adaptable(prior, source)
    dataset = read_data_for(prior, data, settings)
    logger.info("Adapting %s to %s ...", prior.options.model, dataset.source)
    model = adapt_model(prior, dataset)
    if output is not None:
        save_model(model, Path(output))
    return model
