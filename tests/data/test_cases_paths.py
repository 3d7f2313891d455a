"""What folder and file names say: the stored cases, `--exclude`, `--classes` and units."""

import re
from pathlib import Path

import numpy as np
import pyedflib
import pytest
from pasting import offers

from emgedge.data import read
from emgedge.errors import EmgedgeError

CASES = Path(__file__).parents[1] / "cases"


def refusal(path, **options):
    with pytest.raises(EmgedgeError) as error:
        read(path, **options)
    return str(error.value)


def shape(dataset):
    sizes = {recording.samples.shape for recording in dataset.recordings}
    return dataset.labels, len(dataset.recordings), *sizes


def design(dataset):
    return " ".join(f"{dataset.labels[r.labels[0]]}:{r.repetitions[0]}" for r in dataset.recordings)


def write(folder, names, content="5,2\n3,4\n"):
    for name in names.split():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(content)
    return folder


@pytest.mark.parametrize(
    ("case", "rate", "expected", "warning"),
    [
        ("people-become-classes", 200, (("fist", "rest"), 8, (200, 4)), "class 'fist'"),
        ("sessions-become-classes", 200, (("paper", "rock"), 8, (150, 4)), "class 'paper'"),
        ("stray-file-and-pattern-hint", 200, (("C_0", "C_1", "C_2"), 12, (120, 4)), "raw_emg"),
        ("motion-files-beside-emg", None, (("fist", "open"), 4, (200, 8)), "named orientation"),
        ("pieces-of-one-hold", 200, (("fist", "open"), 36, (50, 6)), "pieces of one repetition"),
    ],
)
def test_cases_read_without_options(caplog, case, rate, expected, warning):
    dataset = read(CASES / case, rate=rate)
    assert shape(dataset) == expected
    assert dataset.rate == pytest.approx(rate or 200, rel=0.03)
    assert warning in caplog.text


def test_pieces_of_one_hold_share_a_repetition(caplog):
    folder = CASES / "pieces-of-one-hold"
    for recording in read(folder, rate=200).recordings:
        assert set(recording.repetitions) == {int(recording.name.split("_")[-2])}
    (other,) = offers(caplog.text)
    for recording in read(folder, rate=200, **other).recordings:
        assert set(recording.repetitions) == {int(recording.name[-5])}


def test_long_files_keep_their_last_number_with_a_warning(tmp_path, caplog):
    write(tmp_path, "fist/1_1.csv fist/1_2.csv fist/2_1.csv open/1_1.csv open/1_2.csv open/2_1.csv")
    assert design(read(tmp_path, rate=1)) == "fist:0 fist:1 fist:0 open:0 open:1 open:0"
    (other,) = offers(caplog.text)
    assert design(read(tmp_path, rate=1, **other)) == "fist:0 fist:0 fist:1 open:0 open:0 open:1"


def test_cycling_file_number():
    folder, options = CASES / "cycling-file-number", {"binary": "int16:8", "rate": 200}
    cycle, each, one = offers(refusal(folder, **options))
    dataset = read(folder, **options, **cycle)
    assert (design(dataset), shape(dataset)[1:]) == ("0:0 1:0 2:0 0:1 1:1 2:1", (6, (300, 8)))
    assert [len(read(folder, **options, **other).labels) for other in (each, one)] == [6, 1]


def test_a_pattern_that_takes_the_class_as_the_repetition():
    folder = CASES / "stray-file-and-pattern-hint"
    (better,) = offers(refusal(folder, rate=200, pattern="*/{label}_{rep}.csv"))
    assert shape(read(folder, rate=200, **better)) == (("C_0", "C_1", "C_2"), 12, (120, 4))


def test_a_stray_file_is_no_class(tmp_path):
    write(tmp_path, "a_1.csv a_2.csv b_1.csv b_2.csv all_data.csv")
    without, kept = offers(refusal(tmp_path, rate=100))
    assert read(tmp_path, rate=100, **without).labels == ("a", "b")
    assert read(tmp_path, rate=100, **kept).labels == ("a", "all_data", "b")


