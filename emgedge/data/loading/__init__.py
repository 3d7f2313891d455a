"""Loads a data set from a path, in three steps.

1. `discovery` and `where` choose the files.
2. `raw` reads each by itself: its `layout`, `columns`, `timing` and any labels within.
3. `joining` compares them: it takes missing labels from their `names`, and unifies their channels,
   `units`, `labels` and `numbering`. `companions` deals with files that are no whole recording.
"""

from pathlib import Path
from typing import Any

from emgedge.data.loading import (
    companions,
    discovery,
    joining,
    labels,
    names,
    targets,
    timing,
    where,
)
from emgedge.data.loading.raw import read_file, report_notes
from emgedge.data.recording import Dataset
from emgedge.data.repetitions import renumber
from emgedge.data.splits import without_absent_classes
from emgedge.errors import EmgedgeError
from emgedge.options.config import CONFIG_NAME, PathLike, resolve
from emgedge.options.data import DataOptions

_DEFAULTS = DataOptions()


class NoLabels(EmgedgeError):
    """The recordings can be read, but no sample has a class."""

    def __init__(self, dataset: Dataset) -> None:
        super().__init__(
            f"{dataset.source}: no sample has a label. Check --label-column, --events, --ignore "
            "and --trim."
        )
        self.dataset = dataset


def read(path: PathLike, **options: Any) -> Dataset:
    """Read the labelled recordings in a file or folder, as `emgedge.train` would.

    Args:
        path: A recording, or a folder of them. A folder's `emgedge.toml` supplies defaults.
        **options: The flags for reading data, as keywords, such as `rate`, `channels`,
            `label_column`, `target`, `pattern` and `where`. For example,
            `pattern="{subject}/{session}/{label}_{rep}.csv", where=["session=1,2"]`.

    Returns:
        The recordings, with their classes or targets, channel names and sampling rate.

    Raises:
        EmgedgeError: A file cannot be read, the files disagree, or no sample has a label.
    """
    own = Path(path).expanduser() / CONFIG_NAME
    settings = resolve(options, own if own.is_file() else None, DataOptions)
    return load(path, settings.options(DataOptions))


def load(
    path: PathLike,
    options: DataOptions = _DEFAULTS,
    *,
    labelled: bool = True,
    default_rate: float | None = None,
) -> Dataset:
    """The internal form of `read`, for options that have been validated already.

    If `labelled` is false, labels may be absent and none are guessed from file names; a label
    column and any target columns are still split off, but the targets are not kept. `default_rate`
    applies when neither the files nor the options give a rate.
    """
    classified = labelled and options.target is None
    if labelled and not classified:
        targets.check_options(options)
    source = Path(path).expanduser()
    files, conditions = _select(source, options, labelled)
    raws = []
    for file, fields in files.items():
        try:
            raws += read_file(file, fields, options, labelled)
        except EmgedgeError as error:
            if glob := discovery.exclusion_for(source, file, files):
                raise EmgedgeError(f"{error} If it is no EMG, give --exclude {glob}.") from error
            raise
    raws = companions.without_results(source, raws)
    report_notes(raws)
    rate = timing.common_rate({raw.name: raw.timing for raw in raws}, options.rate, default_rate)
    if classified:
        raws = joining.labelled_by_names(source, raws, rate, options)
    raws = companions.with_channels_joined(source, raws)
    dataset = joining.join(source, raws, rate, options)
    for condition in conditions:
        dataset = where.ON_SAMPLES[condition.field](dataset, condition)
    dataset = targets.without_classes(dataset) if dataset.targets else renumber(dataset)
    if options.trim:
        dataset = without_absent_classes(labels.trimmed(dataset, options.trim))
    if classified and not dataset.labels:
        raise NoLabels(dataset)
    return dataset


def _select(
    source: Path, options: DataOptions, labelled: bool
) -> tuple[discovery.Files, list[where.Filter]]:
    """The files to read, and the filters that need their samples."""
    files = discovery.find(source, options.pattern, labelled=labelled, exclude=options.exclude)
    if options.binary:
        files = discovery.without_empty(source, files)
    if options.events is not None:
        files = discovery.for_events_file(source, files, Path(options.events).expanduser())
    if labelled and options.target is None:
        names.check_pattern(source, files)
    conditions = where.parse(options.where)
    if not labelled and files == {source: {}}:  # filters for a folder do not apply to a new file
        conditions = [c for c in conditions if c.field in where.ON_SAMPLES and not options.pattern]
    label_in_path = options.label_column is None and not options.classes
    files, conditions = where.by_path(source, files, conditions, label_in_path=label_in_path)
    return discovery.without_other_sensors(source, files), conditions
