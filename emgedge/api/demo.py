import logging
import tempfile
from collections.abc import Callable
from pathlib import Path

from emgedge.api.live_page import announce, serve_page
from emgedge.api.verb import verb
from emgedge.compiler import Model, compile_model
from emgedge.data.simulated_arm import GESTURES, record_arm
from emgedge.options.config import PathLike, resolve
from emgedge.options.training import TrainOptions, robust_parts
from emgedge.targets.recording import Archive, Schedule
from emgedge.targets.recording.arm import arm_source

logger = logging.getLogger(__name__)

TRAINED = ("rest", "fist", "open", "flex", "extend")
ROBUST = "rotation,effort,electrodes,unknown"
_TRAINING_SEED, _LIVE_SEED = 0, 1
"""They differ, so that the page never shows the samples that the model was trained on."""


@verb()
def demo(
    *,
    robust: str = ROBUST,
    ready: Callable[[str], None] = announce,
    config: PathLike | None = None,
) -> None:
    """Train on simulated EMG, and serve the live page with a simulated arm until Ctrl-C.

    It needs no hardware and no data, and says nothing about accuracy on real muscles. What the page
    records or trains is deleted at the end. `config` is checked, but does not change the demo.

    Args:
        robust: The model's parts, as in `train`. "none" leaves only the signal check.
        ready: A function that is called with the page's address. By default, the address is
            printed and, from a terminal, opened in the browser.
    """
    resolve({}, config)
    options = resolve({"robust": robust}, None, TrainOptions).options(TrainOptions)
    notice = _notice(robust_parts(options))
    model = demo_model(options)
    with tempfile.TemporaryDirectory(prefix="emgedge-demo-") as folder:
        serve_page(
            arm_source(TRAINED, _LIVE_SEED),
            model,
            archive=Archive(Path(folder, "recordings"), TRAINED),
            schedule=Schedule(repetitions=3, seconds=2.0, pause=1.5),
            training={"robust": options.robust},
            notice=notice,
            ready=ready,
        )


def demo_model(options: TrainOptions) -> Model:
    logger.info("Training on simulated EMG, which says nothing about accuracy on real muscles ...")
    return compile_model(record_arm(TRAINED, 6, 2.0, _TRAINING_SEED), options)


def _notice(parts: tuple[str, ...]) -> str:
    untrained = " and ".join(gesture for gesture in GESTURES if gesture not in TRAINED)
    turning = "Finding a turn takes a few different gestures. " if "rotation" in parts else ""
    return (
        "The arm is simulated, so this says nothing about accuracy on real muscles. The first "
        f"model has --robust {','.join(parts) or 'none'}, and does not know {untrained}. "
        f"{turning}What you record here is deleted at the end."
    )
