"""From a prior and a new wearer's recordings to the wearer's model."""

from dataclasses import replace

from emgedge.compiler.compiling import lower_model
from emgedge.compiler.model import Model
from emgedge.data.recording import Dataset
from emgedge.errors import EmgedgeError
from emgedge.models.adaptation import ADAPTABLE, NETWORKS


def check_adaptable(prior: Model, source: str) -> None:
    """Refuse a model that `adapt_model` cannot take. `source` names it in the message."""
    name, pipeline = prior.options.model, prior.pipeline
    if name not in ADAPTABLE:
        raise EmgedgeError(
            f"{source}: the model '{name}' cannot be adapted. Train on the wearer's recordings "
            f"alone, or train the prior with --model {', '.join(ADAPTABLE)}."
        )
    columns = len(pipeline.front.origins)
    if pipeline.moments is None:
        if name not in NETWORKS or pipeline.front.steps == 1:
            raise EmgedgeError(
                f"{source}: this {name} model holds no class moments of its {columns} features, "
                "so it cannot be adapted. Train the prior again, on fewer features."
            )
    elif not pipeline.moments.fits(len(prior.labels), columns):
        raise EmgedgeError(f"{source}: the model's class moments are damaged. Train it again.")


def adapt_model(prior: Model, dataset: Dataset) -> Model:
    """Fit `prior` to the wearer of `dataset`, which conforms to it, and lower the result."""
    from emgedge.pipeline.adaptation import adapt  # imports scikit-learn

    pipeline, vectors = adapt(prior.pipeline, dataset, prior.options)
    model = lower_model(pipeline, vectors, dataset, prior.options)
    if not (model.program.windows.whole or prior.program.windows.whole):
        # The search may have shortened the prior's sample buffer to meet a budget.
        model = replace(model, program=model.program.with_block(prior.program.windows.block))
    return replace(model, simulated=model.simulated or prior.simulated)