@pytest.mark.parametrize(
    ("others", "content"),
    [("imu/take1.csv imu/take2.csv", "gyro_x,gyro_y\n1,5\n7,2\n"), ("people.csv", "name\nann\n")],
)
def test_an_unreadable_stray_comes_with_an_exclusion(tmp_path, others, content):
    write(write(tmp_path, "fist_1.csv fist_2.csv rest_1.csv"), others, content)
    option = offers(refusal(tmp_path, rate=100))[-1]
    assert design(read(tmp_path, rate=100, **option)) == "fist:0 fist:1 rest:0"


def test_hash_in_file_name():
    dataset = read(CASES / "hash-in-file-name", rate=1000)
    assert (shape(dataset), dataset.rate) == ((("fist", "rest"), 4, (300, 2)), 1000)


def test_names_that_no_pattern_can_cut_come_with_a_map(tmp_path):
    write(tmp_path, "AnnFist1.csv AnnRest1.csv BoFist1.csv BoRest1.csv")
    first, *_ = offers(refusal(tmp_path, rate=100))
    assert read(tmp_path, rate=100, **first).labels == ("Fist", "Rest")


def test_compound_movements_stay_whole(tmp_path, caplog):
    write(tmp_path, "thumb_up_1.csv thumb_down_1.csv wrist_up_1.csv wrist_down_1.csv")
    assert (len(read(tmp_path, rate=100).labels), caplog.text) == (4, "")


def test_edf_mixed_units(caplog):
    dataset = read(CASES / "edf-mixed-units")
    assert (shape(dataset), dataset.rate) == ((("fist", "rest"), 4, (1000, 2)), 500)
    for recording in dataset.recordings:
        signals, headers, _ = pyedflib.highlevel.read_edf(recording.name)
        microvolts = signals.T * {"uV": 1, "mV": 1000}[headers[0]["dimension"]]
        np.testing.assert_allclose(recording.samples, microvolts, atol=1e-6)
    assert "converted to uV" in caplog.text


def test_units_in_column_names(tmp_path):
    write(tmp_path, "a.csv", "EMG (mV)\n0.5\n-1.5\n")
    write(tmp_path, "b.csv", "EMG (µV)\n500\n-1500\n")
    assert [r.samples.tolist() for r in read(tmp_path, rate=9).recordings] == [[[0.5], [-1.5]]] * 2
    write(tmp_path, "b.csv", "EMG (counts)\n500\n-1500\n")
    assert re.search("b.csv: is in counts, but .*a.csv is in mV", refusal(tmp_path, rate=9))


@pytest.mark.parametrize(
    ("glob", "expected"),
    [
        ("old/", "a b"),
        ("old", "a b"),
        ("b_*", "a c"),
        ("x/old/*.csv", "a b"),
        ("a_1.csv/", "a b c"),
    ],
)
def test_exclude(tmp_path, glob, expected):
    write(tmp_path, "x/a_1.csv x/b_1.csv x/old/c_1.csv")
    dataset = read(tmp_path, rate=100, pattern="**/{label}_{rep}.csv", exclude=[glob])
    assert dataset.labels == tuple(expected.split())


