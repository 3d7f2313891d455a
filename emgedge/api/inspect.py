from pathlib import Path
from typing import Any

from emgedge.api.inputs import Data, read_data
from emgedge.api.verb import verb
from emgedge.data import plot as plotting
from emgedge.data.health import channel_health, duplicates
from emgedge.data.loading import NoLabels
from emgedge.data.summary import summarise
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions


@verb(DataOptions)
def inspect(
    data: Data | None = None,
    *,
    plot: PathLike | None = None,
    config: PathLike | None = None,
    **options: Any,
) -> dict[str, Any]:
    """Summarise recordings and check the health of each channel.

    Returns `recordings`, `channels`, `samples`, `rate`, `labels`, `targets`, `health` and more.

    Args:
        data: A file or folder of recordings, or a Dataset from `emgedge.data`. By default, the
            `data` key of `config`.
        plot: A .png, .svg or .pdf file in which to draw the signals.
    """
    settings = resolve(options, config, DataOptions)
    if plot is not None:
        plotting.check_path(Path(plot))
    try:
        dataset = read_data(data, settings)
    except NoLabels as error:
        dataset = error.dataset
    summary = summarise(dataset)
    health = channel_health(dataset, envelope=summary["envelope"])
    if plot is not None:
        plotting.draw(dataset, Path(plot), [", ".join(row["problems"]) for row in health])
    return summary | {"health": health, "duplicates": duplicates(dataset)}
