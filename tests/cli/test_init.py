import re
import shutil
from pathlib import Path

from terminal import RATE, emgedge

from emgedge.options.config import resolve


def test_the_file_reads_the_recordings_as_the_flags_did(simulated_folder):
    flags = ("--rate", RATE, "--where", "rep=1,2", "--channels", "0,2")
    found = emgedge("init", simulated_folder, *flags, "-o", "project/hand.toml", "--json").json()
    again = emgedge("inspect", "--config", "project/hand.toml", "--json").json()
    assert (again["recordings"], again["channels"], again["rate"]) == (6, 2, RATE)
    assert again["health"] == found["health"]


def test_every_suggestion_is_a_valid_key(simulated_folder):
    assert emgedge("init", simulated_folder, "--rate", RATE).code == 0
    text = Path("emgedge.toml").read_text(encoding="utf-8")
    assert re.search(r"# Classes: .*rest \(8\.0 s\)", text)
    Path("all.toml").write_text(re.sub(r"(?m)^# (\w+ = )", r"\1", text), encoding="utf-8")
    stored = resolve({}, "all.toml").stored
    assert (stored["rest"], stored["channels"]) == ("rest", "0,1,2")


def test_an_existing_file_is_kept_unless_forced(simulated_folder):
    Path("emgedge.toml").write_text("mine")
    assert "--force" in emgedge("init", simulated_folder, "--rate", RATE).error()
    assert Path("emgedge.toml").read_text() == "mine"
    assert emgedge("init", simulated_folder, "--rate", RATE, "--force").code == 0
    assert emgedge("inspect", "--json").json()["rate"] == RATE


def test_a_folder_supplies_its_own_reading_options(simulated_folder):
    shutil.copytree(simulated_folder, "data")
    Path("data/emgedge.toml").write_text("rate = 250\nchannels = [0, 1]")
    Path("emgedge.toml").write_text("rate = 1000")
    result = emgedge("inspect", "data", "--json")
    assert (result.json()["rate"], result.json()["channels"]) == (250, 2)
    assert "emgedge.toml gives rate, channels" in result.err
    assert emgedge("inspect", "data", "--rate", 300, "--json").json()["rate"] == 300
    assert emgedge("init", "data", "--force").code == 0
    assert emgedge("inspect", "--json").json()["rate"] == 250
