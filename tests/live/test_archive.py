"""The folder that `record` writes, as `train` reads it."""

from pathlib import Path

import numpy as np
import pytest
from terminal import contents

from emgedge.data.loading import load
from emgedge.errors import EmgedgeError
from emgedge.targets.recording import Archive
from emgedge.targets.recording.sources import Source

FOLDER, CHANNELS = Path("recordings"), ("ch0", "ch1", "ch2")


def add(labels, frames):
    archive = Archive(FOLDER, labels)
    return [archive.add(label, frames, CHANNELS, 500).name for label in archive.labels]


def classes():
    dataset = load(FOLDER)
    assert all(len(set(one.labels)) == 1 for one in dataset.recordings)
    return {Path(one.name).name: dataset.labels[one.labels[0]] for one in dataset.recordings}


def test_a_file_states_its_rate_and_channels(noise):
    assert add(["wrist up", "pinça"], noise[:50]) == ["wrist up_1.csv", "pinça_1.csv"]
    assert len(contents(FOLDER)) == 2
    lines = (FOLDER / "pinça_1.csv").read_text().splitlines()
    assert lines[:3] == ["# rate: 500", "ch0,ch1,ch2", ",".join(map(str, noise[0]))]
    dataset = load(FOLDER)
    assert dataset.rate == 500 and dataset.recordings[0].samples.dtype == np.int16


@pytest.mark.parametrize(
    "labels",
    [
        ["3", "7", "9"],
        ["007", "grip_2", "grip 3"],
        ['a"b*/', 'a"b/*', "[bold]a,b", "rest"],
        ["../up", ".hidden", "gesture", "#1", "x;y", "none", "握る" * 60],
    ],
)
def test_odd_labels_survive_and_stay_inside_the_folder(noise, labels):
    names = add(labels, noise[:50])
    assert classes() == dict(zip(names, labels, strict=True))
    assert {path.parent for path in contents(Path())} == {FOLDER}


def test_adding_overwrites_nothing_even_with_an_odd_label(noise):
    add(["rest", "fist"], noise[:50])
    (FOLDER / "fist_1.csv").rename(FOLDER / "fist_7.csv")
    before = contents(FOLDER)
    assert add(None, noise[50:100]) == ["fist_8.csv", "rest_2.csv"]
    add(["open/close"], noise[100:150])
    add(["rest"], noise[150:200])
    assert contents(FOLDER).items() > before.items()
    assert sorted(classes().values()) == ["fist", "fist", "open/close", "rest", "rest", "rest"]


@pytest.mark.parametrize(
    ("labels", "message"),
    [(["a", "A"], "twice"), (["a", " "], "printable"), (["rest", "readme"], "label readme would")],
)
def test_labels_that_would_be_lost_are_refused_first(labels, message):
    with pytest.raises(EmgedgeError, match=message):
        Archive(FOLDER, labels)
    assert not FOLDER.exists()


def test_a_folder_takes_only_recordings_of_its_own_kind(noise):
    add(["rest", "fist"], noise[:50])
    archive = Archive(FOLDER, None)
    assert archive.rate_for(Source("port", CHANNELS, 493, iter(()), measured=True)) == 500
    for channels, rate in ((CHANNELS, 493), (CHANNELS[:2], 500)):
        with pytest.raises(EmgedgeError, match="have 3 columns at 500 Hz, but port sends"):
            archive.rate_for(Source("port", channels, rate, iter(())))
    with pytest.raises(EmgedgeError, match="not all LABEL_N"):
        Archive(Path(), None)
    with pytest.raises(EmgedgeError, match="not a folder"):
        Archive(FOLDER / "rest_1.csv", None)
