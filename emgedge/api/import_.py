import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emgedge.api.inputs import MODEL_SUFFIX, Data, check_model_output, read_data
from emgedge.api.verb import verb
from emgedge.compiler import Model, load_model, save_model
from emgedge.compiler.compatibility import with_targets_of
from emgedge.data import Dataset
from emgedge.errors import EmgedgeError, unknown_name
from emgedge.evaluation.measuring import measure
from emgedge.files import in_the_way
from emgedge.models.plausibility import near_chance
from emgedge.options.config import PathLike, Settings, flag, resolve
from emgedge.options.data import DataOptions
from emgedge.options.training import TRAINING_ONLY, TrainOptions

if TYPE_CHECKING:
    from emgedge.exchange.reading.network import Network

logger = logging.getLogger(__name__)

MIN_AGREEMENT = 0.99

_OPTIONS = (DataOptions, TrainOptions)


@verb(*_OPTIONS, hidden=TRAINING_ONLY)
def import_(
    network: PathLike,
    data: Data | None = None,
    output: PathLike | None = None,
    *,
    labels: str | Sequence[str] | None = None,
    order: str | None = None,
    counts: bool = False,
    config: PathLike | None = None,
    **options: Any,
) -> Model:
    """Compile an ONNX network that was trained elsewhere into an integer model.

    The filters and features that the options name are put in front of the network, and the integer
    scales are calibrated on `data`. For a regressor, `target` names its outputs in their order.

    Args:
        network: The .onnx file.
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
        output: The .emge file to write. By default, no file is written.
        labels: The classes in the order of the network's outputs. By default, those that the graph
            names, or else those of the data.
        order: `time,channels` or `channels,time`, for a sequence input whose order the graph does
            not fix.
        counts: Feed raw samples as ADC counts without DC, as `emgedge.vectors` gives them, and not
            as they were recorded.
    """
    model, _ = import_and_score(
        network, data, output, labels=labels, order=order, counts=counts, config=config, **options
    )
    return model


def import_and_score(
    network: PathLike,
    data: Data | None,
    output: PathLike | None,
    *,
    labels: str | Sequence[str] | None = None,
    order: str | None = None,
    counts: bool = False,
    config: PathLike | None = None,
    **options: Any,
) -> tuple[Model, dict[str, Any]]:
    """Return the model, and a description of its `input` with its scores on `data`."""
    from emgedge.exchange.importing import Feeding, compile_network
    from emgedge.exchange.reading.inputs import ORDERS
    from emgedge.exchange.reading.network import Network

    settings = resolve(options, config, *_OPTIONS)
    check_model_output(output)
    if unused := [flag(name) for name in TRAINING_ONLY if name in settings.given]:
        raise EmgedgeError(f"{unused[0]} cannot apply to a trained network. Leave it out.")
    if order not in (None, *ORDERS):
        raise unknown_name("order", order, ORDERS)
    if isinstance(labels, str):
        labels = [label.strip() for label in labels.split(",")]
    feeding = Feeding(None if labels is None else [*map(str, labels)], order, counts)

    source = Network.read(Path(network))
    exported = source.exported
    dataset = _read_data(source, data, settings)
    if dataset.targets and labels is not None:
        raise EmgedgeError("--labels cannot apply to a regressor. Name its outputs with --target.")
    training = _front_end_options(settings, exported.options if exported else {})
    model, received = compile_network(source, dataset, training, feeding)
    scores = measure(model, dataset)
    _warn(scores, len(model.labels), network)
    if output is not None:
        save_model(model, Path(output))
    if model.head.continuous:
        rows = zip(model.describe()["outputs"], scores["outputs"], strict=True)
        return model, {"input": received} | scores | {"outputs": [a | b for a, b in rows]}
    kept = ("accuracy", "float_accuracy", "agreement", "windows")
    return model, {"input": received} | {key: scores[key] for key in kept}


def _read_data(network: "Network", data: Data | None, settings: Settings) -> Dataset:
    """An export gives the default rate and targets, and its outputs are matched by name."""
    exported = network.exported
    if exported and exported.head.continuous:
        stored = {"target": ",".join(exported.head.names), **settings.stored}
        settings = replace(settings, stored=stored)
    dataset = read_data(data, settings, rate=exported.front.rate if exported else None)
    network.check_kind(continuous=bool(dataset.targets))
    return with_targets_of(exported.head, dataset) if exported else dataset


def default_output(network: PathLike) -> Path:
    """NET.emge in the working folder. It may replace only the model of an earlier import."""
    from emgedge.exchange.importing import MODEL_NAME

    path = Path(Path(network).stem + MODEL_SUFFIX)
    if path.is_file() and load_model(path).options.model != MODEL_NAME:
        raise in_the_way(path, "no import wrote it")
    return path


def _front_end_options(settings: Settings, exported: Mapping[str, Any]) -> TrainOptions:
    """Flags override the options stored in an emgedge export, which override the configuration."""
    stored = {
        name: value
        for name, value in {**settings.stored, **exported}.items()
        if name not in TRAINING_ONLY and value is not None
    }
    return replace(settings, stored=stored).options(TrainOptions)


def _warn(scores: dict[str, Any], classes: int, network: PathLike) -> None:
    if scores["agreement"] < MIN_AGREEMENT:
        logger.warning(
            "%s: the integer and float models agree on only %.1f %% of these windows.",
            network,
            100 * scores["agreement"],
        )
    if classes and near_chance(scores["float_accuracy"], classes):
        logger.warning(
            "%s is right on only %.0f %% of these windows. Check that --labels, --features, the "
            "filters, and for a sequence --order and --counts, are as it was trained.",
            network,
            100 * scores["float_accuracy"],
        )
