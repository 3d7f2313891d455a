"""XDF files of Lab Streaming Layer. Streams stand side by side, and markers are events."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from emgedge.data.readers.decoding import library_errors, open_bytes
from emgedge.data.readers.roles import says_emg
from emgedge.data.readers.table import Column, Event, Table
from emgedge.options.data import DataOptions


def read(path: Path, options: DataOptions) -> list[Table]:
    advice = "damaged, or no XDF file with a sampled stream. Record or export it again."
    with open_bytes(path) as file, library_errors(path, advice), _complaints() as complaints:
        import pyxdf

        streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
        streams = [stream for stream in streams if len(stream["time_stamps"])]
        sampled = [stream for stream in streams if _rate(stream)]
        if not sampled:
            raise ValueError("only markers")
        emg = [s for s in sampled if says_emg(f"{_field(s, 'type')} {_field(s, 'name')}")]
        columns = tuple(
            column
            for stream in sampled
            for column in _columns(
                stream,
                prefix=f"{_field(stream, 'name')}: " if len(emg or sampled) > 1 else "",
                auxiliary=bool(emg) and not any(stream is one for one in emg),
            )
        )
        events = tuple(
            Event(str(values[0]), float(time))
            for stream in streams
            if not _rate(stream)
            for time, values in zip(stream["time_stamps"], stream["time_series"], strict=True)
        )
    notes = ("part of the file is damaged; what could be read is used.",) if complaints else ()
    return [Table(str(path), columns, events=events, notes=notes)]


@contextmanager
def _complaints() -> Iterator[list[logging.LogRecord]]:
    """pyxdf logs damage, with a traceback, and reads on."""
    logger, handler = logging.getLogger("pyxdf"), BufferingHandler(1 << 30)
    handler.setLevel(logging.ERROR)
    logger.addHandler(handler)
    try:
        yield handler.buffer
    finally:
        logger.removeHandler(handler)


def _field(stream: dict[str, Any], name: str) -> str:
    return str((stream["info"].get(name) or [""])[0] or "")


def _rate(stream: dict[str, Any]) -> float | None:
    rate = float(_field(stream, "nominal_srate") or 0)
    return rate if 0 < rate < np.inf and _field(stream, "channel_format") != "string" else None


def _columns(stream: dict[str, Any], prefix: str, auxiliary: bool) -> Iterator[Column]:
    try:
        described = stream["info"]["desc"][0]["channels"][0]["channel"]
        labels = {index: channel["label"][0] for index, channel in enumerate(described)}
    except (LookupError, TypeError):
        labels = {}
    times = np.asarray(stream["time_stamps"], np.float64)
    if not np.isfinite(times).all():
        raise ValueError("damaged time stamps")
    for index, values in enumerate(np.asarray(stream["time_series"]).T):
        name = prefix + (labels.get(index) or f"ch{index}")
        yield Column(name, values, auxiliary=auxiliary, rate=_rate(stream), times=times)