@pytest.mark.parametrize(
    ("names", "options", "expected"),
    [
        ("f0.csv f1.csv f2.csv f3.csv", {"classes": "mod:up,down"}, "up:0 down:0 up:1 down:1"),
        ("f0.csv f1.csv f2.csv f3.csv", {"classes": "a=0-1;b=2,3"}, "a:0 a:1 b:0 b:1"),
        ("0_1.csv 0_2.csv 1_1.csv 1_2.csv", {"classes": "a=0"}, "a:0 a:1 1:0 1:1"),
        ("s1/0.csv s1/1.csv s2/0.csv s2/1.csv", {"classes": "a=0;b=1"}, "a:0 b:0 a:1 b:1"),
        ("ann/0.csv ann/1.csv bo/0.csv bo/1.csv", {"classes": "a=0;b=1"}, "a:0 b:0 a:1 b:1"),
        ("Faust_1.csv fist_2.csv", {"classes": "fist=faust"}, "fist:0 fist:1"),
        ("x_1.csv x_2.csv", {"classes": "a=x_1;b=*2"}, "a:0 b:0"),
        (
            "g1.csv g2.csv",
            {"classes": "a=1;b=2", "pattern": "g{label}.csv", "where": ["label=b"]},
            "b:0",
        ),
    ],
)
def test_classes(tmp_path, names, options, expected):
    assert design(read(write(tmp_path, names), rate=100, **options)) == expected


def test_classes_rename_a_label_column(tmp_path, caplog):
    write(tmp_path, "take.csv", "emg,label\n5,0\n-3,1\n4,2\n-8,-1\n")
    dataset = read(tmp_path, rate=100, classes="rest=0;grip=1-2;other=7", ignore="-1")
    assert dataset.labels == ("grip", "rest")
    assert dataset.recordings[0].labels.tolist() == [1, 0, 0, -1]
    assert "nothing matches 7" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"classes": "mod:1"}, "write CLASS=VALUES"),
        ({"classes": "rest"}, "write CLASS=VALUES"),
        ({"classes": "a=0-1;b=1-2"}, "in both a and b"),
        ({"classes": "a=0;b=1"}, "no class to f2.csv"),
        ({"exclude": ["*.csv"]}, "leaves no file"),
        ({"pattern": "{label}.txt"}, "as does --pattern '{label}{rep}.csv' (class f)"),
    ],
)
def test_bad_options(tmp_path, options, message):
    assert message in refusal(write(tmp_path, "f0.csv f1.csv f2.csv"), rate=100, **options)


@pytest.mark.parametrize("pattern", [None, "{label}_{rep}.acq", "{label}.csv"])
def test_an_unsupported_format_is_named(tmp_path, pattern):
    (tmp_path / "fist_1.acq").write_bytes(bytes(range(256)))
    for path in (tmp_path, tmp_path / "fist_1.acq"):
        assert "AcqKnowledge format (.acq) is not supported" in refusal(path, pattern=pattern)


def test_an_unknown_suffix_comes_with_a_pattern(tmp_path):
    message = refusal(write(tmp_path, "fist_1.emg rest_1.emg"), rate=100)
    assert "fist_1.emg is not supported" in message
    assert read(tmp_path, rate=100, **offers(message)[0]).labels == ("fist", "rest")


def test_json_beside_recordings_is_metadata(tmp_path, caplog):
    write(write(tmp_path, "fist_1.csv"), "fist_1.json", "{}")
    for pattern in (None, "{label}_{rep}.*"):
        assert design(read(tmp_path, rate=100, pattern=pattern)) == "fist:0"
    assert not caplog.text


@pytest.mark.parametrize("gain_of_bo", [1, 4])
def test_unknown_words_stay_the_classes_unless_the_other_folder_shows_too(tmp_path, gain_of_bo):
    random = np.random.default_rng(0)
    for who, gain in (("ann", 1), ("bo", gain_of_bo)):
        for gesture, level in (("faust", 90), ("ruhe", 10)):
            (tmp_path / who / gesture).mkdir(parents=True)
            for number in (1, 2, 3):
                samples = random.normal(0, gain * level, (200, 2))
                np.savetxt(tmp_path / who / gesture / f"{number}.csv", samples, "%d", ",")
    if gain_of_bo == 1:
        assert read(tmp_path, rate=200).labels == ("faust", "ruhe")
    else:
        assert "could be its class" in refusal(tmp_path, rate=200)
