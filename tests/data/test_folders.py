"""Finding files, labelling them by their paths, and filtering."""

import numpy as np
import pytest

from emgedge.data.loading import load
from emgedge.data.recording import UNLABELLED
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions


def write(folder, names, content="5,2\n3,4\n"):
    for name in names.split():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)


def found(path, **options):
    dataset = load(path, DataOptions(rate=100, **options))
    return " ".join(f"{dataset.labels[r.labels[0]]}:{r.repetitions[0]}" for r in dataset.recordings)


@pytest.mark.parametrize(
    ("names", "expected"),
    [
        ("fist_10.csv fist_9.csv open_9.csv open_10.csv", "fist:0 fist:1 open:0 open:1"),
        ("a_b1.csv a_b-trial3.csv c_2.csv c_4.csv", "a_b:0 a_b:1 c:0 c:1"),
        ("1_fist.csv 2_open.csv 3_fist.csv", "fist:0 open:0 fist:1"),
        ("opensignals/0_1.txt opensignals/0_2.txt opensignals/1_1.txt", "0:0 0:1 1:0"),
        ("fist/1.csv fist/2.csv", "fist:0 fist:1"),
        ("10.txt 9.txt", "9:0 10:0"),
        ("gesture1.csv gesture2.csv", "gesture1:0 gesture2:0"),
        ("a/3.csv a/4.csv b/3.csv", "a:0 a:1 b:0"),
        ("a/take1.csv b/take1.csv", "a:0 b:0"),
        ("a/monday.csv a/tuesday.csv b/friday.csv", "a:0 a:1 b:0"),
        ("fist/ann.csv fist/bo.csv open/ann.csv", "fist:0 fist:1 open:0"),
        ("ann/fist.csv ann/open.csv bo/fist.csv", "fist:0 open:0 fist:1"),
        ("R_0_C_0.csv R_0_C_1.csv R_1_C_0_emg.csv", "C_0:0 C_1:0 C_0:1"),
        ("day1_gesture4_trial1.csv day2_gesture4_trial2.csv", "gesture4:0 gesture4:1"),
        ("s1_a_1.csv s1_b_1.csv sub-02_a_1_emg.csv", "a:0 b:0 a:0"),
        ("a_2024-03-01_10-22-05.csv a_20240302.csv b_2024-03-01.csv", "a:0 a:1 b:0"),
        ("p1_rep1.csv p2_rep1.csv", "p1:0 p2:0"),
        ("fist/s1_1.csv fist/s2_2.csv open/s1_1.csv", "fist:0 fist:1 open:0"),
        ("day1/a.csv day1/b.csv day2/a.csv", "a:0 b:0 a:1"),
    ],
)
def test_labels_and_repetitions_from_names(tmp_path, names, expected):
    write(tmp_path, names)
    assert found(tmp_path) == expected


@pytest.mark.parametrize(
    ("name", "warning"), [("fist_3.csv", ""), ("s1_fist_3.csv", "class 'fist', repetition 3")]
)
def test_only_plain_names_are_read_in_silence(tmp_path, caplog, name, warning):
    write(tmp_path, name)
    found(tmp_path)
    assert warning in caplog.text and bool(warning) == bool(caplog.text)


def test_ambiguous_names_ask_for_a_pattern(tmp_path):
    write(tmp_path, "x/a.csv x/b.csv y/a.csv")
    with pytest.raises(EmgedgeError, match="its folder or its name"):
        found(tmp_path)
    assert found(tmp_path, pattern="{label}/*") == "x:0 x:1 y:0"


def test_other_files_are_passed_over(tmp_path):
    write(tmp_path, "fist.csv")
    others = "LICENSE README.txt .a.csv .git/a.txt emgedge.toml m.emge build/a.txt"
    write(tmp_path, others + " out/report.json out/a.txt", "words")
    assert found(tmp_path) == found(tmp_path, pattern="**/{label}.*") == "fist:0"


