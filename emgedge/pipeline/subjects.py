"""Turning the rings of several subjects onto a common one, so that their classes coincide."""

import logging
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data.recording import Dataset
from emgedge.data.sessions import SUBJECT_FIELDS
from emgedge.data.wording import natural_order
from emgedge.models.moments import class_means
from emgedge.pipeline.front_end import FrontEnd
from emgedge.pipeline.placement import Armband, Placement
from emgedge.pipeline.table import Table

logger = logging.getLogger(__name__)

ROUNDS = 4

_Means = tuple[Array, FloatArray]
"""The classes that a subject shows, and their mean feature vectors."""


def with_subjects_aligned(front: FrontEnd, table: Table, dataset: Dataset) -> Table:
    """`table` without each subject's turn and gain. That of one subject stays as it is.

    Each subject becomes a session, so that a classifier chooses its settings across subjects.
    """
    subjects = np.array(_subjects(dataset))[table.recordings]
    names = natural_order(np.unique(subjects).tolist())
    if len(names) < 2:
        return table
    armband = Armband.of(front)
    if armband.ring is None:
        return table
    recorded = True if table.efforts is None else table.efforts == 0
    means = []
    for name in names:
        rows = (subjects == name) & recorded
        classes, y = np.unique(table.y[rows], return_inverse=True)
        means.append((classes, class_means(table.x[rows], y)))
    x = table.x.copy()
    for name, placement in zip(names, _placements(armband, means), strict=True):
        logger.info("Subject %s has %s.", name, placement)
        x[subjects == name] = armband.to_common(x[subjects == name], placement)
    return replace(table, x=x, sessions=np.unique(subjects, return_inverse=True)[1])


def _subjects(dataset: Dataset) -> list[str]:
    """The subject of each recording, or "" for all if no field names every one."""
    for field in SUBJECT_FIELDS:
        if all(field in recording.fields for recording in dataset.recordings):
            return [recording.fields[field] for recording in dataset.recordings]
    return [""] * len(dataset.recordings)


def _placements(armband: Armband, subjects: Sequence[_Means]) -> list[Placement]:
    """Generalised Procrustes analysis (Gower, 1975): align each with the mean, and repeat.

    The unaligned mean is blurred, so the first target is the subject who is most like it.
    """
    common, logs = _mean(subjects), armband.law.log_amplitudes
    classes, means = min(
        subjects, key=lambda s: (-len(s[0]), armband.mismatch(logs(common[s[0]]), logs(s[1])))
    )
    common[classes] = means
    for _ in range(ROUNDS):
        found = [armband.estimate(common[c], own, declared=True) for c, own in subjects]
        typical = float(np.exp(np.mean([np.log(placement.gain) for placement in found])))
        found = [replace(placement, gain=placement.gain / typical) for placement in found]
        pairs = zip(subjects, found, strict=True)
        common = _mean([(c, armband.to_common(own, placement)) for (c, own), placement in pairs])
    return found


def _mean(subjects: Sequence[_Means]) -> FloatArray:
    classes, means = zip(*subjects, strict=True)
    return class_means(np.vstack(means), np.concatenate(classes))
