"""Delimited text, as people save it."""

import gzip

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emgedge.data.loading import load
from emgedge.data.recording import UNLABELLED
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions

SAMPLES = [[1.5, -2.0], [0.25, 40.0], [-3.0, 0.001]]
PLAIN = "1.5,-2\n0.25,40\n-3,1e-003\n"


def read(folder, content, **options):
    path = folder / "fist_3.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load(path, DataOptions(rate=100, **options))


def labels_of(dataset):
    return [None if i == UNLABELLED else dataset.labels[i] for i in dataset.recordings[0].labels]


FORMS = {
    "plain": PLAIN,
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "tabs": PLAIN.replace(",", "\t"),
    "spaces": PLAIN.replace(",", "   "),
    "padded": PLAIN.replace(",", " , "),
    "decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "trailing separator": PLAIN.replace("\n", ",\n"),
    "empty rows": PLAIN.replace("\n", "\n\n,\n"),
    "comments": "# made today\n" + PLAIN.replace("40\n", "40\n# pause, 3 s\n"),
    "title and units": "Recording 3\na,b\nmV,mV\n" + PLAIN,
    "counted header": "0,1\n" + PLAIN.replace("1e-003", "0.001").replace("-3,", "-3.0,"),
    "quoted": '"a","b"\n"1.5","-2"\n"0.25","40"\n"-3","0.001"',
    "time column": "Time (s),a,b\n0,1.5,-2\n0.01,0.25,40\n0.02,-3,0.001\n",
    "mark": PLAIN.encode("utf-8-sig"),
    "utf-16": PLAIN.encode("utf-16"),
    "gzip": gzip.compress(PLAIN.encode(), mtime=0),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_samples(tmp_path, form):
    assert read(tmp_path, FORMS[form]).recordings[0].samples.tolist() == SAMPLES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1,2,3\n\n4,5,6\n7,8\n1,1,1\n", "line 4: 2 values, but earlier rows have 3"),
        ("a,b\n1,2\n# pause\n3,nan\n", "line 4: column 'b' holds 'nan'"),
        ("1,2\n-inf,4\n", "line 2: column 0 holds '-inf'"),
        ("1,2\n3,\n5,6\n", "line 2: column 1 is empty"),
        ("1,oops\n3,4\n5,6\n", "line 1: column 1 holds 'oops'"),
        ("1,2\n#N/A,4\n5,6\n", "line 2: column 0 holds '#N/A'"),
        ("5;987\n6;1.024\n", "line 2: '1.024' could be a fraction"),
        ("a,b\n1,2,3\n4,5,6\n", "the header has 2 names"),
        ("", "empty"),
        ("a,b\n", "no rows of numbers"),
        (b"\x00\x01\x02", "not a text file"),
        (gzip.compress(PLAIN.encode(), mtime=0)[:-12], "cannot read"),
    ],
)
def test_damage_is_named_on_one_line(tmp_path, content, message):
    with pytest.raises(EmgedgeError, match=rf"^[^\n]*fist_3\.csv[^\n]*{message}[^\n]*$"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    ("content", "dtype"),
    [("12.0,-3\n", np.int16), ("65535,7\n", np.int32), ("12.5,3\n", float), ("1e300,3\n", float)],
)
def test_whole_numbers_are_counts(tmp_path, content, dtype):
    assert read(tmp_path, content).recordings[0].samples.dtype == dtype


@pytest.mark.parametrize(
    ("content", "column", "expected"),
    [
        ("5,6,10.0\n7,8,9\n", "-1", ["10", "9"]),
        ("open,5,6\nfist,7,8\n", "0", ["open", "fist"]),
        ('a,b,Gesture\n5,6,"a""b, c"\n7,8, pinça\n', None, ['a"b, c', "pinça"]),
        ("a,cue,b\n5,1,6\n7,fist,8\n", "CUE", ["1", "fist"]),
        ("a,b,class\n5,6,\n7,8,3\n", None, [None, "3"]),
        ("a,b,label\n5,6,\u00e9\n7,8,e\u0301\n", None, ["\u00e9", "\u00e9"]),
    ],
)
def test_label_column(tmp_path, content, column, expected):
    dataset = read(tmp_path, content, label_column=column)
    assert labels_of(dataset) == expected
    assert dataset.recordings[0].samples.tolist() == [[5, 6], [7, 8]]


def test_a_late_fraction_makes_the_whole_file_float(tmp_path):
    samples = read(tmp_path, "7,2\n" * 9000 + "0.5,70000\n").recordings[0].samples
    assert samples[[0, -1]].tolist() == [[7, 2], [0.5, 70000]]


def test_wrong_label_columns_are_refused(tmp_path):
    with pytest.raises(EmgedgeError, match=r"no column 'cue'.* 0 to 1, or one of a, b"):
        read(tmp_path, "a,b\n1,2\n", label_column="cue")
    with pytest.raises(EmgedgeError, match="unlike labels"):
        read(tmp_path, "".join(f"{n % 7},{n % 5}\n" for n in range(200)), label_column="1")


def test_doubtful_columns_are_reported(tmp_path, caplog):
    dataset = read(tmp_path, "".join(f"{n},{n * n % 7},{n // 100}\n" for n in range(200)))
    assert dataset.recordings[0].samples.tolist() == [[n * n % 7] for n in range(200)]
    assert "not taken as EMG: column 0" in caplog.text
    assert "--label-column 2" in caplog.text


def test_labels_that_differ_in_case_or_spaces_are_one_class(tmp_path, caplog):
    dataset = read(tmp_path, "a,label\n1,rest\n2,REST\n3, rest \n4,Fist\n")
    assert labels_of(dataset) == ["rest", "rest", "rest", "Fist"]
    assert "one class, 'rest'" in caplog.text


PIECES = [*',,;\t "#\n\n\n\r', "1", "-2.5", "1e400", "nan", "a", "label", "rep", "time", "é"]


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.lists(st.sampled_from(PIECES), max_size=30), st.sampled_from([None, "-1"]))
@pytest.mark.filterwarnings("error")
def test_any_text_ends_in_data_or_our_error(tmp_path_factory, pieces, column):
    try:
        dataset = read(tmp_path_factory.getbasetemp(), "".join(pieces), label_column=column)
    except EmgedgeError as error:
        assert "\n" not in str(error)
    else:
        assert np.isfinite(dataset.recordings[0].samples).all()


def test_minus_zero_beside_a_counter_is_no_decimal_comma(tmp_path):
    values = ["-0" if n % 9 == 0 else str(n * n % 41 - 20) for n in range(200)]
    dataset = read(tmp_path, "".join(f"{x},{n // 2 % 16}\n" for n, x in enumerate(values)))
    assert dataset.recordings[0].samples[:, 0].tolist() == list(map(int, values))
