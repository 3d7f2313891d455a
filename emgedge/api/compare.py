import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgedge.api.inputs import Data, read_data
from emgedge.api.train import search_on
from emgedge.api.verb import verb
from emgedge.compiler import save_model
from emgedge.evaluation.findings import Evidence
from emgedge.evaluation.held_out import try_held_out
from emgedge.evaluation.report import comparison_page
from emgedge.evaluation.saturation import count_saturation
from emgedge.files import check_folder, in_the_way, write_atomically
from emgedge.models.registry import AUTO
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions
from emgedge.options.search import LimitOptions, SearchOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.folder import PAGE

DEFAULT_DIRECTORY = Path("build", "compare")
RESULTS, BEST = "compare.json", "best.emge"

_OPTIONS = (DataOptions, TrainOptions, LimitOptions, SearchOptions)


@verb(*_OPTIONS)
def compare(
    data: Data | None = None,
    output: PathLike | None = None,
    *,
    config: PathLike | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Rank features, projections and models by held-out accuracy and by cost on the board.

    Writes compare.json, best.emge and report.html. Returns the contents of compare.json (`best`,
    `candidates` and more) and the `directory`. Options that you give stay fixed during the search,
    so leave `model` out to compare models.

    Args:
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
        output: The folder to write to. By default, build/compare.
    """
    settings = resolve(options, config, *_OPTIONS)
    directory = DEFAULT_DIRECTORY if output is None else Path(output)
    check_folder(directory)
    for path in () if (directory / RESULTS).exists() else (directory / BEST, directory / PAGE):
        if path.exists():
            raise in_the_way(path, "no comparison wrote it")
    training = settings.options(TrainOptions)
    if "model" not in settings.given:  # the configuration's model is one among those compared
        training = replace(training, model=AUTO, param=settings.given.get("param", ()))
    dataset = read_data(data, settings)
    comparison = search_on(dataset, training, settings)
    model, results = comparison.model, comparison.as_json()
    held_out = try_held_out(
        dataset,
        model.options,
        comparison.held_out_by,
        window=model.program.window,
        warned=comparison.leakage,
    )
    evidence = Evidence(dataset, held_out, searched=True)
    page = comparison_page(model, results, evidence, count_saturation(model, dataset))
    write_atomically(directory / RESULTS, json.dumps(results, indent=2) + "\n")
    save_model(model, directory / BEST)
    write_atomically(directory / PAGE, page)
    return results | {"directory": str(directory)}
