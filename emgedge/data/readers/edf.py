"""EDF and BDF files, in their physical units. Their annotations are events."""

import math
import re
from pathlib import Path

from emgedge.data.readers.decoding import library_errors, open_bytes
from emgedge.data.readers.roles import is_other_unit
from emgedge.data.readers.table import Column, Event, Table
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

_BDF_MARK = b"\xff"
_TRIGGER_BITS = 0xFFFF
"""Of BioSemi's Status channel; the bits above them tell the state of the amplifier."""
_HOUSEKEEPING = re.compile(r"(recording|file) (start|end|stop)\w*|(start|end) of \w+", re.I)


def read(path: Path, options: DataOptions) -> list[Table]:
    advice = "damaged, or no EDF or BDF file. Export it again."
    with open_bytes(path) as file, library_errors(path, advice) as caught:
        import edfio

        content = file.read()
        bdf = content.startswith(_BDF_MARK)
        edf = (edfio.read_bdf if bdf else edfio.read_edf)(content, header_encoding="latin-1")
        if edf.reserved.endswith("+D") and not edf.is_continuous:
            raise EmgedgeError(
                f"{path}: the recording has gaps (EDF+D). Export each part as a file of its own."
            )
        columns = tuple(
            Column(
                signal.label.strip() or None,
                signal.digital & _TRIGGER_BITS if bdf and signal.label == "Status" else signal.data,
                auxiliary=is_other_unit(signal.physical_dimension),
                unit=signal.physical_dimension.replace("Âµ", "µ").strip() or None,  # from UTF-8
                rate=signal.sampling_frequency,
            )
            for signal in edf.signals
        )
        if not columns and edf.reserved.startswith(("EDF+", "BDF+")):
            raise EmgedgeError(
                f"{path}: holds annotations and no signal. Give the file with the EMG, or leave "
                "this one out with --exclude."
            )
        if not columns or not all(0 < (column.rate or 0) < math.inf for column in columns):
            raise ValueError("no signal with a rate")
        events = tuple(
            Event(one.text, one.onset, one.onset + one.duration if one.duration else None)
            for one in edf.annotations
            if not _HOUSEKEEPING.fullmatch(one.text.strip())
        )
    notes = dict.fromkeys(" ".join(str(warning.message).split()) for warning in caught)
    return [Table(str(path), columns, events=events, notes=tuple(notes))]
