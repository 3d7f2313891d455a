"""Labels from events files, and the segments that get none."""

from functools import partial

import numpy as np
import pytest
from exports import RATE, SAMPLES, table
from hypothesis import given, settings
from hypothesis import strategies as st

from emgedge.data.loading import load
from emgedge.data.runs import runs
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

GAPPED = [(None, 0), ("open", 50), (None, 150), ("fist", 250), (None, 450)]
CUED = [(None, 0), ("open", 50), ("fist", 250)]


def segments(folder, content, name="a_events.csv", **options):
    (folder / "a_emg.csv").write_text(table(SAMPLES))
    (folder / name).write_text(content, encoding="utf-8")
    dataset = load(folder, DataOptions(rate=RATE, **options))
    labels = dataset.recordings[0].labels
    return [((*dataset.labels, None)[labels[start]], start) for start, _ in runs(labels)]


@pytest.mark.parametrize(
    ("name", "events", "expected"),
    [
        ("a_events.tsv", "onset\tduration\ttrial_type\n.1\t.2\topen\n.5\t.4\tfist\n", GAPPED),
        ("a_emg.events.csv", "label;start_ms;end_ms\nfist;500;900\nopen;100;300\n", GAPPED),
        ("a_events.csv", "start_sample,end_sample,label\n50,150,open\n250,450,fist\n", GAPPED),
        ("a_events.txt", "0,1\t0,3\topen\n0,5\t0,9\tfist\n", GAPPED),
        ("a_events.csv", "Cues of Monday,,,\n0.1,0.3,open,\n0.5,0.9,fist,\n", GAPPED),
        ("a_events.csv", "time,label\n0.1,open\n0.5,fist\n", CUED),
        ("a-events.txt", "# Marker ID,\tTime (in s)\nopen,\t0.1\nfist,\t0.5\n", CUED),
    ],
)
def test_an_events_file_beside_the_recording(tmp_path, name, events, expected):
    assert segments(tmp_path, events, name) == expected


def test_a_named_events_file_with_trimming_filling_and_ignoring(tmp_path):
    cues = "0.1,0.3,open\n0.5,0.9,fist\n"
    found = partial(segments, tmp_path, cues, "cues.csv", events=str(tmp_path / "cues.csv"))
    assert found() == GAPPED
    assert found(trim=40) == [(None, 0), ("open", 70), (None, 150), ("fist", 270), (None, 450)]
    assert found(unlabelled="rest") == [(label or "rest", start) for label, start in GAPPED]
    assert found(ignore="OPEN") == [(None, 0), ("fist", 250), (None, 450)]


def test_events_in_another_unit_are_noticed(tmp_path, caplog):
    with pytest.raises(EmgedgeError, match="no sample has a label"):
        segments(tmp_path, "start,end,label\n100,300,open\n")
    assert "start after its end" in caplog.text


@pytest.mark.parametrize(
    ("events", "message"),
    [("1,2\n3,4\n", "cannot tell the times"), ("0,1,a\n0.5,0.2,b\n", "line 2: the event ends")],
)
def test_bad_events(tmp_path, events, message):
    with pytest.raises(EmgedgeError, match=message):
        segments(tmp_path, events)


PIECES = [*',,,;\t"\n\n\n', "0", "0.5", "-1", "1e308", "nan", "a", "start", "duration", "label"]


@settings(max_examples=30, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=20))
def test_any_events_end_in_labels_or_our_error(tmp_path_factory, pieces):
    try:
        found = segments(tmp_path_factory.mktemp("events"), "".join(pieces))
    except EmgedgeError as error:
        assert "\n" not in str(error)
    else:
        assert any(label for label, _ in found) and np.all(np.diff([n for _, n in found]) > 0)
