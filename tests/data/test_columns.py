"""Which columns become channels, and what time columns say."""

import numpy as np
import pytest
from exports import NOISE, RATE, ROWS, SAMPLES, SECONDS, table

from emgedge.data.loading import load
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions


@pytest.fixture
def read(tmp_path):
    def load_text(content, **options):
        (tmp_path / "fist.csv").write_text(content, encoding="utf-8")
        return load(tmp_path, DataOptions(**options))

    return load_text


FIVE = "time,flexor,extensor,thumb,acc_x\n" + table(SECONDS, SAMPLES, NOISE[:, 0])


@pytest.mark.parametrize(
    ("asked", "names"),
    [
        ("Thumb, flexor", ("thumb", "flexor")),
        ("1-2", ("flexor", "extensor")),
        ("*or,-1", ("flexor", "extensor", "acc_x")),
    ],
)
def test_channels_by_name_or_number(read, asked, names):
    dataset = read(FIVE, channels=asked)
    columns = dict(
        zip(("flexor", "extensor", "thumb", "acc_x"), [*SAMPLES.T, NOISE[:, 0]], strict=True)
    )
    assert (dataset.channels, dataset.rate) == (names, RATE)
    np.testing.assert_array_equal(dataset.recordings[0].samples.T, [columns[n] for n in names])


def test_wrong_channels_are_refused_or_questioned(read, caplog):
    with pytest.raises(EmgedgeError, match=r"no column 'biceps'.* 0 to 4, or one of time, flexor"):
        read(FIVE, channels="biceps")
    with pytest.raises(EmgedgeError, match="holds the labels"):
        read(FIVE, channels="1-4", label_column="-1")
    read(FIVE, channels="0,1", rate=RATE)
    assert "column 'time' is taken as asked" in caplog.text


@pytest.mark.parametrize(
    ("extra", "taken"),
    [(ROWS % 16, 3), (ROWS // 4, 3), (ROWS * 0, 4), (ROWS // 100 % 2, 3), (np.sin(ROWS / 40), 3)],
    ids=["wrapping counter", "coarse clock", "constant", "marker", "angle"],
)
def test_a_nameless_column_that_is_no_signal_is_never_silent(read, caplog, extra, taken):
    assert len(read(table(SAMPLES[:, 0], extra, SAMPLES[:, 1:]), rate=RATE).channels) == taken
    assert "column 1" in caplog.text and "--channels" in caplog.text


def test_a_label_with_a_number_stays_one_cell_between_tabs(read):
    dataset = read(table(SAMPLES, ["grip 2"] * 500, delimiter="\t"), rate=RATE, label_column="-1")
    assert (dataset.labels, len(dataset.channels)) == (("grip 2",), 3)


def test_one_column_with_decimal_commas_is_not_two(read):
    dataset = read("".join(f"{n / 100:.2f}\n" for n in SAMPLES[:, 0]).replace(".", ","), rate=RATE)
    np.testing.assert_array_equal(dataset.recordings[0].samples, SAMPLES[:, :1] / 100)


def test_an_emptied_last_column_is_not_silent(read, caplog):
    assert len(read(table(SAMPLES, end=",\n"), rate=RATE).channels) == 3
    assert "no last column was emptied" in caplog.text


def test_thousands_marks_below_the_head(read, caplog):
    high = "".join(f'"{n + 2048:,}",{n}\n' for n in SAMPLES[:, 0])
    read(high, rate=RATE)
    assert "is read as a fraction" in caplog.text
    with pytest.raises(EmgedgeError, match=r"line 1: '2,\d+' could be a fraction"):
        read(high + "987,5\n", rate=RATE)
    with pytest.raises(EmgedgeError, match=r"line 501: '1\.024' could be a fraction"):
        read(table(SAMPLES) + "1.024,5,6\n7,8,9\n", rate=RATE)


@pytest.mark.parametrize(
    ("name", "times", "rate", "warning"),
    [
        ("time_us", ROWS * 250, 4000, ""),
        ("Time [ms]", np.rint(ROWS * 1000 / 300), 300, ""),
        ("time", np.round(ROWS / 2048, 6), 2048, ""),
        ("time", ROWS * 100, 10, "read as time in milliseconds"),
        ("time", np.where(ROWS == 9, np.nan, SECONDS), RATE, ""),
        ("millis", ROWS // 5 * 10 + ROWS // 5 % 3, RATE, ""),
        ("time", SECONDS + (ROWS >= 100) * 0.04, RATE, "20 rows are missing"),
        ("time", SECONDS % 0.5, RATE, "time runs backwards after sample 249"),
    ],
)
def test_rate_from_a_time_column(read, caplog, name, times, rate, warning):
    assert read(f"{name},a,b,c\n" + table(times, SAMPLES)).rate == rate
    assert warning in caplog.text and bool(warning) == bool(caplog.text)


def test_a_clock_that_may_count_samples_gives_no_rate(read):
    with pytest.raises(EmgedgeError, match="--rate"):
        read("time,a,b,c\n" + table(ROWS, SAMPLES))


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (FIVE, "says 500 Hz, but --rate 1000 is used"),
        ("# fs = 1 kHz\n" + FIVE, "header says 1000 Hz, but the time stamps 500 Hz"),
        (table((ROWS + (ROWS > 300) * 3) % 128, SAMPLES), "3 rows are missing, by column 0"),
        (table(np.repeat(SAMPLES, 4, axis=0)), "held over about 4 rows"),
    ],
    ids=["flag", "header", "counter", "held"],
)
def test_doubts_about_the_rate(read, caplog, content, warning):
    assert read(content, rate=1000).rate == 1000
    assert warning in caplog.text
