"""The board's flat-line threshold follows the training recordings."""

from dataclasses import replace

import needs
import numpy as np
from lowered import small_dataset
from studies import STUDIES
from virtual_board import VirtualBoard

import emgedge
from emgedge.targets.firmware.electrodes import electrode_defines
from emgedge.targets.firmware.wiring import AdcMap


def limit(dataset, shift=0, given=None, **options):
    emgedge.train(dataset, "hand.emge", model="lda", features="mav", **options)
    model = emgedge.load_model("hand.emge")
    return electrode_defines(model, AdcMap(12, 2048, shift), given)["EMG_FLAT_COUNTS"]


def test_a_quiet_wearer_at_rest_gets_decisions(tmp_path):
    """16-bit recordings, whose rest spans a few counts of a 12-bit ADC."""
    needs.recordings("3dc")
    dataset = STUDIES["3dc"].load("1", "train")
    report = emgedge.build(emgedge.train(dataset, model="lda", features="log-mav"), tmp_path)
    rest = next(r.samples for r in dataset.recordings if dataset.labels[r.labels[0]] == "0")
    counts = np.rint(rest[1000:] / 2 ** report["live"]["adc_shift"]).astype(int)
    board = VirtualBoard(tmp_path, 2048 + counts)
    board.run(1.0)
    assert [line.split()[0] for line in board.text()[-8:]] == ["0"] * 8


def test_the_default_threshold_holds_for_a_strong_signal(caplog):
    assert limit(small_dataset()) == 3 and limit(small_dataset(), given=7) == 7
    assert "flat" not in caplog.text
    assert limit(small_dataset(), shift=8) == 1 and "may take it for a flat" in caplog.text


def test_a_dead_channel_gets_a_warning_unless_it_is_dropped(caplog):
    recordings = (replace(r, samples=r.samples * [1, 0, 1]) for r in small_dataset().recordings)
    dead = replace(small_dataset(), recordings=tuple(recordings))
    assert limit(dead, drop_channels="1") == 3 and "flat" not in caplog.text
    assert limit(dead) == 3 and "ch1 was often constant" in caplog.text
