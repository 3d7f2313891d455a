"""Each command as a user types it, on simulated recordings with awkward labels."""

import csv
import io
import json
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from needs import ROOT
from terminal import LABELS, RATE, emgedge, write_recordings

import emgedge as api


def facts(text):
    return {line.split("  ")[0]: line.partition("  ")[2].strip() for line in text.splitlines()}


def test_inspect(simulated_folder):
    summary = emgedge("inspect", simulated_folder, "--rate", RATE, "--json").json()
    keys = ("recordings", "channels", "samples", "rate", "labels")
    assert [summary[key] for key in keys] == [12, 3, 12_000, RATE, list(LABELS)]
    assert summary == api.inspect(simulated_folder, rate=RATE)
    table = facts(emgedge("inspect", simulated_folder, "--rate", RATE).out)
    assert [table[label].split() for label in LABELS] == [["4", "4,000", "8.0"]] * 3


def test_train_writes_the_bytes_that_the_api_does(simulated_folder, simulated_model_file):
    result = emgedge("train", simulated_folder, "--rate", RATE, "-o", "my hand.emge")
    assert Path("my hand.emge").read_bytes() == simulated_model_file.read_bytes()
    assert shlex.split(facts(result.out)["Next"]) == ["emgedge", "build", "my hand.emge"]


def test_a_model_that_is_saved_later_is_the_same_file(simulated_model_file):
    api.save_model(api.load_model(simulated_model_file), "copy.emge")
    assert Path("copy.emge").read_bytes() == simulated_model_file.read_bytes()


@pytest.mark.parametrize(
    ("output", "cause"),
    [("mine.emge/hand.emge", "not a folder"), ("mine.emge", "it is not a model")],
)
def test_a_file_in_the_way_of_a_model_is_refused_before_training(simulated_folder, output, cause):
    Path("mine.emge").write_text("notes")
    result = emgedge("train", simulated_folder, "--rate", RATE, "-o", output)
    assert cause in result.error() and "Training" not in result.err
    assert Path("mine.emge").read_text() == "notes"


def test_a_damaged_model_can_be_trained_again(simulated_folder, simulated_model_file):
    Path("hand.emge").write_bytes(simulated_model_file.read_bytes()[:100])
    api.train(simulated_folder, "hand.emge", rate=RATE)
    assert Path("hand.emge").read_bytes() == simulated_model_file.read_bytes()


def test_arguments_in_the_wrong_place_are_explained(simulated_folder, simulated_model_file):
    one, model = simulated_folder / "rest" / "0.csv", api.load_model(simulated_model_file)
    assert "this is not a model" in emgedge("predict", one, simulated_model_file).error()
    assert (
        "this is not a model" in emgedge("evaluate", simulated_folder, simulated_model_file).error()
    )
    over = ("build", simulated_folder, "--rate", RATE, "-o", simulated_folder)
    assert "this folder holds the recordings" in emgedge(*over).error()
    with pytest.raises(api.EmgedgeError, match="first argument"):
        api.build(model=model)
    with pytest.raises(api.EmgedgeError, match="from_arrays"):
        api.predict(model, np.zeros((500, 3)))


def test_training_flags_reach_the_model(simulated_folder):
    flags = f"--rate {RATE} --model lda --features mav,wl --window 100 --hop 20 --no-dc-removal"
    shown = emgedge("train", simulated_folder, *flags.split(), "--vote", 3, "-o", "a.emge").out
    assert facts(shown)["Options"] == "--vote 3 --no-dc-removal"
    options = api.load_model("a.emge").options
    assert (options.model, options.window, options.hop) == ("lda", 100, 20)
    assert options.dc_removal is False


def test_evaluate_counts_what_predict_prints(simulated_folder, simulated_model_file):
    scores = emgedge("evaluate", simulated_model_file, simulated_folder, "--json").json()
    printed = emgedge("predict", simulated_model_file, simulated_folder).out
    rows = list(csv.DictReader(io.StringIO(printed)))
    right = [row["label"] == Path(row["recording"]).parent.name for row in rows]
    assert scores["windows"] == len(rows) == 12 * 19
    assert scores["accuracy"] == pytest.approx(np.mean(right))
    assert min(scores["accuracy"], scores["float_accuracy"], scores["agreement"]) > 0.9
    assert set(LABELS) < set(facts(emgedge("evaluate", simulated_model_file, simulated_folder).out))


