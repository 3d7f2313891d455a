"""The limits of a search for the best model, and where it runs."""

from dataclasses import dataclass, field
from typing import Any

from emgedge.options.base import option
from emgedge.options.build import BuildOptions


def _as_in_build(name: str) -> Any:
    original = BuildOptions.__dataclass_fields__[name]
    return field(default=original.default, metadata=original.metadata)


@dataclass(frozen=True)
class LimitOptions:
    """The build options that also limit the search in `train` and `compare`."""

    board: str = _as_in_build("board")
    compiler: str | None = _as_in_build("compiler")
    max_flash: str | None = _as_in_build("max_flash")
    max_ram: str | None = _as_in_build("max_ram")
    max_instructions: int | None = _as_in_build("max_instructions")


@dataclass(frozen=True)
class SearchOptions:
    jobs: int | None = option(
        None, "N", "Number of local processes; by default one per core.", ge=1, le=256
    )
    scheduler: str | None = option(None, "ADDRESS", "Score the candidates on this Dask cluster.")
