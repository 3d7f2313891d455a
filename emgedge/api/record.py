import logging
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from emgedge.api.inputs import Data
from emgedge.api.sources import chosen_source, read_replay
from emgedge.api.verb import verb
from emgedge.errors import EmgedgeError
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.options.config import PathLike, resolve
from emgedge.options.data import DataOptions
from emgedge.targets.recording import Cue, Schedule, Session, open_archive
from emgedge.targets.recording.moving_target import USUAL_LAG, USUAL_SECONDS
from emgedge.targets.serial_link.connection import LinkError

logger = logging.getLogger(__name__)

_GESTURE_SECONDS = 3.0


@verb()
def record(
    output: PathLike | None = None,
    *,
    gestures: str | Sequence[str] | None = None,
    target: str | Sequence[str] | None = None,
    repetitions: int = 4,
    seconds: float | None = None,
    pause: float = 3.0,
    lag: float = USUAL_LAG,
    port: str | None = None,
    baud: int | None = None,
    rate: float | None = None,
    replay: Data | None = None,
    brainflow: str | None = None,
    web: bool = False,
    show: Callable[[Cue], None] = lambda cue: None,
    config: PathLike | None = None,
) -> dict[str, Any]:
    """Record gestures from a capture image, a sketch that prints lines, or a BrainFlow board.

    Each repetition is saved as soon as it is complete. Returns the `directory`, the new
    `recordings`, any `targets`, `channels`, `rate`, `lost_frames`, `restarts`, and how many
    repetitions were `repeated` because of lost frames or restarts.

    Args:
        output: The folder to write to. By default, the `data` key of `config`, or else recordings.
        gestures: The names of the gestures. By default, those in the folder, or else rest, fist and
            open.
        target: In place of gestures, the names of movements whose effort is to follow a moving
            target. Each is stored as a column, on which `train` fits a regressor.
        repetitions: How many times to record each gesture.
        seconds: The length of each recording, in seconds. By default 3, or 12 per moving target.
        pause: The countdown before each recording, in seconds.
        lag: The seconds by which the wearer trails a moving target. Its column is delayed as much.
        port: The serial port. By default, the only one on USB.
        baud: The baud rate of the port. By default, it is found by trial.
        rate: The sampling rate of a sketch, in Hz. By default, it is measured.
        replay: Labelled recordings that stand in for the wearer, to try this out with no board.
        brainflow: A BrainFlow board and its parameters, such as "cyton,serial_port=COM3".
        web: Serve the live page until Ctrl-C, and record, train and test from there. The result
            then also has the new `models`, and the last `test`.
        show: A function that is called many times per second with the cue for the subject.
    """
    given = {"port": port, "baud": baud, "rate": rate}
    settings = resolve(given, config, VerifyOptions, BuildOptions, DataOptions)
    folder = Path(output or settings.data or "recordings").expanduser()
    dataset = read_replay(replay, settings)
    archive = open_archive(folder, _split(gestures), _split(target))
    if gestures is None and not archive.targets and dataset is not None and dataset.labels:
        archive = open_archive(folder, dataset.labels)
    if seconds is None:
        seconds = USUAL_SECONDS if archive.targets else _GESTURE_SECONDS
    schedule = Schedule(repetitions, seconds, pause, lag).checked()
    with chosen_source(settings, dataset, brainflow, loop=True) as source:
        if source.decides:
            raise EmgedgeError(
                f"{source.where}: the board runs a model, which sends no raw frames. "
                "Flash an image from: emgedge build --capture"
            )
        if web:
            from emgedge.api.live_page import serve_page, unless_failed  # imports the server

            report = serve_page(source, archive=archive, schedule=schedule, config=config)
            return unless_failed(report)
        session = Session(source, archive, show)
        try:
            session.run(schedule)
        except LinkError as error:
            raise EmgedgeError(f"{error} {session.kept()}") from error
        except KeyboardInterrupt:
            show(Cue("", 0, 0, "done"))
            logger.info("%s", session.kept())
            raise
    return session.report()


def _split(names: str | Sequence[str] | None) -> Sequence[str] | None:
    if not isinstance(names, str):
        return names
    return [name.replace("\\,", ",") for name in re.split(r"(?<!\\),", names)]
