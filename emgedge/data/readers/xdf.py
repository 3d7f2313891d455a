"""XDF files of Lab Streaming Layer. Streams stand side by side, and markers are events."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.data.readers.decoding import library_errors, open_bytes
from emgedge.data.readers.roles import Role, role_of, says_emg
from emgedge.data.readers.table import Column, Event, Table
from emgedge.data.wording import listing
from emgedge.options.data import DataOptions

Stream = dict[str, Any]


def read(path: Path, options: DataOptions) -> list[Table]:
    advice = "damaged, or no XDF file with a sampled stream. Record or export it again."
    with open_bytes(path) as file, library_errors(path, advice), _logged_errors() as errors:
        import pyxdf

        streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
        streams = [stream for stream in streams if len(stream["time_stamps"])]
        sampled = [stream for stream in streams if _is_sampled(stream)]
        if not sampled:
            raise ValueError("only markers")
        emg = list(filter(_has_emg, sampled))
        columns = tuple(
            column
            for stream in sampled
            for column in _columns(
                stream,
                prefix=f"{_field(stream, 'name')}: " if len(emg or sampled) > 1 else "",
                auxiliary=bool(emg) and not _has_emg(stream),
            )
        )
        markers = _marker_streams(streams)
        events = tuple(
            Event(str(values[0]), float(time))
            for stream in markers
            for time, values in zip(stream["time_stamps"], stream["time_series"], strict=True)
        )
    notes = ["part of the file is damaged; what could be read is used."] if errors else []
    if len(markers) > 1:
        names = listing(_field(stream, "name") for stream in markers)
        notes.append(f"the markers of several streams are merged: {names}. --events replaces them.")
    return [Table(str(path), columns, events=events, notes=tuple(notes))]


@contextmanager
def _logged_errors() -> Iterator[list[logging.LogRecord]]:
    """pyxdf logs damage, with a traceback, and reads on."""
    logger, handler = logging.getLogger("pyxdf"), BufferingHandler(1 << 30)
    handler.setLevel(logging.ERROR)
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)


def _field(stream: Stream, name: str) -> str:
    return _text(stream["info"], name)


def _text(element: dict[str, Any] | None, name: str) -> str:
    """pyxdf gives the children of an XML element as lists, and an empty element as None."""
    return str(((element or {}).get(name) or [""])[0] or "")


def _channels(stream: Stream) -> list[dict[str, Any] | None]:
    try:
        return list(stream["info"]["desc"][0]["channels"][0]["channel"])
    except (LookupError, TypeError):
        return []


def _rate(stream: Stream) -> float | None:
    rate = float(_field(stream, "nominal_srate") or 0)
    return rate if 0 < rate < np.inf else None


def _says_markers(stream: Stream) -> bool:
    return role_of(_field(stream, "type")) in (Role.MARKER, Role.LABEL)


def _has_emg(stream: Stream) -> bool:
    kinds = [_field(stream, "type"), *(_text(channel, "type") for channel in _channels(stream))]
    return not _says_markers(stream) and any(map(says_emg, [_field(stream, "name"), *kinds]))


def _is_sampled(stream: Stream) -> bool:
    """Some programs state no rate for their EMG, which leaves it to the time stamps."""
    numeric = _field(stream, "channel_format") != "string"
    return numeric and (_rate(stream) is not None or _has_emg(stream))


def _marker_streams(streams: list[Stream]) -> list[Stream]:
    """The streams typed as markers, or else the irregular streams of text or single integers."""
    irregular = [stream for stream in streams if not _is_sampled(stream)]
    return list(filter(_says_markers, irregular)) or [
        stream
        for stream in irregular
        if (form := _field(stream, "channel_format")) == "string"
        or (form.startswith("int") and stream["time_series"].shape[1] == 1)
    ]


def _columns(stream: Stream, prefix: str, auxiliary: bool) -> Iterator[Column]:
    described = dict(enumerate(_channels(stream)))
    typed = {index for index, channel in described.items() if says_emg(_text(channel, "type"))}
    times = np.asarray(stream["time_stamps"], np.float64)
    if not np.isfinite(times).all():
        raise ValueError("damaged time stamps")
    for index, values in enumerate(np.asarray(stream["time_series"]).T):
        name = prefix + (_text(described.get(index), "label") or f"ch{index}")
        other = auxiliary or (bool(typed) and index not in typed)
        yield Column(name, values, auxiliary=other, rate=_rate(stream), times=times)
