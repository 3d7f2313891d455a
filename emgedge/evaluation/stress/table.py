"""The rows of the stress table: each disturbance, when it applies, and what helps against it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from emgedge.arrays import Array, FloatArray
from emgedge.data import Dataset
from emgedge.data.wording import listing
from emgedge.evaluation.filter_advice import bandpass_flag, has_high_pass, has_notch, notch_flag
from emgedge.evaluation.stress import signals, unknown
from emgedge.evaluation.stress.tally import Tally
from emgedge.evaluation.stress.trial import Player, Trial
from emgedge.options.training import robust_parts

WIRING = "Give the motor its own supply, and keep its wires away from the electrode leads."
_FEWEST_IN_A_RING = 4
_LOWEST_RATE_HZ = 100
_SPARSE_SPIKES_HZ = 1000
"""From this rate on, spikes take so few samples that they hardly move the mean absolute value."""


@dataclass(frozen=True)
class Row:
    disturbance: str
    description: str
    option: str | None = None
    """The flag that helps."""
    has_option: bool = False
    advice: str | None = None
    """What helps besides an option."""
    simulated: bool = True
    skipped: str | None = None
    """Why the row does not apply."""
    tally: Tally = field(default_factory=Tally)

    def as_json(self) -> dict[str, Any]:
        return {k: v for k, v in vars(self).items() if k != "tally"} | self.tally.as_json()


def stress_table(
    player: Player,
    dataset: Dataset,
    *,
    stream: bool,
    retraining: unknown.Retraining | None = None,
    whole: Dataset | None = None,
) -> list[Row]:
    """Play `dataset` as it is, and then with each disturbance.

    Only the last row scores classes that the model does not know. With `retraining`, it can
    leave a gesture out of training to get one. For `whole`, see `Trial`.
    """
    trial = Trial(player, dataset, stream=stream, whole=whole)
    plain = trial.decide(trial.signal.samples)
    tally = trial.tally(plain, trial.known)
    rows = [Row("none", "The recordings as they are.", simulated=False, tally=tally)]
    for row, disturbed in _disturbances(trial):
        if row.skipped:
            rows.append(_skipped(row, row.skipped))
        else:
            rows.append(replace(row, tally=trial.tally(trial.decide(disturbed()), trial.known)))
    return [*rows, _unknown_gesture(trial, plain, retraining)]


def pooled(tables: Sequence[Sequence[Row]]) -> list[Row]:
    """One table for all folds. A row counts as simulated if it was in any of them."""
    rows = []
    for alike in zip(*tables, strict=True):
        shown = max(alike, key=lambda row: (not row.skipped, row.simulated))
        rows.append(replace(shown, tally=sum((row.tally for row in alike), Tally())))
    return rows


def _disturbances(trial: Trial) -> Iterator[tuple[Row, Callable[[], FloatArray]]]:
    signal, front = trial.signal, trial.front
    few = None
    if len(front.channels) < _FEWEST_IN_A_RING:
        few = f"A ring of electrodes needs {_FEWEST_IN_A_RING} channels or more."
    not_raw = None
    if signal.envelope:
        not_raw = "The recordings are an envelope, and this enters before the sensor rectifies."
    elif signal.rate < _LOWEST_RATE_HZ:
        not_raw = f"Below {_LOWEST_RATE_HZ} Hz, no filter can tell this from the EMG."

    text = "The channels, taken as a ring, are turned by one electrode."
    yield Row("turn", text, *_part(trial, "rotation"), skipped=few), signal.turned
    text = f"The channels' gains go up or down, by factors of up to {signals.GAIN:g}."
    yield Row("gain", text, *_part(trial, "drift")), signal.with_gain

    electrodes = _part(trial, "electrodes") if len(signal.used) > 1 else (None, False)
    text = "One channel after another is stuck, with a little noise."
    yield Row("dead channel", text, *electrodes), signal.with_dead_channel
    text = "One channel after another carries strong hum instead of EMG."
    yield Row("loose channel", text, *electrodes), signal.with_loose_channel

    text = f"{signal.mains:g} Hz and its second and third harmonics are added to all channels."
    notch = notch_flag(signal.mains, signal.rate), has_notch(front, signal.mains)
    yield Row("hum", text, *notch, skipped=not_raw), signal.with_hum
    text = "Noise of {:g} to {:g} Hz is added to each channel.".format(*signals.ARTEFACT_HZ)
    bandpass = bandpass_flag(signal.rate), has_high_pass(front)
    yield Row("motion artefact", text, *bandpass, skipped=not_raw), signal.with_artefact
    text = f"All channels get about {signals.SPIKE_HZ:.0f} spikes per second, as from a servo."
    sparse = not signal.envelope and signal.rate >= _SPARSE_SPIKES_HZ
    amplitudes_only = trial.player.options.features in ("log-mav", "mav")
    option = "--features log-mav" if sparse else None
    yield Row("motor spikes", text, option, sparse and amplitudes_only, WIRING), signal.with_spikes


def _unknown_gesture(
    trial: Trial, plain: tuple[Array, Array], retraining: unknown.Retraining | None
) -> Row:
    row = Row("unknown gesture", "", *_part(trial, "unknown"), simulated=False)
    foreign = trial.truth >= trial.known_classes
    if foreign.any():
        names = listing([f"'{trial.labels[index]}'" for index in np.unique(trial.truth[foreign])])
        text = f"The recordings of {names}, which the model does not know."
        return replace(row, description=text, tally=trial.tally(plain, foreign))
    if retraining and (tally := unknown.left_out(trial, retraining)):
        text = "A recorded gesture, decided by a model that was trained again without it."
        return replace(row, description=text, tally=tally)
    row = replace(row, description="Some gestures have their channels shuffled.", simulated=True)
    if len(trial.signal.used) < 2 or not trial.gestures:
        return _skipped(row, "Add recordings of a gesture that the model does not know.")
    return replace(row, tally=unknown.shuffled(trial))


def _part(trial: Trial, name: str) -> tuple[str, bool]:
    return f"--robust {name}", name in robust_parts(trial.player.options)


def _skipped(row: Row, why: str) -> Row:
    return Row(row.disturbance, row.description, skipped=why)
