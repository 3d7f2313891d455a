import logging
from pathlib import Path
from typing import Any

from emgedge.api.inputs import Data, check_model_output, read_data_for, read_model
from emgedge.api.verb import verb
from emgedge.compiler import Model, save_model
from emgedge.compiler.adapting import adapt_model, check_adaptable
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions

logger = logging.getLogger(__name__)


@verb(DataOptions)
def adapt(
    prior: PathLike | Model,
    data: Data | None = None,
    output: PathLike | None = None,
    *,
    align_only: bool = False,
    config: PathLike | None = None,
    **options: Any,
) -> Model:
    """Adapt a pretrained model to the subject who recorded `data`.

    The new model keeps the features, classes and settings of the pretrained one. Labels that it
    does not know become new classes.

    Args:
        prior: The model that was pretrained on other subjects: a Model, a .emge file or a build
            folder.
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
        output: The .emge file to write. By default, no file is written.
        align_only: Take only the armband's turn and one gain from `data`, for which a few seconds
            of some gestures suffice.
    """
    settings = resolve(options, config, DataOptions)
    check_model_output(output)
    source = "the pretrained model" if isinstance(prior, Model) else str(prior)
    prior = read_model(prior)
    check_adaptable(prior, source, align_only=align_only)
    dataset = read_data_for(prior, data, settings)
    logger.info("Adapting %s to %s ...", prior.options.model, dataset.source)
    model = adapt_model(prior, dataset, align_only=align_only)
    if output is not None:
        save_model(model, Path(output))
    return model
