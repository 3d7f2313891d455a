from typing import Any

from emgedge.api.inputs import Data, read_data, read_model
from emgedge.compiler import Model
from emgedge.evaluation.metrics import score
from emgedge.evaluation.outcomes import collect_outcomes
from emgedge.evaluation.saturation import count_saturation
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions


def evaluate(
    model: PathLike | Model,
    data: Data | None = None,
    *,
    config: PathLike | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Score a model: `accuracy` (in integers), `float_accuracy`, `agreement`, `windows` and more.

    Classes are matched by their text; one that the model does not know counts as wrong.
    """
    settings = resolve(options, config, DataOptions)
    model = read_model(model)
    dataset = read_data(data, settings, rate=model.rate)
    scores = score(collect_outcomes(model, dataset))
    return scores | {"saturation": count_saturation(model, dataset)}
