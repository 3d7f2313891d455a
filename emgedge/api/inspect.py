from typing import Any

from emgedge.api.inputs import Data, read_data
from emgedge.data import summarise
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions


def inspect(
    data: Data | None = None, *, config: PathLike | None = None, **options: Any
) -> dict[str, Any]:
    """What the recordings hold: `recordings`, `channels`, `samples`, `rate`, `labels` and more."""
    return summarise(read_data(data, resolve(options, config, DataOptions)))
