"""Rates, time stamps, WFDB records, EDF units and resampling."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from exports import RATE, SAMPLES, WRITERS

from emgedge.data import read
from emgedge.errors import EmgedgeError

CASES = Path(__file__).parents[1] / "cases"


def shapes(dataset):
    return [recording.samples.shape for recording in dataset.recordings]


def test_a_stall_that_a_burst_makes_up_for_is_no_gap(caplog):
    dataset = read(CASES / "stall-then-burst")
    assert (dataset.rate, dataset.labels, shapes(dataset)) == (200, ("fist", "rest"), [(2400, 2)])
    assert not caplog.text


def test_rows_stamped_in_bursts(caplog):
    dataset = read(CASES / "burst-stamps")
    assert (dataset.rate, len(dataset.channels), caplog.text) == (250, 2, "")


def test_one_garbled_stamp_is_named(caplog):
    dataset = read(CASES / "one-garbled-stamp")
    assert dataset.rate == pytest.approx(48.08, abs=0.005)
    assert (dataset.labels, shapes(dataset)) == (("0", "1"), [(600, 1)])
    assert "time stamp of line 302 is damaged" in caplog.text
    assert "missing" not in caplog.text and "backwards" not in caplog.text


@pytest.mark.parametrize("rows", [300, 150], ids=["wraps", "ends before it wraps"])
def test_a_package_counter_does_not_beat_unix_time(tmp_path, caplog, rows):
    for path in (CASES / "brainflow-counter-as-clock").iterdir():
        (tmp_path / path.name).write_text("".join(path.read_text().splitlines(True)[:rows]))
    dataset = read(tmp_path, channels="1-4")
    assert (dataset.rate, dataset.labels) == (200, ("fist", "rest"))
    assert shapes(dataset) == [(rows, 4)] * 2 and "read as time" not in caplog.text


@pytest.mark.parametrize("name", ["fist_1.hea", ""])
def test_wfdb_reads_the_file_that_the_header_names(monkeypatch, name):
    monkeypatch.setitem(sys.modules, "wfdb", None)
    folder = CASES / "wfdb-other-file-name"
    dataset = read(folder / name)
    expected = np.fromfile(folder / "samples.dat", "<i2").reshape(500, 2) / 1000
    np.testing.assert_array_equal(dataset.recordings[0].samples, expected)
    assert (dataset.rate, dataset.labels) == (1000, ("fist",))


def test_wfdb_names_the_missing_file_and_reads_a_renamed_pair(tmp_path):
    shutil.copy(CASES / "wfdb-other-file-name/fist_1.hea", tmp_path)
    with pytest.raises(EmgedgeError, match=r"samples\.dat that it names is missing"):
        read(tmp_path / "fist_1.hea")
    shutil.copy(CASES / "wfdb-other-file-name/samples.dat", tmp_path / "fist_1.dat")
    assert shapes(read(tmp_path)) == shapes(read(tmp_path / "fist_1.hea")) == [(500, 2)]


def test_wfdb_format_80_goes_through_the_extra(monkeypatch):
    folder = CASES / "wfdb-format-80"
    dataset = read(folder)
    expected = (np.fromfile(folder / "fist_1.dat", "u1").reshape(500, 2) - 128.0) / 100
    np.testing.assert_allclose(dataset.recordings[0].samples, expected)
    assert dataset.rate == 1000
    monkeypatch.setitem(sys.modules, "wfdb", None)
    with pytest.raises(EmgedgeError, match=r"format 80 needs .* 'emgedge\[wfdb\]'"):
        read(folder)


def test_wfdb_signal_files_of_one_record_are_one_recording(tmp_path):
    SAMPLES[:, 0].astype("<i2").tofile(tmp_path / "x.dat")
    SAMPLES[:, 1].astype(">i2").tofile(tmp_path / "y.dat")
    header = "fist_1 2 250 250\nx.dat 16x2 1/uV\ny.dat 61x2 1/uV\n"
    (tmp_path / "fist_1.hea").write_text(header)
    dataset = read(tmp_path)
    (recording,) = dataset.recordings
    np.testing.assert_array_equal(recording.samples, SAMPLES[:, :2])
    assert (dataset.rate, dataset.labels) == (500, ("fist",))
    (tmp_path / "fist_1.hea").write_text(header.replace("y.dat", "folder/y.dat"))
    with pytest.raises(EmgedgeError, match="Put it beside the header"):
        read(tmp_path / "fist_1.hea")
    (tmp_path / "fist_1.hea").write_text(header.replace("250 250", "250 9000000000"))
    with pytest.raises(EmgedgeError, match="at most"):
        read(tmp_path)


def test_an_edf_of_annotations_says_so():
    with pytest.raises(EmgedgeError, match=r"cues\.edf: holds annotations and no signal"):
        read(CASES / "edf-annotations-only")


def tone(rate, hertz=40):
    return np.sin(2 * np.pi * hertz * np.arange(2 * rate) / rate)


def write_edf(path, *signals):
    import edfio

    edfio.Edf(
        [edfio.EdfSignal(v, len(v) / 2, label=n, physical_dimension=u) for n, u, v in signals]
    ).write(path)
    return path


def test_edf_channels_are_brought_to_one_unit(tmp_path, caplog):
    signals = [("EMG1", "mV", tone(500)), ("EMG2", "uV", 1000 * tone(500))]
    path = write_edf(tmp_path / "fist.edf", *signals, ("EEG", "uV", tone(500)))
    samples = read(path).recordings[0].samples
    np.testing.assert_allclose(samples.T, [tone(500)] * 2, atol=1e-4)
    assert "converted to mV; column 'EMG2' was in uV" in caplog.text
    alone = read(path, channels="EMG2").recordings[0].samples
    np.testing.assert_allclose(alone[:, 0], 1000 * tone(500), atol=0.1)


@pytest.mark.parametrize(("given", "rate"), [(None, 1926), (500, 500)])
def test_mixed_rates_are_resampled_on_request(tmp_path, given, rate):
    path = write_edf(
        tmp_path / "a.edf",
        ("EMG1", "mV", tone(1259) + 5),
        ("EMG2", "mV", tone(1926) + tone(1926, 400)),
        ("label", "", np.repeat([0.0, 1.0], 10)),
    )
    dataset = read(path, resample=True, rate=given)
    (recording,) = dataset.recordings
    above_nyquist_removed = tone(rate) + tone(rate, 400) * (rate > 800)
    expected = np.c_[tone(rate) + 5, above_nyquist_removed]
    np.testing.assert_allclose(recording.samples[30:-30], expected[30:-30], atol=0.01)
    np.testing.assert_array_equal(recording.labels, np.repeat([0, 1], rate))
    assert dataset.rate == rate


def test_delsys_at_mixed_rates(tmp_path):
    WRITERS["emgworks.csv"](tmp_path / "a.csv")
    dataset = read(tmp_path, channels="*EMG*", resample=True)
    assert (dataset.rate, shapes(dataset)) == (RATE, [(500, 4)])
    np.testing.assert_array_equal(dataset.recordings[0].samples[:, :3], SAMPLES)
    assert shapes(read(tmp_path, resample=True)) == [(500, 4)]


def test_a_garbled_last_stamp_does_not_set_a_delsys_rate(tmp_path):
    path = tmp_path / "a.csv"
    WRITERS["emgworks.csv"](path)
    *lines, last = path.read_text().splitlines()
    path.write_text("\n".join([*lines, "77" + last, ""]))
    assert (read(path).rate, shapes(read(path))) == (RATE, [(500, 3)])


def test_emgworks_clocks_with_a_gap_or_without_numbers(tmp_path, caplog):
    path = tmp_path / "a.csv"
    rows = [(n / RATE + (n > 99) * 0.1, value) for n, value in enumerate(SAMPLES[:, 0])]
    path.write_text("X[s],EMG 1\n" + "".join(f"{t:.3f},{value}\n" for t, value in rows))
    assert read(path).rate == RATE and "about 50 rows are missing" in caplog.text
    path.write_text("X[s],EMG 1\n" + "".join(f"{t:.3f} s,{value}\n" for t, value in rows))
    with pytest.raises(EmgedgeError, match="before 'EMG 1' holds no plain numbers"):
        read(path)


@pytest.mark.parametrize("rate", [480, 1000])
def test_resampled_time_columns_raise_no_alarm(tmp_path, caplog, rate):
    WRITERS["discover.csv"](tmp_path / "a.csv")
    assert shapes(read(tmp_path, resample=True, rate=rate)) == [(rate, 3)]
    assert not caplog.text
