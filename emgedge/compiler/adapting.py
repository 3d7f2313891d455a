"""Adapts a pretrained model to a new wearer's recordings, and lowers the result."""

from dataclasses import replace

from emgedge.compiler.compiling import lower_model
from emgedge.compiler.model import Model
from emgedge.data.recording import Dataset
from emgedge.errors import EmgedgeError
from emgedge.models.adaptation import ADAPTABLE, NETWORKS
from emgedge.options.training import robust_parts
from emgedge.pipeline.adc_scaling import with_stated_source


def check_adaptable(pretrained: Model, source: str, *, align_only: bool = False) -> None:
    """Refuse a model that `adapt_model` cannot take. `source` names it in the message."""
    name, pipeline = pretrained.options.model, pretrained.pipeline
    if pipeline.head.continuous:
        raise EmgedgeError(
            f"{source}: a regressor cannot be adapted. Train it on the wearer's recordings."
        )
    if name not in ADAPTABLE:
        raise EmgedgeError(
            f"{source}: the model '{name}' cannot be adapted. Train on the wearer's recordings "
            f"alone, or pretrain with --model {', '.join(ADAPTABLE)}."
        )
    columns = len(pipeline.front.origins)
    if pipeline.moments is None:
        if name not in NETWORKS or pipeline.front.steps == 1:
            raise EmgedgeError(
                f"{source}: this {name} model holds no class moments of its {columns} features, "
                "so it cannot be adapted. Pretrain it again, on fewer features."
            )
    elif not pipeline.moments.fits(len(pretrained.labels), columns):
        raise EmgedgeError(f"{source}: the model's class moments are damaged. Train it again.")
    if align_only:
        from emgedge.pipeline.wearer_placement import can_align  # imports SciPy

        if not can_align(pipeline):
            raise EmgedgeError(
                f"{source}: this {name} model cannot take a turn and a gain alone. Leave out "
                "--align-only, or pretrain with --model johnson --robust rotation."
            )


def adapt_model(pretrained: Model, dataset: Dataset, *, align_only: bool = False) -> Model:
    """Fit `pretrained` to the wearer of `dataset`, which conforms to it, and lower the result."""
    from emgedge.pipeline.adaptation import adapt  # imports scikit-learn
    from emgedge.pipeline.wearer_check import shows_all, wearer_check

    before, options = pretrained.pipeline, pretrained.options
    declared = "rotation" in robust_parts(options)
    pipeline, vectors = adapt(before, dataset, options, declared=declared, align_only=align_only)
    if options.signal_check is not False and not shows_all(before, dataset):
        # Limits from these recordings alone would take the other classes for faults.
        if check := wearer_check(before, pipeline, dataset):
            pipeline = replace(pipeline, parts=(check, *(pipeline.parts or ())))
        else:
            options = replace(options, signal_check=False)
    front = replace(pipeline.front, adc=with_stated_source(pipeline.front.adc, dataset))
    pipeline = replace(pipeline, front=front)
    model = lower_model(pipeline, vectors, dataset, options)
    if not (model.program.windows.whole or pretrained.program.windows.whole):
        # The search may have shortened the pretrained model's block to meet a budget.
        model = replace(model, program=model.program.with_block(pretrained.program.windows.block))
    return replace(model, simulated=model.simulated or pretrained.simulated)
