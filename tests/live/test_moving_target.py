"""Recording with a moving target, and a regressor's outputs in `monitor`."""

import csv
import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from efforts import NAMES, effort_dataset, small_regressor
from rich.console import Console
from terminal import emgedge

import emgedge as package
from emgedge.cli.bars import picture
from emgedge.cli.cues import CuePicture
from emgedge.compiler import save_model
from emgedge.targets.recording import (
    Block,
    Cue,
    Schedule,
    Session,
    Source,
    arm,
    follow,
    open_archive,
    replay,
)
from emgedge.targets.recording.moving_target import MovingTarget


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    for module in (arm, replay):
        monkeypatch.setattr(module, "paced", lambda blocks, *_: blocks)


def drawn(renderable, width=60, height=24):
    console = Console(file=io.StringIO(), width=width, height=height, legacy_windows=False)
    console.print(renderable)
    return console.file.getvalue().splitlines()


def test_a_wearer_who_trails_by_the_lag_matches_the_stored_column():
    """The one channel is the effort that was shown 0.3 s earlier, so the column must equal it."""
    shown = []

    def blocks():
        while True:
            yield Block(np.array([[100 * shown[-30] if len(shown) >= 30 else 0]]))

    source = Source("wearer", ("ch0",), 100, blocks())
    archive = open_archive(Path("efforts"), None, ["grip"])
    session = Session(source, archive, lambda cue: shown.extend(cue.course[:1]))
    session.run(Schedule(1, 6, 1, lag=0.3))
    followed, column = np.loadtxt("efforts/target_1.csv", delimiter=",", skiprows=2).T
    assert len(column) == 600 and (column.min(), column.max()) == (0, 100)
    np.testing.assert_allclose(followed, column, atol=0.06)


def test_the_simulated_arm_follows_two_targets_and_train_needs_no_options(caplog):
    source, cues = arm.arm_source(["rest"], seed=1), []
    session = Session(source, open_archive(Path("efforts"), None, ["flex", "extend"]), cues.append)
    session.run(Schedule(2, 5, 0.2))
    assert [one["problems"] for one in session.saved] == [{}, {}]
    assert [*dict.fromkeys(cue.label for cue in cues if cue.phase == "hold")] == ["flex", "extend"]
    model = package.train("efforts")
    assert [(one.name, one.unit) for one in model.head.outputs] == [("flex", "%"), ("extend", "%")]
    assert len(model.channels) == 8

    again = Session(source, open_archive(Path("efforts"), None), cues.append)
    again.run(Schedule(1, 5, 0.2))
    assert again.archive.counts == {"target": 3}
    assert package.evaluate(model, "efforts/target_3.csv")["r2"] > 0.8

    idle = Session(replace(source, follow=lambda *_: None), again.archive, cues.append)
    idle.run(Schedule(1, 5, 0.2))
    assert idle.saved[0]["problems"] == {"flex": ["not followed"], "extend": ["not followed"]}
    assert "no channel rises and falls with 'flex'" in caplog.text


def test_the_command_records_and_refuses_to_mix(simulated_folder):
    source = ("--replay", simulated_folder, "--rate", 500, "--repetitions", 1, "--pause", 0)
    done = emgedge("record", "a", "--target", "grip", *source)
    assert "emgedge build a --target grip" in done.out and "a replay cannot follow" in done.err
    assert "FOLLOW: grip 100%" in done.err and len(done.err.splitlines()) < 30
    assert len(np.loadtxt("a/target_1.csv", delimiter=",", skiprows=2)) == 12 * 500
    assert emgedge("record", "b", *source).code == 0
    for arguments, cause in {
        ("a", "--gestures", "rest"): "holds a moving target",
        ("a", "--target", "pinch"): 'does not have target = "pinch"',
        ("b", "--target", "grip"): "holds gestures",
        ("c", "--target", "grip", "--gestures", "rest"): "Give one of them",
        ("c", "--target", 'a"b'): "--target needs names",
        ("c", "--target", "a,A"): "twice",
        ("c", "--target", "ch1"): "a channel's name",
        ("c", "--target", "grip", "--lag", 2): "--lag cannot be 2",
    }.items():
        assert cause in emgedge("record", *arguments, *source).error()
    assert not Path("c").exists()


@pytest.mark.parametrize(("width", "height"), [(80, 24), (30, 10), (12, 4)])
def test_the_target_is_drawn_to_its_height_and_fits_the_window(width, height):
    course = MovingTarget(("grip",), 12).course(9.6)
    lines = drawn(CuePicture(Cue("grip", 1, 2, "hold", 2, (5.0,), course), 9), width, height)
    assert course[0] == 0.5 and len(lines) < height and max(map(len, lines)) <= width
    if height == 24:
        assert ["█" in line for line in lines if "|" in line] == [False] * 8 + [True] * 8


def test_monitor_gives_the_outputs_of_predict_from_a_file_with_its_targets():
    model, recording = small_regressor(2, smooth=200), effort_dataset(2).recordings[0]
    samples = recording.samples[:2000].copy()
    samples[900:1400, 2] = 0
    header = '# rate: 500\nch0,ch1,ch2,ch3,force,"angle ""°"""'
    table = np.hstack([samples, recording.targets[:2000]])
    np.savetxt("a.csv", table, "%g", ",", header=header, comments="", encoding="utf-8")
    save_model(model, Path("hand.emge"))
    expected = package.predict(model, "a.csv")
    rows = emgedge("monitor", "hand.emge", "--replay", "a.csv", "--json").json()["decisions"]
    assert [list(row["values"].values()) for row in rows] == expected["values"].tolist()
    assert [row["valid"] for row in rows] == expected["valid"].tolist()
    faulty = next(row for row in rows if not row["valid"])
    assert drawn(picture(faulty))[0].strip() == "no decision: flat channel 2; the outputs hold"
    force = drawn(picture(rows[20]))[2].split()
    assert force[::3] == ["force", "N"]
    assert float(force[2]) == pytest.approx(rows[20]["values"]["force"], rel=1e-3)

    ours, theirs = (
        [
            [row[key] for key in ("sample", "valid", *NAMES[:2], "level")]
            for row in csv.DictReader(out)
        ]
        for command in (("monitor", "hand.emge", "--replay"), ("predict", "hand.emge"))
        for out in [io.StringIO(emgedge(*command, "a.csv").out)]
    )
    assert ours == theirs and len(ours) == len(rows)


def test_the_outputs_hold_over_lost_samples():
    samples = effort_dataset(2).recordings[0].samples
    blocks = [Block(samples[:600]), Block(np.zeros((300, 4), int), lost=5)]
    source = Source("arm", effort_dataset(2).channels, 500, iter(blocks))
    before, after = (rows for _, rows in follow(source, small_regressor(2)))
    assert after[0]["reason"] == "lost samples" and after[-1]["reason"].startswith("flat")
    held = [row["values"] for row in after if not row["valid"]]
    assert held[0] == before[-1]["values"] and held[-1] == held[-2]
    assert before[-1]["values"] != before[0]["values"]
