"""Turns the arguments of `record` and `monitor` into a source."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING

from emgedge.api.inputs import Data, read_data, read_data_like
from emgedge.data import Dataset
from emgedge.errors import EmgedgeError
from emgedge.options.build import VerifyOptions
from emgedge.options.config import Settings
from emgedge.options.data import DataOptions
from emgedge.targets.recording import Source, open_source

if TYPE_CHECKING:
    from emgedge.compiler import Model


def read_replay(
    replay: Data | None, settings: Settings, model: "Model | None" = None, labelled: bool = True
) -> Dataset | None:
    """The recordings to play. With `labelled` they keep their labels, if they have any."""
    if replay is None:
        return None
    read = read_data if model is None else partial(read_data_like, model)
    if labelled:
        with suppress(EmgedgeError):
            return read(replay, settings)
    return read(replay, settings, labelled=False)


@contextmanager
def chosen_source(
    settings: Settings,
    replay: Dataset | None,
    brainflow: str | None,
    *,
    loop: bool,
    model: "Model | None" = None,
) -> Iterator[Source]:
    """Open the one source that the arguments name. `settings` has the port, baud rate and rate."""
    given = {"--replay": replay, "--brainflow": brainflow, "--baud": settings.given.get("baud")}
    if replay is not None:
        given["--port"] = settings.given.get("port")
    if len(flags := [flag for flag, value in given.items() if value is not None]) > 1:
        raise EmgedgeError(f"{' and '.join(flags)} belong to different sources. Give one of them.")
    # A configured port is that of the project's board, not that of BrainFlow's device.
    port = settings.given.get("port") if brainflow else settings.options(VerifyOptions).port
    link = (port, settings.given.get("baud"), settings.options(DataOptions).rate)
    with open_source(*link, replay=replay, brainflow=brainflow, loop=loop, model=model) as source:
        yield source
