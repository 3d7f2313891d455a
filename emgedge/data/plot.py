"""The plot of `inspect --plot`: one row per channel, recordings end to end, coloured by class."""

import io
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.arrays import Array
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.data.runs import runs
from emgedge.errors import EmgedgeError
from emgedge.files import write_atomically

SUFFIXES = (".png", ".svg", ".pdf")

_POINTS = 3000
_MOST_CHANNELS = 32
_MOST_NAMED_CLASSES = 40
_UNLABELLED_COLOUR = "0.75"


def check_path(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise EmgedgeError(f"{path}: --plot must name a file that ends in {', '.join(SUFFIXES)}.")


def draw(dataset: Dataset, path: Path, remarks: list[str]) -> None:
    """`remarks` has a text for each channel, which is shown under its name."""
    import matplotlib
    from matplotlib.figure import Figure

    # Names are the user's own, so a dollar sign must not start a formula.
    with matplotlib.rc_context({"text.parse_math": False, "font.size": 9}):
        shown = min(len(dataset.channels), _MOST_CHANNELS)
        figure = Figure((13, 1.8 + shown * (1.2 if shown < 8 else 0.75)), layout="constrained")
        axes = figure.subplots(shown, sharex=True, squeeze=False)[:, 0]
        many = len(dataset.labels) > 10
        palette = matplotlib.colormaps["tab20" if many else "tab10"](np.arange(20 if many else 10))
        colours = [tuple(palette[n % len(palette)]) for n in range(len(dataset.labels))]
        _draw_signals(axes, dataset, [*colours, _UNLABELLED_COLOUR])
        for axis, name, remark in zip(axes, dataset.channels, remarks, strict=False):
            axis.set_ylabel(f"{name[:32]}\n{remark}".strip(), rotation=0, ha="right", va="center")
            axis.spines[["top", "right"]].set_visible(False)
        figure.align_ylabels()
        joined = ", the recordings end to end" if len(dataset.recordings) > 1 else ""
        axes[-1].set_xlabel(f"Seconds{joined}")
        some = f", the first {shown} channels" if shown < len(dataset.channels) else ""
        figure.suptitle(f"{dataset.source[-100:]} at {dataset.rate:g} Hz{some}")
        _draw_legend(figure, dataset, colours)
        picture = io.BytesIO()
        figure.savefig(picture, format=path.suffix[1:].lower(), dpi=110)
    write_atomically(path, picture.getvalue())


def _draw_signals(axes: Any, dataset: Dataset, colours: list[Any]) -> None:
    from matplotlib.collections import LineCollection

    total = sum(len(recording.samples) for recording in dataset.recordings)
    step, position = max(1, total // _POINTS), 0
    segments, shades = [], []
    for recording in dataset.recordings:
        for start, stop in runs(recording.labels):
            index, values = _outline(recording.samples[start:stop, : len(axes)], step)
            segments.append(((position + start + index) / dataset.rate, values))
            shades.append(colours[recording.labels[start]])
        position += len(recording.samples)
    for channel, axis in enumerate(axes):
        lines = [np.column_stack([seconds, values[:, channel]]) for seconds, values in segments]
        axis.add_collection(LineCollection(lines, colors=shades, linewidths=0.7))
        axis.autoscale_view()
        axis.set_xlim(0, total / dataset.rate)


def _outline(samples: Array, step: int) -> tuple[Array, Array]:
    """Min-max decimation: the extremes of every `step` samples, so that no spike is lost."""
    starts = np.arange(0, len(samples), step)
    extremes = [function.reduceat(samples, starts) for function in (np.minimum, np.maximum)]
    return np.repeat(starts, 2), np.stack(extremes, axis=1).reshape(-1, samples.shape[1])


def _draw_legend(figure: Any, dataset: Dataset, colours: list[Any]) -> None:
    from matplotlib.patches import Patch

    entries = list(zip(dataset.labels, colours, strict=True))[:_MOST_NAMED_CLASSES]
    if any(UNLABELLED in recording.labels for recording in dataset.recordings):
        entries.append(("no label", _UNLABELLED_COLOUR))
    figure.legend(
        [Patch(color=colour) for _, colour in entries],
        [f" {label[:24]}" for label, _ in entries],  # a leading underscore would hide it
        loc="outside lower center",
        ncols=min(len(entries), 10),
        frameon=False,
    )
