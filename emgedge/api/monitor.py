import logging
from collections.abc import Generator, Iterator, Sequence
from itertools import islice
from typing import Any

import numpy as np

from emgedge.api.running_model import expected_model, find_labels
from emgedge.api.verb import verb
from emgedge.compiler import Model
from emgedge.errors import EmgedgeError
from emgedge.fixed.arithmetic.primitives import ONE_Q15
from emgedge.fixed.robust.status import ONE_ELECTRODE
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.options.config import PathLike, resolve
from emgedge.targets.serial_link.connection import Greeting
from emgedge.targets.serial_link.packets import Fault, Stream
from emgedge.targets.serial_link.ports import choose_port
from emgedge.targets.serial_link.streams import LiveBoard, LiveDecision, open_board

logger = logging.getLogger(__name__)


@verb()
def monitor(
    source: PathLike | Model | None = None,
    *,
    count: int | None = None,
    port: str | None = None,
    baud: int | None = None,
    config: PathLike | None = None,
) -> Generator[dict[str, Any], None, None]:
    """Yield a board's live decisions. Closing the generator frees the serial port.

    Each decision has `sample`, `label`, `confidence` and `level` as in `predict`, `probabilities`
    by label, the `reason` if the label is None, `channel_levels` (peak to peak, as fractions of the
    ADC's range), `cycles`, and whether the board has just `restarted`. `channel` and `turn` are as
    in `predict`. A capture image gives only the channel levels.

    Args:
        source: The Model, .emge file or build folder that the board must be running. By default,
            the labels come from the build under ./build that matches the board.
        count: Stop after this many decisions. By default, never stop.
        port: The serial port. By default, the only one on USB.
        baud: The baud rate of the port. By default, it is found by trial.
    """
    settings = resolve({"port": port, "baud": baud}, config, VerifyOptions, BuildOptions)
    if count is not None and count < 1:
        raise EmgedgeError(f"--count cannot be {count}. Give the number of decisions to wait for.")
    model_hash, labels = (None, ()) if source is None else expected_model(source)
    name = choose_port(settings.options(VerifyOptions).port)
    with open_board(name, baud, model_hash) as board:
        if board.greeting.stream == Stream.FRAMES:
            decisions = _levels(board)
        else:
            decisions, labels = _decisions(board), labels or find_labels(board.greeting)
            if problem := board.greeting.problem:
                logger.warning("%s", problem)
        for decision in islice(decisions, count):
            yield _row(decision, labels, board.greeting)


def _decisions(board: LiveBoard) -> Iterator[LiveDecision]:
    due = None
    for decision in board.decisions():
        valid = decision.fault == Fault.NONE
        if decision.restarted:
            logger.warning("the board restarted, so samples count from 0 again.")
        elif valid and due is not None and decision.frames > due:
            logger.warning("decisions are being lost on the line. Check the cable.")
        due = decision.frames + board.greeting.hop if valid else None
        yield decision


def _levels(board: LiveBoard) -> Iterator[LiveDecision]:
    for block in board.frames():
        if len(block.frames):
            peak_to_peak = tuple(np.ptp(block.frames, axis=0).tolist())
            end = block.first + len(block.frames)
            yield LiveDecision(end, 0, Fault.NONE, (), -1, 0, 0, (), peak_to_peak, block.restarted)


def _row(decision: LiveDecision, labels: Sequence[str], greeting: Greeting) -> dict[str, Any]:
    probabilities = (value / ONE_Q15 for value in decision.probabilities)
    return {
        "sample": decision.frames - 1,
        "label": labels[decision.label] if decision.label >= 0 else None,
        "confidence": decision.confidence / ONE_Q15,
        "level": decision.level / ONE_Q15,
        "probabilities": dict(zip(labels, probabilities, strict=True)),
        "reason": decision.reason if labels else "a capture image has no model",
        "channel_levels": [span / 2**greeting.adc_bits for span in decision.channel_levels],
        "cycles": decision.cycles,
        "restarted": decision.restarted,
        "channel": min(decision.faulty_channels, default=decision.tolerated_channel),
        "turn": decision.turn / ONE_ELECTRODE,
    }
