"""Events and the level per gesture in the stock firmware, on the virtual Nucleo."""

from itertools import islice

import numpy as np
import pytest
from virtual_board import VirtualBoard

from boards import signals
from emgedge.compiler import compile_model
from emgedge.options.build import BuildOptions
from emgedge.options.training import TrainOptions
from emgedge.targets.recording import Block, Decider, Source


def test_pins_and_monitor_follow_the_events_and_the_pwm_the_level(
    build_unchecked, connect, tmp_path
):
    asked = {"gesture_level": True, "hold": 60, "refractory": 0}
    training = TrainOptions(model="lda", features="log-mav", window=60, **asked)
    model = compile_model(signals(), training)
    options = BuildOptions(adc_zero=2048, adc_shift=0, class_pins="auto", pwm=True)
    pins = build_unchecked(model, options, tmp_path, signals()).report.live["class_pins"]
    firsts = {int(r.labels[0]): r.samples[200:450] for r in signals().recordings}
    gestures = [c for c, label in enumerate(model.labels) if label != "rest"][:2]
    counts = np.clip(np.concatenate([firsts[c] for c in gestures]).astype(int), -1500, 1500)
    board, expected = VirtualBoard(tmp_path, 2048 + counts), model.predict(counts)
    live = connect(board)
    decider = Decider(
        Source("board", model.channels, 1000, iter(()), greeting=live.greeting), model
    )

    def shown(decision):
        (row,) = decider.feed(Block(np.empty((0, 3)), decisions=(decision,)))
        high = [model.labels[n] for n, pin in enumerate(pins) if board.chip.is_high(pin)]
        assert high == ([row["active"]] if row["active"] else [])
        return row

    stream = live.decisions()
    for n, decision in enumerate(islice(stream, len(expected.sample))):
        assert shown(decision)["active"] == (*model.labels, None)[expected.active[n]]
        assert board.chip.duty == pytest.approx(expected.level[n] / 32768, abs=1 / 4096)
    assert set(expected.active) == {-1, *gestures} and expected.level.max() > 16384
    board.signal = np.full((1, 3), 4095)
    while not (decision := next(stream)).fault:
        shown(decision)
    assert shown(decision)["ended"] == model.labels[gestures[1]] and board.chip.duty == 0
