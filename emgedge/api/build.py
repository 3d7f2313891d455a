import logging
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from emgedge.api.inputs import (
    Data,
    build_directory,
    is_model,
    read_data,
    read_model,
    refuse_flags,
    warn_of_other_keys,
)
from emgedge.api.train import refuse_without_auto, search_on, train_on
from emgedge.api.verb import verb
from emgedge.compiler import Model
from emgedge.data import Dataset, simulate
from emgedge.errors import EmgedgeError
from emgedge.evaluation.advice import advise
from emgedge.evaluation.filter_advice import filter_advice
from emgedge.evaluation.findings import Evidence
from emgedge.evaluation.held_out import try_held_out
from emgedge.evaluation.report import build_page
from emgedge.evaluation.saturation import count_saturation
from emgedge.evaluation.stress.excerpt import held_out_stress
from emgedge.models.registry import AUTO
from emgedge.options.build import BuildOptions
from emgedge.options.config import PathLike, Settings, resolve
from emgedge.options.data import DataOptions
from emgedge.options.search import SearchOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.firmware.building import build_firmware, check_build
from emgedge.targets.firmware.capture import build_capture
from emgedge.targets.firmware.servos import check_servos
from emgedge.targets.sketches.tools import compile_sketch

logger = logging.getLogger(__name__)

_OPTIONS = (DataOptions, TrainOptions, SearchOptions, BuildOptions)
_HEADLINE = (
    "accuracy",
    "accuracy_range",
    "balanced_accuracy",
    "balanced_accuracy_range",
    "worst_class",
    "leakage",
)
"""The held-out scores that report.json repeats at its top level."""


@verb(*_OPTIONS)
def build(
    source: Data | Model | None = None,
    output: PathLike | None = None,
    *,
    config: PathLike | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Build firmware and a C library from recordings, a model or another build.

    Returns the contents of report.json (`flash_bytes`, `ram_bytes`, `stack_bytes`, `instructions`,
    `instructions_bound`, which no input exceeds, and more) and the `directory`. The firmware's
    model is trained on all the recordings. `accuracy`
    comes from a second model, which is tested on repetitions that were held out of its training
    set. With `model="auto"` those repetitions helped to choose the model, so the accuracy is
    optimistic, and `search` holds the comparison. `balanced_accuracy` counts every class equally,
    `worst_class` has the lowest recall, `accuracy_range` is a 95 % interval, and `leakage` names
    any signal that is in both the training set and the test set. `stress` scores the second model
    under disturbances, and `filter_advice` says if the recordings need a notch or a band-pass.
    `advice` holds a `verdict` (good, fair, poor or unknown) and `findings` on what to change.
    A regressor has `r2` in place of the accuracies, and each output's scores under `held_out`.

    For a board with an Arduino core the build is a sketch, and those three sizes are the library's
    alone. `sketch` says where it lies and, if arduino-cli or pio compiled it, the image's sizes.

    With `capture=True` it builds the image that `record` needs, in build/BOARD-capture by default.

    Args:
        source: Recordings (a file, a folder or a Dataset), a Model, a .emge file or a build folder.
            By default, the `data` key of `config`, or else simulated signals.
        output: The folder to build in. By default, build/BOARD.
    """
    settings = resolve(options, config, *_OPTIONS)
    build_options = settings.options(BuildOptions)
    directory = build_directory(output, settings)
    if build_options.capture:
        if source is not None:
            raise EmgedgeError("--capture takes no recordings or model. Leave them out.")
        return _capture(settings, directory if output else Path(f"{directory}-capture"))
    check_build(build_options, directory)

    dataset = held_out = saturation = comparison = evidence = None
    warnings: list[str] = []
    if is_model(source):
        advice = ", or build from the recordings"
        groups = (DataOptions, TrainOptions, SearchOptions)
        refuse_flags(settings, "a trained model", *groups, advice=advice)
        model = read_model(source)
        warn_of_other_keys(model, settings)
    else:
        assert not isinstance(source, Model)
        dataset, training = _recordings(source, settings, directory), settings.options(TrainOptions)
        check_servos(build_options, dataset.labels, len(dataset.channels), dataset.targets)
        if training.model == AUTO:
            comparison = search_on(dataset, training, settings)
            model, training = comparison.model, comparison.model.options
        else:
            refuse_without_auto(settings, SearchOptions)
            model = train_on(dataset, training)
        warnings = filter_advice(model, dataset)
        for warning in warnings:
            logger.warning("%s: %s", dataset.source, warning)
        logger.info("Measuring accuracy on held-out repetitions ...")
        by, warned = (comparison.held_out_by, comparison.leakage) if comparison else (None, ())
        held_out = try_held_out(dataset, training, by, window=model.program.window, warned=warned)
        saturation = count_saturation(model, dataset)
        evidence = Evidence(dataset, held_out, searched=comparison is not None)

    facts = {
        "model": model.describe(),
        "simulated": model.simulated,
        **{key: held_out and held_out.scores.get(key) for key in _HEADLINE},
        **({"r2": held_out and held_out.scores["r2"]} if model.head.continuous else {}),
        "held_out": held_out and held_out.scores,
        "held_out_by": held_out and held_out.by,
        **held_out_stress(held_out, dataset),
        "advice": advise(evidence),
        "filter_advice": warnings,
        "saturation": saturation,
        "search": comparison and comparison.as_json(),
    }
    logger.info("Building for %s ...", build_options.board)
    page = partial(build_page, model, evidence=evidence)
    report = build_firmware(model, build_options, directory, dataset, facts, page)
    return _finish(report.as_json(), directory)


def _finish(report: dict[str, Any], directory: Path) -> dict[str, Any]:
    """Compile a sketch where it lies, since the user may have added files to it."""
    if sketch := report["sketch"]:
        report["sketch"] = sketch | asdict(compile_sketch(directory, sketch))
    return report | {"directory": str(directory)}


def _capture(settings: Settings, directory: Path) -> dict[str, Any]:
    """Build a capture image. Here --channels is a count, so the key (columns) is ignored."""
    refuse_flags(settings, "a capture image", TrainOptions, SearchOptions)
    count = settings.given.get("channels")
    if count is not None and not (count.isdecimal() and int(count) > 0):
        raise EmgedgeError(
            f"--channels cannot be '{count}' with --capture. Give a count, such as 4."
        )
    options, rate = settings.options(BuildOptions), settings.options(DataOptions).rate
    report = build_capture(options, rate, directory, int(count) if count else None)
    return _finish(report, directory)


def _recordings(data: Data | None, settings: Settings, directory: Path) -> Dataset:
    """The user's recordings, or simulated ones if no argument or option refers to any."""
    reading = settings.options(DataOptions)
    if data is not None or settings.data or reading != DataOptions(rate=reading.rate):
        dataset = read_data(data, settings)
        if Path(dataset.source).resolve() == directory.resolve():
            raise EmgedgeError(f"{directory}: this folder holds the recordings. Choose another -o.")
        return dataset
    logger.warning(
        "no recordings given, so the model is trained on simulated EMG and will not recognise "
        "your gestures. To use your own: emgedge build DATA"
    )
    return simulate(rate=reading.rate) if reading.rate else simulate()
