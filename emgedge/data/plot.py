"""The plot of `inspect --plot`: the repetitions, then each channel's signal and its spectra."""

import io
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.data.runs import run_starts, runs
from emgedge.data.spectrum import power_spectrum
from emgedge.errors import EmgedgeError
from emgedge.files import write_atomically
from emgedge.text import printable

SUFFIXES = (".png", ".svg", ".pdf")

_POINTS = 3000
_MOST_TARGETS = 4
_MOST_CHANNELS = 32
_MOST_NAMED_CLASSES = 40
_MOST_BOUNDARIES = 100
_UNLABELLED_COLOUR = "0.75"
_SAMPLES_FOR_SCALE = 200_000
_TAIL = 0.005
_OUTLIER_SPANS = 3
"""An outlier lies this far beyond the bulk of the values, in multiples of their span."""
_SPECTRUM_SECONDS = 0.5
_DECIBELS_SHOWN = 80


def check_path(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise EmgedgeError(f"{path}: --plot must name a file that ends in {', '.join(SUFFIXES)}.")


def draw(dataset: Dataset, path: Path, remarks: list[str]) -> None:
    import matplotlib

    # Names are the user's own, so a dollar sign must not start a formula.
    with matplotlib.rc_context({"text.parse_math": False, "font.size": 9}):
        picture = io.BytesIO()
        figure_of(dataset, remarks).savefig(picture, format=path.suffix[1:].lower(), dpi=110)
    write_atomically(path, picture.getvalue())


def figure_of(dataset: Dataset, remarks: list[str]) -> Any:
    """`remarks` has a text for each channel, which is shown under its name."""
    import matplotlib
    from matplotlib.figure import Figure

    shown = min(len(dataset.channels), _MOST_CHANNELS)
    rows = shown + min(len(dataset.targets), _MOST_TARGETS)
    heights = [0.7, *[1.4 if rows < 8 else 0.8] * rows]
    figure = Figure((14, 1.6 + sum(heights)), layout="constrained")
    grid = figure.subplots(rows + 1, 2, sharex="col", width_ratios=(4, 1), height_ratios=heights)
    (strip, corner), signals, spectra = grid[0], grid[-shown:, 0], grid[-shown:, 1]
    many = len(dataset.labels) > 10
    palette = matplotlib.colormaps["tab20" if many else "tab10"](np.arange(20 if many else 10))
    colours = [tuple(palette[n % len(palette)]) for n in range(len(dataset.labels))]
    shades, limits = [*colours, _UNLABELLED_COLOUR], _limits(dataset, shown)
    _draw_signals(signals, dataset, shades, limits)
    _draw_repetitions(strip, signals, dataset, shades)
    _draw_targets(grid[1:-shown], dataset)
    _draw_spectra(spectra, dataset, shades, limits)
    for axis, name, remark in zip(signals, dataset.channels, remarks, strict=False):
        text, colour = f"{printable(name)[:32]}\n{remark}".strip(), "firebrick" if remark else "k"
        axis.set_ylabel(text, rotation=0, ha="right", va="center", color=colour)
    for axis in grid.flat:
        axis.spines[["top", "right"]].set_visible(False)
    corner.set_axis_off()
    above = grid[-shown - 1, 1]
    above.text(0.5, 0, "Power spectral density, dB", ha="center", transform=above.transAxes)
    figure.align_ylabels(grid[:, 0])
    joined = ", the recordings end to end" if len(dataset.recordings) > 1 else ""
    marked = ". Triangles mark values beyond the scale" * any(axis.lines for axis in signals)
    signals[-1].set_xlabel(f"Seconds{joined}{marked}")
    spectra[-1].set_xlabel("Hz")
    some = f", the first {shown} channels" if shown < len(dataset.channels) else ""
    figure.suptitle(f"{printable(dataset.source)[-100:]} at {dataset.rate:g} Hz{some}")
    if not dataset.targets:
        _draw_legend(figure, dataset, colours)
    return figure


def _limits(dataset: Dataset, channels: int) -> FloatArray:
    """Each channel's lowest and highest value to show, which outliers do not set."""
    signals = [one.samples[:, :channels] for one in dataset.recordings if len(one.samples)]
    step = max(1, sum(map(len, signals)) // _SAMPLES_FOR_SCALE)
    some = np.concatenate([signal[::step] for signal in signals], dtype=np.float64)
    low = np.quantile(some, _TAIL, axis=0, method="higher")
    high = np.quantile(some, 1 - _TAIL, axis=0, method="lower")
    span = np.where(high > low, high - low, np.inf)
    lowest = np.min([signal.min(axis=0) for signal in signals], axis=0)
    highest = np.max([signal.max(axis=0) for signal in signals], axis=0)
    bottom = np.where(lowest < low - _OUTLIER_SPANS * span, low - span, lowest)
    top = np.where(highest > high + _OUTLIER_SPANS * span, high + span, highest)
    return np.array([bottom, top])


def _draw_signals(axes: Any, dataset: Dataset, colours: list[Any], limits: FloatArray) -> None:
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
    times, outline = (np.concatenate(parts) for parts in zip(*segments, strict=True))
    for channel, (axis, (low, high)) in enumerate(zip(axes, limits.T, strict=True)):
        lines = [np.c_[seconds, values[:, channel].clip(low, high)] for seconds, values in segments]
        axis.add_collection(LineCollection(lines, colors=shades, linewidths=0.7))
        values = outline[:, channel]
        for beyond, edge, marker in ((values < low, low, "kv"), (values > high, high, "k^")):
            if beyond.any():
                axis.plot(times[beyond], np.full(beyond.sum(), edge), marker, markersize=3)
        axis.autoscale_view()
        axis.set_xlim(0, total / dataset.rate)


def _draw_targets(rows: Any, dataset: Dataset) -> None:
    for index, (axis, beside) in enumerate(rows):
        parts = [r.targets[:, index] for r in dataset.recordings if r.targets is not None]
        values = np.concatenate(parts)
        samples, outline = _outline(values[:, None], max(1, len(values) // _POINTS))
        axis.plot(samples / dataset.rate, outline, color="tab:orange", linewidth=1)
        unit = dataset.target_units[index] if dataset.target_units else ""
        text = f"{printable(dataset.targets[index])[:32]}\n{printable(unit)[:16]}".strip()
        axis.set_ylabel(text, rotation=0, ha="right", va="center")
        beside.set_axis_off()


def _outline(samples: Array, step: int) -> tuple[Array, FloatArray]:
    """Min-max decimation: the extremes of every `step` samples, so that no spike is lost."""
    starts = np.arange(0, len(samples), step)
    extremes = [function.reduceat(samples, starts) for function in (np.minimum, np.maximum)]
    values = np.stack(extremes, axis=1, dtype=np.float64)
    return np.repeat(starts, 2), values.reshape(-1, samples.shape[1])


def _draw_repetitions(strip: Any, axes: Any, dataset: Dataset, colours: list[Any]) -> None:
    """A bar for each labelled segment, at the height of its repetition, counted from 1."""
    from matplotlib.collections import LineCollection
    from matplotlib.ticker import MaxNLocator

    bars, shades, boundaries, position = [], [], [], 0
    for recording in dataset.recordings:
        strata = recording.strata
        starts = np.union1d(run_starts(strata), run_starts(recording.repetitions))
        seconds = (position + np.append(starts, len(recording.samples))) / dataset.rate
        for start, left, right in zip(starts, seconds, seconds[1:], strict=False):
            boundaries.append([(left, 0), (left, 1)])
            if strata[start] != UNLABELLED:
                number = int(recording.repetitions[start]) + 1
                bars.append([(left, number), (right, number)])
                shades.append(colours[recording.labels[start]])
        position += len(recording.samples)
    most = max((bar[0][1] for bar in bars), default=1)
    strip.add_collection(LineCollection(bars, colors=shades, linewidths=np.clip(30 / most, 2, 6)))
    strip.set_ylim(0.4, most + 0.6)
    strip.yaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    name = "Segment of the\nonly repetition" if dataset.shown_once and bars else "Repetition"
    strip.set_ylabel(name, rotation=0, ha="right", va="center")
    for axis in axes if len(boundaries) <= _MOST_BOUNDARIES else ():
        across = axis.get_xaxis_transform()
        lines = LineCollection(
            boundaries, colors="0.88", linewidths=0.5, transform=across, zorder=0
        )
        axis.add_collection(lines, autolim=False)


def _draw_spectra(axes: Any, dataset: Dataset, colours: list[Any], limits: FloatArray) -> None:
    """One curve per class. An outlier would bury it under a flat spectrum, so those are clipped."""
    by_class = defaultdict(list)
    for recording in dataset.recordings:
        for start, stop in runs(recording.labels):
            by_class[int(recording.labels[start])].append(
                recording.samples[start:stop, : len(axes)]
            )
    for label, parts in sorted(by_class.items()):
        within = [part.clip(limits[0], limits[1]) for part in parts]
        hertz, power = power_spectrum(within, dataset.rate, _SPECTRUM_SECONDS)
        decibels = 10 * np.log10(np.where(power > 0, power, np.nan))
        for axis, curve in zip(axes, decibels.T, strict=True):
            axis.plot(hertz[1:-1], curve[1:-1], color=colours[label], linewidth=0.7)
    for axis in axes:
        bottom, top = axis.get_ylim()
        axis.set(xlim=(0, dataset.rate / 2), ylim=(max(bottom, top - _DECIBELS_SHOWN), top))


def _draw_legend(figure: Any, dataset: Dataset, colours: list[Any]) -> None:
    from matplotlib.patches import Patch

    entries = list(zip(dataset.labels, colours, strict=True))[:_MOST_NAMED_CLASSES]
    if any(UNLABELLED in recording.labels for recording in dataset.recordings):
        entries.append(("no label", _UNLABELLED_COLOUR))
    figure.legend(
        [Patch(color=colour) for _, colour in entries],
        [f" {printable(label)[:24]}" for label, _ in entries],  # a leading underscore would hide it
        loc="outside lower center",
        ncols=min(len(entries), 10),
        frameon=False,
    )
