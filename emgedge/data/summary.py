"""Summary statistics of a data set, as `inspect` reports them."""

from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from emgedge.data.envelope import is_envelope
from emgedge.data.recording import UNLABELLED, Dataset
from emgedge.data.repetitions import classes_by_repetition
from emgedge.data.wording import natural_order


def summarise(dataset: Dataset) -> dict[str, Any]:
    """Plain values that JSON can hold. `samples` counts frames, not frames times channels."""
    recordings = dataset.recordings
    samples = sum(len(recording.samples) for recording in recordings)
    counts = np.zeros(len(dataset.labels), np.int64)
    for recording in recordings:
        labelled = recording.labels[recording.labels != UNLABELLED]
        counts += np.bincount(labelled, minlength=len(counts))
    repetitions = Counter(c for classes in classes_by_repetition(dataset).values() for c in classes)
    fields = dict.fromkeys(name for recording in recordings for name in recording.fields)
    return {
        "source": dataset.source,
        "simulated": dataset.simulated,
        "recordings": len(recordings),
        "channels": len(dataset.channels),
        "channel_names": list(dataset.channels),
        "columns": [asdict(column) for column in dataset.columns],
        "envelope": is_envelope(dataset),
        "samples": samples,
        "rate": dataset.rate,
        "seconds": samples / dataset.rate,
        "integer": all(recording.samples.dtype.kind in "iu" for recording in recordings),
        "minimum": min(recording.samples.min().item() for recording in recordings),
        "maximum": max(recording.samples.max().item() for recording in recordings),
        "labels": list(dataset.labels),
        "classes": [
            {
                "label": label,
                "samples": count,
                "seconds": count / dataset.rate,
                "repetitions": repetitions[index],
            }
            for index, (label, count) in enumerate(
                zip(dataset.labels, counts.tolist(), strict=True)
            )
        ],
        "unlabelled_samples": samples - int(counts.sum()),
        "targets": [_target(dataset, index) for index in range(len(dataset.targets))],
        "fields": {
            name: natural_order(r.fields[name] for r in recordings if name in r.fields)
            for name in fields
        },
    }


def _target(dataset: Dataset, index: int) -> dict[str, Any]:
    values = np.hstack([r.targets[:, index] for r in dataset.recordings if r.targets is not None])
    known = values[np.isfinite(values)]
    return {
        "name": dataset.targets[index],
        "unit": dataset.target_units[index] if dataset.target_units else "",
        "minimum": float(known.min()) if known.size else None,
        "maximum": float(known.max()) if known.size else None,
        "missing_samples": len(values) - len(known),
    }