@pytest.mark.parametrize(
    ("pattern", "name", "fields"),
    [
        ("{label}{rep}.csv", "HC-12.csv", {"label": "HC-", "rep": "12"}),
        ("{s}_{label}_{rep}.csv", "1_a_b_2.csv.gz", {"s": "1", "label": "a_b", "rep": "2"}),
        ("{label}_{rep}.csv", "deep/a_first.csv", {"label": "a", "rep": "first"}),
        ("{label}/{label}+*.log", "a/a+x.log", {"label": "a"}),
    ],
)
def test_pattern_fields(tmp_path, pattern, name, fields):
    write(tmp_path, name)
    for path in (tmp_path, tmp_path / name):
        assert load(path, DataOptions(pattern, rate=100)).recordings[0].fields == fields


@pytest.fixture
def study(tmp_path):
    write(tmp_path, " ".join(f"S0{s}/{g}_{r}.csv" for s in "12" for g in "ab" for r in "12"))
    return tmp_path


def test_where(study):
    pattern = "S{subject}/{label}_{rep}.csv"
    assert found(study, pattern=pattern, where=("subject=2", "label=b")) == "b:0 b:1"
    assert found(study / "S01", where=("rep=2", "label=a", "label=b")) == "a:0 b:0"


def test_subject_and_session_are_fields(tmp_path):
    write(tmp_path, " ".join(f"{s}/{n}/a_1.csv" for s in "xy" for n in "123"))
    pattern, where = "{subject}/{session}/{label}_{rep}.csv", ("subject=y", "session=1,2")
    recordings = load(tmp_path, DataOptions(pattern, where, rate=100)).recordings
    assert [r.fields["subject"] + r.fields["session"] for r in recordings] == ["y1", "y2"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"pattern": "S{subject}/*", "where": ("subject=1,7",)}, "subject=7. Choose from 01, 02"),
        ({"pattern": "S{subject}/*", "where": ("subjet=1",)}, "Did you mean subject"),
        ({"where": ("label=c",)}, "Choose from a, b"),
        ({"where": ("rep=0",)}, "Choose from 1, 2"),
        ({"where": ("rep",)}, "FIELD=VALUES"),
        ({"pattern": "{label}.txt"}, "such as 'S01/a_1.csv'"),
        ({"pattern": "{label.csv"}, "not a field"),
    ],
)
def test_bad_options(study, options, message):
    with pytest.raises(EmgedgeError, match=message):
        found(study, **options)


def test_missing_things(tmp_path):
    with pytest.raises(EmgedgeError, match="no such file"):
        load(tmp_path / "absent")
    with pytest.raises(EmgedgeError, match="no recordings here"):
        load(tmp_path)
    write(tmp_path, "fist.csv")
    with pytest.raises(EmgedgeError, match=r"fist\.csv.*--rate"):
        load(tmp_path)


def test_unequal_channel_counts(study):
    write(study, "S02/b_2.csv", "7,2,3\n")
    with pytest.raises(EmgedgeError, match=r"b_2\.csv: 3 channels, but .*a_1\.csv has 2"):
        found(study)


def test_channels_are_matched_by_name_and_share_a_type(tmp_path):
    write(tmp_path, "a.csv", "left,right\n1,2\n")
    write(tmp_path, "b.csv", "right,left\n4.5,3\n")
    recordings = load(tmp_path, DataOptions(rate=100)).recordings
    assert [r.samples.tolist() for r in recordings] == [[[1, 2]], [[3, 4.5]]]
    assert all(r.samples.dtype == np.float64 for r in recordings)


def test_a_new_recording_needs_no_labels(tmp_path):
    write(tmp_path, "new.csv", "a,b\n1,2\n")
    write(tmp_path, "cued.csv", "a,b,cue\n1,2,3\n")
    options = DataOptions("{set}-{rep}.txt", ("set=train",), "cue")
    new, cued = (
        load(tmp_path / name, options, labelled=False, default_rate=50)
        for name in ("new.csv", "cued.csv")
    )
    assert (new.rate, new.labels, new.recordings[0].labels.tolist()) == (50, (), [UNLABELLED])
    assert new.channels == cued.channels == ("a", "b")
