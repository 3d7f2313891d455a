"""Applies `--axes` and `--unfold`: rows and columns may be trials, or hold packed samples."""

import re
from dataclasses import replace

import numpy as np

from emgedge.arrays import Array
from emgedge.data.limits import check_columns
from emgedge.data.loading import columns
from emgedge.data.loading.column_values import is_flat
from emgedge.data.loading.samples import gather, is_text
from emgedge.data.loading.wide_tables import in_samples
from emgedge.data.readers.table import Column, Table
from emgedge.data.wording import folded, label_of
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

_CHANNEL_KEY = re.compile(r"(ch|channel|sensor|electrode)[ _]?(id|name|number)?", re.IGNORECASE)
_KINDS = ("channels", "trials", "classes")


def arranged(table: Table, options: DataOptions, *, labelled: bool = True) -> list[Table]:
    """The recordings in a table, each with one row per sample and one column per channel."""
    if options.target and (options.unfold or "channels" not in _own_axes(table, options)):
        raise EmgedgeError(
            f"{table.name}: --target needs one value per sample, which a table of trials or of "
            "packed samples does not have. Export one row per sample."
        )
    table = _with_channels_as_columns(table, options, labelled)
    if options.axes is None or table.arranged:
        return [_unfolded(table, options, labelled) if options.unfold else table]
    kind, along_rows = _axes(table, options.axes)
    if kind == "channels" and options.unfold:
        return [_unfolded(table, options, labelled, by_channel=along_rows)]
    if kind == "channels":
        return [_transposed(table) if along_rows else table]
    if along_rows:
        return _recording_per_row(table, options, kind, labelled)
    return _recording_per_column(table, options, kind, labelled)


def _with_channels_as_columns(table: Table, options: DataOptions, labelled: bool) -> Table:
    """In `time,channel,value`, the channels take turns from row to row."""
    key = next((c for c in table.columns if _CHANNEL_KEY.fullmatch(c.name or "")), None)
    if key is None or options.channels or options.axes or options.unfold:
        return table
    count = len(np.unique(key.values))
    rows = len(key.values) // max(count, 1) * count
    if count < 2 or rows < 8 * count or np.any(key.values[count:] != key.values[:-count]):
        return table
    others = replace(table, columns=tuple(c for c in table.columns if c is not key))
    cells, _ = columns.split(others, options, labelled=labelled)
    if len(cells) > 1 or cells[0].texts is not None:
        return table
    kept = [replace(c, values=c.values[:rows:count]) for c in others.columns if c is not cells[0]]
    for start, value in enumerate(key.values[:count].tolist()):
        name = key.texts[value] if key.texts else f"ch{value:g}"
        kept.append(replace(cells[0], name=name, values=cells[0].values[start:rows:count]))
    line = table.line_of_row
    return replace(
        table, columns=tuple(kept), line_of_row=(lambda row: line(row * count)) if line else None
    )


def _own_axes(table: Table, options: DataOptions) -> str:
    return "samples,channels" if table.arranged or not options.axes else folded(options.axes)


def _axes(table: Table, axes: str) -> tuple[str, bool]:
    """What the other axis holds, and whether the samples run along the table's rows."""
    names = [folded(name) for name in axes.split(",")]
    kinds = [name for name in names if name in _KINDS]
    if len(names) != 2 or len(kinds) != 1 or "samples" not in names:
        raise EmgedgeError(
            f"{table.name}: --axes {axes} does not fit a table. Name its rows and then its "
            "columns: samples, and one of channels, trials or classes, such as trials,samples."
        )
    return kinds[0], (names[1] == "samples") != table.transposed


def _transposed(table: Table) -> Table:
    """Rows become columns. A first column of text names them."""
    first, names = table.columns[0], None
    if first.texts and is_text(first) and len(table.columns) > 1:
        names = [first.texts[code] or None for code in first.values]
    values = gather(table, list(table.columns[names is not None :]))
    check_columns(table.name, len(values))
    turned = tuple(map(Column, names or [None] * len(values), values))
    return replace(table, columns=turned, line_of_row=None, transposed=False)