def test_predict_prints_the_integer_program(simulated_folder, simulated_model_file):
    shutil.copy(simulated_folder / LABELS[0] / "1.csv", "new.csv")
    Path("emgedge.toml").write_text("pattern = '{set}/{label}.csv'\nwhere = 'set=train'")
    header, *rows = csv.reader(io.StringIO(emgedge("predict", simulated_model_file, "new.csv").out))
    released = ["sample", "label", "confidence", "level", *(f"p_{name}" for name in LABELS)]
    assert header == [*released, "reason", "channel", "turn"]
    samples = np.loadtxt("new.csv", int, delimiter=",")
    expected = api.load_model(simulated_model_file).predict(samples)
    assert [int(row[0]) for row in rows] == expected.sample.tolist()
    assert [row[1] for row in rows] == [LABELS[index] for index in expected.label]
    q15 = np.rint(np.array([row[2:-3] for row in rows], float) * 32768)
    wanted = np.column_stack([expected.confidence, expected.level, expected.probabilities])
    np.testing.assert_array_equal(q15, wanted)
    as_json = emgedge("predict", simulated_model_file, "new.csv", "--json").json()
    assert as_json["label"] == [row[1] for row in rows]


@pytest.mark.parametrize("command", ["evaluate", "predict"])
def test_recordings_that_do_not_suit_the_model(command, simulated_folder, simulated_model_file):
    narrow = write_recordings(Path("narrow"), lambda _, __, samples: samples[:, :2])
    short = write_recordings(Path("short"), lambda _, __, samples: samples[:50])
    assert "channels" in emgedge(command, simulated_model_file, narrow).error()
    assert "window" in emgedge(command, simulated_model_file, short).error()
    assert "Hz" in emgedge(command, simulated_model_file, simulated_folder, "--rate", 900).error()


def test_build_with_nothing_simulates_says_so_and_names_a_next_step_that_works():
    result = emgedge("build", "--board", "stm32")
    assert result.code == 0 and "simulated" in result.err
    table = facts(result.out)
    report = json.loads(Path("build/stm32/report.json").read_text())
    assert "SIMULATED" in table["Accuracy"] and report["simulated"]
    for row, key in [("Flash", "flash_bytes"), ("RAM", "ram_bytes"), ("Stack", "stack_bytes")]:
        assert table[row].startswith(f"{report[key]:,} bytes")
    assert table["Instructions"].startswith(f"{report['instructions']:,} ")
    assert table["Host check"].startswith("passed")
    verified = emgedge(*shlex.split(table["Next"])[1:])
    assert verified.code == 0 and facts(verified.out)["emulator"].startswith("passed")


def test_build_ships_the_model_trained_on_everything(simulated_build, simulated_model_file):
    assert (simulated_build / "model.emge").read_bytes() == simulated_model_file.read_bytes()


def test_build_from_the_model_of_another_build(simulated_build):
    Path("emgedge.toml").write_text("model = 'lda'")
    result = emgedge("build", simulated_build, "-o", "out", "--json")
    assert (result.json()["accuracy"], result.json()["directory"]) == (None, "out")
    assert "trained with other values of model than the configuration" in result.err
    assert Path("out/firmware.bin").read_bytes() == (simulated_build / "firmware.bin").read_bytes()


def test_build_prints_the_scale_of_float_recordings():
    volts = write_recordings(Path("volts"), lambda _, __, samples: samples * 1.37e-6)
    table = facts(emgedge("build", volts, "--rate", RATE, "--model", "lda").out)
    assert f"{api.load_model('build/stm32/model.emge').scale:.6g}" in table["Scale"]


def test_verify_takes_other_recordings(simulated_build, simulated_folder):
    one = simulated_folder / "rest" / "0.csv"
    report = emgedge("verify", simulated_build, one, "--on", "host", "--json").json()
    assert report["mismatches"] == 0 < report["values_compared"]
    assert [(check["on"], check["frames_available"]) for check in report["checks"]] == [
        ("host", 1000)
    ]


def test_verify_exits_with_1_and_names_the_stage(simulated_build):
    shutil.copytree(simulated_build, "out")
    other = write_recordings(Path("other"), lambda _, __, samples: samples[:, ::-1])
    api.train(other, "out/model.emge", rate=RATE)
    result = emgedge("verify", "out", "--on", "host", "--json")
    assert result.code == 1 and json.loads(result.out)["mismatches"] > 0
    assert result.err.startswith("error: host: stage ") and result.err.count("\n") == 1


def test_the_configuration_in_the_manual(simulated_folder):
    blocks = dict(
        re.findall(r"```(\w+)\n(.*?)```", (ROOT / "docs/reference/cli.md").read_text(), re.DOTALL)
    )
    Path("emgedge.toml").write_text(blocks["toml"])
    Path("recordings/1/train").mkdir(parents=True)
    for path in simulated_folder.glob("*/*.csv"):
        name = f"{'abc'[LABELS.index(path.parent.name)]}_{int(path.stem) + 1}.csv"
        shutil.copy(path, Path("recordings/1/train", name))
    assert emgedge("train", "-o", "a.emge", "--json").json()["model"] == "lda"
