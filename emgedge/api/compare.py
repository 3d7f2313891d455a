import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from emgedge.api.inputs import Data, read_data
from emgedge.api.train import search_on
from emgedge.compiler import save_model
from emgedge.errors import EmgedgeError
from emgedge.files import write_atomically
from emgedge.models.registry import AUTO
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions
from emgedge.options.search import LimitOptions, SearchOptions
from emgedge.options.training import TrainOptions

DEFAULT_DIRECTORY = Path("build", "compare")
RESULTS, BEST = "compare.json", "best.emge"


def compare(
    data: Data | None = None,
    output: PathLike | None = None,
    *,
    config: PathLike | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Rank features, projections and models by held-out accuracy and by cost on the board.

    Writes compare.json and best.emge to `output`, by default build/compare. Returns that JSON
    (`best`, `candidates` and more) and the `directory`. Options that are given stay fixed.
    """
    settings = resolve(options, config, DataOptions, TrainOptions, LimitOptions, SearchOptions)
    directory = DEFAULT_DIRECTORY if output is None else Path(output)
    if blocking := next((p for p in (directory, *directory.parents) if p.is_file()), None):
        raise EmgedgeError(f"{blocking}: this is a file. Give -o a folder.")
    training = settings.options(TrainOptions)
    if "model" not in settings.given:  # the configuration's model is one among those compared
        training = replace(training, model=AUTO, param=settings.given.get("param", ()))
    comparison = search_on(read_data(data, settings), training, settings)
    results = comparison.as_json()
    save_model(comparison.model, directory / BEST)
    write_atomically(directory / RESULTS, json.dumps(results, indent=2) + "\n")
    return results | {"directory": str(directory)}