def _unfolded(
    table: Table, options: DataOptions, labelled: bool, *, by_channel: bool = False
) -> Table:
    """Each row becomes several. What describes the row describes all of its samples."""
    cells, metadata = columns.split(table, options, labelled=labelled)
    values, count = gather(table, cells), options.unfold or 1
    table = _noting_flat_ends(table, cells)
    per_row = _samples_per_row(table, len(cells), count)
    values = in_samples(values, count, by_channel=by_channel)
    described = [replace(c, values=np.repeat(c.values, per_row)) for c in _describing(metadata)]
    clocks = [_between_rows(clock, per_row) for clock in metadata.clocks]
    line = table.line_of_row
    return replace(
        table,
        columns=(*_channels(values.reshape(-1, count)), *described, *filter(None, clocks)),
        line_of_row=(lambda row: line(row // per_row)) if line else None,
        chosen=True,
    )


def _between_rows(clock: Column, per_row: int) -> Column | None:
    """A time stamp for each sample, from one for each row."""
    name = clock.name or "time"
    if clock.texts is not None:
        return replace(clock, name=name, values=np.repeat(clock.values, per_row), auxiliary=True)
    stamps = clock.values.astype(np.float64)
    steps = np.diff(stamps)
    if not len(steps) or np.all(steps == 1):  # this may as well count rows
        return None
    values = stamps[:, None] + np.median(steps) * np.arange(per_row) / per_row
    return replace(clock, name=name, values=values.ravel(), auxiliary=True)


def _recording_per_row(
    table: Table, options: DataOptions, kind: str, labelled: bool
) -> list[Table]:
    cells, metadata = columns.split(table, options, labelled=labelled)
    count = options.unfold or 1
    _samples_per_row(table, len(cells), count)
    table = _noting_flat_ends(table, cells)
    tables = []
    for row, values in enumerate(gather(table, cells)):
        samples = values.reshape(-1, count)
        described = [
            replace(c, values=np.full(len(samples), c.values[row])) for c in _describing(metadata)
        ]
        # Trials with labels of their own are counted within each class.
        fields = {} if described else {"rep" if kind == "trials" else "label": str(row + 1)}
        part = _part(table, kind, row, (*_channels(samples), *described), fields)
        tables.append(replace(part, line_of_row=None))
    return tables


def _recording_per_column(
    table: Table, options: DataOptions, kind: str, labelled: bool
) -> list[Table]:
    if options.unfold:
        raise EmgedgeError(
            f"{table.name}: --unfold splits rows, but --axes {options.axes} makes each row one "
            "sample. Leave out one of the two."
        )
    cells, metadata = columns.split(table, options, labelled=labelled)
    shared = [replace(c, name=c.name or "time", auxiliary=True) for c in metadata.clocks]
    shared += _describing(metadata)
    tables = []
    for index, (cell, values) in enumerate(zip(cells, gather(table, cells).T, strict=True)):
        number = str(index + 1)
        fields = {"rep": number} if kind == "trials" else {"label": label_of(cell.name or number)}
        channel = replace(cell, name=None, values=values)
        tables.append(_part(table, kind, index, (channel, *shared), fields))
    return tables


def _part(
    table: Table, kind: str, index: int, cells: tuple[Column, ...], fields: dict[str, str]
) -> Table:
    name = f"{table.name}, {'trial' if kind == 'trials' else 'class'} {index + 1}"
    notes = () if index else table.notes
    return replace(
        table, name=name, columns=cells, fields={**table.fields, **fields}, notes=notes, chosen=True
    )


def _noting_flat_ends(table: Table, cells: list[Column]) -> Table:
    """Warn of a first or last column that would pass for samples, though it is like a label."""
    if len(cells) < 3 or is_flat(cells[len(cells) // 2].values):
        return table
    notes = tuple(
        f"{table.title(column)} is taken as samples, but is constant or like a marker. If it "
        "holds labels, give --label-column."
        for column in (cells[0], cells[-1])
        if is_flat(column.values)
    )
    return replace(table, notes=table.notes + notes)


def _samples_per_row(table: Table, width: int, count: int) -> int:
    if width % count:
        raise EmgedgeError(
            f"{table.name}: {width} columns do not divide into samples of {count} channels. Check "
            "--unfold, and set the other columns apart with --label-column or --channels."
        )
    return width // count


def _channels(samples: Array) -> list[Column]:
    return [Column(None, values) for values in samples.T]


def _describing(metadata: columns.MetadataColumns) -> list[Column]:
    """The columns of labels and repetitions, under names that state their roles."""
    named = {"label": metadata.labels, "repetition": metadata.repetitions}
    return [replace(column, name=name) for name, column in named.items() if column]
