"""What every sketch must do, on the timed mock of its core. The signal is simulated."""

import numpy as np
import pytest
from efforts import effort_dataset, small_regressor
from mock_arm import GESTURES, TRAINING, arm, monitored, predicted
from mock_core import MOCKS, RATE

import emgedge
from emgedge.data.loading import load
from emgedge.options.data import DataOptions
from emgedge.targets.boards import find_board

HELD, REACTION = 300, 500  # Frames that `record` keeps, and that it lets pass before them.
POSES = {"rest": "1200", "fist": "1500"}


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

    emgedge.train(tmp_path, tmp_path / "hand.emge", learn=spec.storage is not None, **TRAINING)
    model = emgedge.load_model(tmp_path / "hand.emge")
    pins = list(spec.outputs.values())[: len(GESTURES)]
    servos = {
        name: pin for name, pin in spec.servos.items() if pin not in pins and name != spec.pwm
    }
    hand = {
        "servos": tuple(f"{pin}=1000,2000" for pin in servos),
        "poses": tuple(f"{g}={','.join([w] * len(servos))}" for g, w in POSES.items() if servos),
        "servo_speed": 20_000,
    }
    program = workbench.live(mock, model, class_pins="auto", pwm=spec.pwm is not None, **hand)
    signal = arm(spec.adc_bits, 250, seed=1)
    expected = predicted(model, signal)

    # A decision of five periods delays no sample, wherever a timer paces them.
    slow = {} if mock.core == "unknown" else {"decision_us": 5000}
    with program.port(signal, **slow) as port:
        assert monitored(model, port, len(expected)) == expected

    # The outputs need no host, and one that opens the port late is served.
    lines, events = program.run(signal, 2.5, host_seconds=2, **slow)
    assert not any("no decision" in line for line in lines) and lines[-1].endswith(" cycles")
    labels = dict(zip(pins, model.labels, strict=True))
    raised = [labels[e.pin] for e in events if e.kind == "pin" and e.value and e.pin in labels]
    assert raised[:8] == [*GESTURES] * 4
    for pin in servos.values():
        widths = [e.value for e in events if (e.kind, e.pin) == ("servo", pin) and e.value]
        assert (min(widths), max(widths)) == pytest.approx((1200, 1500), abs=2)

    if spec.storage:
        _, events = program.run(signal, 60, slot_bytes=spec.storage.slot_bytes)
        assert [e.value for e in events if e.kind == "slot"] == [1, 1]


def test_a_regressor_runs_in_a_sketch(workbench):
    mock, model = next(mock for mock in MOCKS if mock.board == "esp32"), small_regressor(2)
    spec = find_board(mock.board).firmware.live
    servos = tuple(f"{pin}=1000,2000" for pin in list(spec.servos)[:2])
    program = workbench.live(mock, model, adc_zero=2048, adc_shift=0, servos=servos)
    counts = np.clip(effort_dataset(2).recordings[0].samples[:1500].astype(int), -1500, 1500)
    expected = model.predict(counts).values.tolist()
    with program.port(2048 + counts, rate=500) as port:
        rows = list(emgedge.monitor(model, port=port, count=len(expected)))
    assert [list(row["values"].values()) for row in rows] == expected
