"""What every sketch must do, on the timed mock of its core. The signal is simulated."""

import numpy as np
import pytest
from mock_arm import GESTURES, TRAINING, arm, monitored, predicted
from mock_core import MOCKS, RATE

import emgedge
from emgedge.data.loading import load
from emgedge.options.data import DataOptions
from emgedge.targets.boards import find_board

HELD, REACTION = 300, 500  # Frames that `record` keeps, and that it lets pass before them.


@pytest.mark.parametrize("mock", MOCKS, ids=str)
def test_record_train_build_and_decide_live(workbench, mock, tmp_path):
    spec = find_board(mock.board).firmware.live
    signal = arm(spec.adc_bits, REACTION + HELD)
    with workbench.capture(mock).port(signal) as port:
        recorded = emgedge.record(
            tmp_path, gestures=GESTURES, repetitions=2, seconds=HELD / RATE, pause=0, port=port
        )
    assert (recorded["rate"], recorded["lost_frames"]) == (RATE, 0)
    for entry, part in zip(recorded["recordings"], np.split(signal, 4), strict=True):
        saved = load(entry["file"], DataOptions()).recordings[0].samples
        np.testing.assert_array_equal(saved, part[REACTION:])

    emgedge.train(tmp_path, tmp_path / "hand.emge", **TRAINING)
    model = emgedge.load_model(tmp_path / "hand.emge")
    program = workbench.live(mock, model, class_pins="auto", pwm=spec.pwm is not None)
    signal = arm(spec.adc_bits, 250, seed=1)
    expected = predicted(model, program, signal)

    # A decision of five periods delays no sample, wherever a timer paces them.
    slow = {} if mock.core == "unknown" else {"decision_us": 5000}
    with program.port(signal, **slow) as port:
        assert monitored(model, port, len(expected)) == expected

    # The outputs need no host, and one that opens the port late is served.
    lines, events = program.run(signal, 2.5, host_seconds=2, **slow)
    pins = [spec.outputs[name] for name in program.live["class_pins"]]
    raised = [
        model.labels[pins.index(e.pin)] for e in events if e[1::2] == ("pin", 1) and e.pin in pins
    ]
    assert raised[:8] == [*GESTURES] * 4
    assert not any("no decision" in line for line in lines) and lines[-1].endswith(" cycles")
