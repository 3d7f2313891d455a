from collections.abc import Callable, Sequence
from typing import Any

from emgedge.api.running_model import expected_model, find_head
from emgedge.api.verb import verb
from emgedge.compiler import Model
from emgedge.errors import CheckFailed
from emgedge.options.build import BuildOptions, VerifyOptions
from emgedge.options.config import PathLike, resolve
from emgedge.targets.serial_link.ports import choose_port
from emgedge.targets.serial_link.recalibrating import Kept, Progress, Recalibration, State
from emgedge.targets.serial_link.streams import open_board


@verb()
def recalibrate(
    source: PathLike | Model | None = None,
    *,
    forget: bool = False,
    port: str | None = None,
    baud: int | None = None,
    show: Callable[[dict[str, Any]], None] = lambda prompt: None,
    config: PathLike | None = None,
) -> dict[str, Any]:
    """Recalibrate the model on a board, whose wearer shows each gesture twice.

    Returns whether it was `forgotten`, whether it is `stored` or lasts only until power-off,
    whether the `storage_failed`, and `gestures`: for each `label`, its number of `examples` and the
    fraction of the second round's windows that were `recognised`. Raises CheckFailed if the board
    refuses the run, which leaves its previous calibration in force.

    Args:
        source: The Model, .emge file or build folder that the board must be running. By default,
            the labels come from the build under ./build that matches the board.
        forget: Go back to the trained model instead.
        port: The serial port. By default, the only one on USB.
        baud: The baud rate of the port. By default, it is found by trial.
        show: A function that is called many times per second with the prompt for the wearer: its
            `phase` (relax, hold or storing), `label`, `number`, `total`, `seconds_left`, and the
            signal's `fault` or None.
    """
    settings = resolve({"port": port, "baud": baud}, config, VerifyOptions, BuildOptions)
    model_hash, labels = (None, ()) if source is None else expected_model(source)
    name, faults = choose_port(settings.options(VerifyOptions).port), dict[int, str]()

    def prompt(progress: Progress, seconds_left: float, fault: str | None) -> None:
        if fault:
            faults[progress.step] = fault
        show(
            {
                "phase": State(progress.state).name.lower(),
                "label": labels[progress.gesture],
                "number": progress.step + 1,
                "total": 2 * len(labels),
                "seconds_left": seconds_left,
                "fault": fault,
            }
        )

    with open_board(name, baud, model_hash) as board:
        recalibration = Recalibration(board)
        if forget:
            end = recalibration.forget()
        else:
            labels = labels or find_head(board.greeting).labels
            end = recalibration.run(prompt)
    if end.state != (State.FORGOTTEN if forget else State.LEARNED):
        raise CheckFailed(_failure(end, labels, faults.get(end.step)))
    counts = zip(labels, end.examples, end.recognised, end.checked, strict=False)
    return {
        "forgotten": forget,
        "stored": end.kept == Kept.IN_STORAGE,
        "storage_failed": end.kept == Kept.WRITE_FAILED,
        "gestures": [
            {"label": label, "examples": examples, "recognised": recognised / checked}
            for label, examples, recognised, checked in (() if forget else counts)
        ],
    }


def _failure(end: Progress, labels: Sequence[str], fault: str | None) -> str:
    unchanged = "The previous calibration stays in force."
    if end.state == State.NO_SIGNAL:
        cause = f" ({fault})" if fault else ""
        return (
            f"too few windows of {labels[end.gesture]} were free of faults{cause}. {unchanged} "
            "Check the electrodes with 'emgedge monitor'."
        )
    if end.state == State.NOT_RECOGNISED:
        counts = zip(labels, end.recognised, end.checked, strict=True)
        found = ", ".join(f"{label} in {hits} of {total}" for label, hits, total in counts if total)
        return (
            f"the recalibrated model recognised too few windows: {found}. {unchanged} "
            "Run it again, and hold each gesture in the same way in both rounds."
        )
    if end.state == State.CANCELLED:
        return f"the run was cancelled on the board. {unchanged}"
    if end.state == State.FORGOTTEN:
        return "a long press of the button ended the run, and the board forgot its calibration."
    return "the board restarted, and runs with what it has stored. Check its power and cable."
