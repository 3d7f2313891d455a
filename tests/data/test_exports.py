"""One recording in every form gives the same samples, and a damaged one our own error."""

import random
from pathlib import Path

import numpy as np
import pytest
from exports import CUES, RATE, ROWS, SAMPLES, WITH_LABELS, WRITERS

from emgedge.data.loading import load
from emgedge.errors import EmgedgeError
from emgedge.options.data import DataOptions


@pytest.mark.parametrize("name", WRITERS)
def test_every_form_gives_the_same_recording(tmp_path, name):
    WRITERS[name](tmp_path / name)
    dataset = load(tmp_path)
    (recording,) = dataset.recordings
    np.testing.assert_array_equal(recording.samples, SAMPLES)
    assert (dataset.rate, recording.samples.dtype) == (RATE, np.int16)
    if name in WITH_LABELS:
        np.testing.assert_array_equal(np.array(dataset.labels)[recording.labels], CUES)


@pytest.mark.parametrize(("layout", "dtype"), [("int16:3", "<i2"), ("float32be:3", ">f4")])
def test_bare_samples_need_their_layout(tmp_path, caplog, layout, dtype):
    (tmp_path / "fist.bin").write_bytes(SAMPLES.astype(dtype).tobytes() + b"\1")
    with pytest.raises(EmgedgeError, match="--binary TYPE:CHANNELS"):
        load(tmp_path, DataOptions(rate=RATE))
    dataset = load(tmp_path, DataOptions(rate=RATE, binary=layout))
    np.testing.assert_array_equal(dataset.recordings[0].samples, SAMPLES)
    assert "no whole frame" in caplog.text


def test_another_code_page_is_named_and_settled(tmp_path, caplog):
    (tmp_path / "a.csv").write_bytes("a,label\n1,pěst\n2,klid\n".encode("cp1250"))
    assert load(tmp_path, DataOptions(rate=RATE)).labels == ("klid", "pìst")
    assert "'pìst'. If that is wrong, give --encoding" in caplog.text
    assert load(tmp_path, DataOptions(rate=RATE, encoding="cp1250")).labels == ("klid", "pěst")


def test_emg_at_another_rate_is_named_and_can_be_chosen(tmp_path, caplog):
    WRITERS["emgworks.csv"](tmp_path / "a.csv")
    assert len(load(tmp_path).channels) == 3
    assert "500 Hz is taken and not column 'Slow: EMG 4' at 50 Hz" in caplog.text
    slow = load(tmp_path, DataOptions(channels="slow*"))
    assert (slow.rate, slow.recordings[0].samples.shape) == (50, (50, 1))
    with pytest.raises(EmgedgeError, match="not sampled together"):
        load(tmp_path, DataOptions(channels="*EMG*"))


def test_triggers_of_a_biosemi_are_offered_as_labels(tmp_path, caplog):
    import edfio

    whole = dict.fromkeys(("physical_range", "digital_range"), (-(1 << 23), (1 << 23) - 1))
    status = np.repeat([0, 5], 250) + (1 << 20) + (ROWS > 99) * (1 << 16)
    signals = {"EXG1": SAMPLES[:, 0], "Status": status}
    edfio.Bdf(
        [edfio.BdfSignal(v * 1.0, RATE, label=name, **whole) for name, v in signals.items()]
    ).write(tmp_path / "a.bdf")
    assert load(tmp_path).channels == ("EXG1",)
    assert "labels are in column 'Status', add --label-column" in caplog.text
    assert load(tmp_path, DataOptions(label_column="Status")).labels == ("0", "5")


def test_a_bdf_that_edflib_wrote():
    import pyedflib

    path = Path(pyedflib.__file__).parent / "tests" / "data" / "test_generator.bdf"
    dataset = load(path, DataOptions(channels="pink noise"))
    with pyedflib.EdfReader(str(path)) as file:
        assert dataset.rate == file.getSampleFrequency(3)
        np.testing.assert_allclose(dataset.recordings[0].samples[:, 0], file.readSignal(3), 0, 1e-9)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ((" 16 ", " 16x2 "), "the wfdb package cannot read this record with several samples"),
        ((" 16 ", " 516 "), "the wfdb package cannot read this record with format 516"),
        ((" 4 ", " 5 "), "damaged, or not"),
    ],
)
def test_a_wfdb_header_that_does_not_fit_its_samples_is_refused(tmp_path, change, cause):
    WRITERS["physionet.dat"](tmp_path / "a.dat")
    header = tmp_path / "a.hea"
    header.write_text(header.read_text().replace(*change))
    with pytest.raises(EmgedgeError, match=rf"a\.hea: {cause}"):
        load(header)


def test_sheets_are_classes(tmp_path):
    import openpyxl

    book = openpyxl.Workbook()
    for title in ("fist_1", "fist_2", "rest"):
        sheet = book.create_sheet(title)
        for row in SAMPLES[:5].tolist():
            sheet.append(row)
    book.save(tmp_path / "a.xlsx")
    dataset = load(tmp_path, DataOptions(rate=RATE))
    assert [dataset.labels[r.labels[0]] for r in dataset.recordings] == ["fist", "fist", "rest"]


def damaged(content, chance):
    """Headers decide the most, so most of the damage goes there."""
    at = int(len(content) * chance.random() ** 4)
    pieces = [b"", b"\n", b",", b"\t", b'"', b":", b"-", b"0", b"1e999", b"nan", b"\xff", b"9" * 30]
    return chance.choice(
        [
            content[:at],
            content[:at] + bytes([chance.randrange(256)]) + content[at + 1 :],
            content[:at] + chance.choice(pieces) + content[at + chance.randrange(12) :],
        ]
    )


# Not HDF5 and XDF: they are parsed wholly by their libraries, which damage can keep busy for long.
ONE_OF_EACH_PARSER = [
    *("windows.csv", "unmarked-utf16.txt", "units.tsv", "bare-clocks.csv", "time-of-day.csv"),
    *("arduino.txt", "plotter.txt", "teleplot.log", "opensignals.txt", "openbci.txt"),
    *("discover.csv", "emgworks.csv", "book.xlsx", "annotated.edf", "24-bit.wav"),
    "physionet-12-bit.dat",
]


@pytest.mark.parametrize("name", ONE_OF_EACH_PARSER)
@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
def test_damage_ends_in_data_or_our_error(tmp_path, name):
    path, chance = tmp_path / name, random.Random(name)
    WRITERS[name](path)
    content = path.read_bytes()
    for _ in range(6):
        path.write_bytes(damaged(content, chance))
        try:
            dataset = load(path, default_rate=RATE)
        except EmgedgeError as error:
            assert name in str(error) and "\n" not in str(error)
        else:
            assert np.isfinite(dataset.recordings[0].samples).all() and dataset.rate > 0


@pytest.mark.parametrize("name", ["hdf5.mat", "streams.xdf", "book.xlsx", "annotated.edf"])
def test_a_file_cut_off_in_its_header_is_refused(tmp_path, name):
    path = tmp_path / name
    WRITERS[name](path)
    path.write_bytes(path.read_bytes()[:150])
    with pytest.raises(EmgedgeError, match=f"{name}: .*damaged"):
        load(path)
