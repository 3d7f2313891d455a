import logging
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import replace
from itertools import islice
from typing import Any

from emgedge.api.inputs import Data
from emgedge.api.running_model import find_head, named_model
from emgedge.api.sources import chosen_source, read_replay
from emgedge.api.verb import verb
from emgedge.compiler import Model
from emgedge.errors import EmgedgeError
from emgedge.fixed.head import Head
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions
from emgedge.targets.recording import Source, follow
from emgedge.targets.recording.suitability import check_recordings

logger = logging.getLogger(__name__)


@verb()
def monitor(
    source: PathLike | Model | None = None,
    *,
    count: int | None = None,
    port: str | None = None,
    baud: int | None = None,
    rate: float | None = None,
    replay: Data | None = None,
    brainflow: str | None = None,
    config: PathLike | None = None,
) -> Generator[dict[str, Any], None, None]:
    """Yield live decisions. Closing the generator frees the serial port or the device.

    A board that runs a model sends its own decisions. On the samples of any other source this
    computer runs the model's integer program, which gives the same bits.

    Each decision has `sample`, `label`, `confidence` and `level` as in `predict`, `probabilities`
    by label, the `reason` if the label is None, `channel_levels` (peak to peak, as fractions of the
    ADC's range), a board's `cycles`, and whether the stream has just `restarted`. `channel` and
    `turn` are as in `predict`, and so are `active`, `started` and `ended` for a model with events.
    Samples without a model give only the channel levels.

    A regressor's decision has no label, but is `valid` or not. It adds each output's entry in
    `values`, `units` and `fractions` (of its trained range), and how many were `clamped`. While it
    is not valid, the outputs keep their last values.

    Args:
        source: The Model, .emge file or build folder to run, or that the board must be running.
            By default, a board's labels come from the build under ./build that matches it.
        count: Stop after this many decisions. By default, only the end of a file stops them.
        port: The serial port. By default, the only one on USB.
        baud: The baud rate of the port. By default, it is found by trial.
        rate: The sampling rate in Hz, for a source that states none.
        replay: A file, a folder or a Dataset to play in real time, in place of a board.
        brainflow: A BrainFlow board and its parameters, such as "cyton,serial_port=COM3".
    """
    if count is not None and count < 1:
        raise EmgedgeError(f"--count cannot be {count}. Give the number of decisions to wait for.")
    link: dict[str, Any] = {"port": port, "baud": baud, "rate": rate, "config": config}
    with open_monitored(source, replay=replay, brainflow=brainflow, **link) as opened:
        yield from islice((row for _, rows in follow(*opened) for row in rows), count)


@contextmanager
def open_monitored(
    named: PathLike | Model | None = None,
    *,
    port: str | None = None,
    baud: int | None = None,
    rate: float | None = None,
    replay: Data | None = None,
    brainflow: str | None = None,
    config: PathLike | None = None,
    loop: bool = False,
) -> Iterator[tuple[Source, Model | None, Head | None]]:
    """The source, the model if one is named, and the head of whatever decides."""
    given = {"port": port, "baud": baud, "rate": rate}
    settings = resolve(given, config, VerifyOptions, BuildOptions, DataOptions)
    model = None if named is None else named_model(named)
    dataset = read_replay(replay, settings, model, labelled=loop)
    if dataset is None:  # A configured rate is that of the recordings, and a device has its own.
        settings = replace(
            settings, stored={k: v for k, v in settings.stored.items() if k != "rate"}
        )
    with chosen_source(settings, dataset, brainflow, loop=loop, model=model) as source:
        head = model.head if model else None
        if source.greeting is not None and source.decides:
            if named is not None:
                source.greeting.require_model(model.program.hash if model else 0)
            head = head or find_head(source.greeting)
        elif model is not None and dataset is not None:
            check_recordings(source, dataset, model)
        elif model is not None:
            logger.info("%s sends samples, so the model runs on this computer.", source.where)
        yield source, model, head
