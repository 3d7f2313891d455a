"""From the ADC that recorded to the ADC that runs live. All signals are simulated."""

import ctypes
import subprocess
from dataclasses import replace
from pathlib import Path

import needs
import numpy as np
import pytest

import emgedge
from emgedge.data import from_arrays, read
from emgedge.data.stated_adc import StatedAdc
from emgedge.errors import EmgedgeError
from emgedge.options.build import BuildOptions
from emgedge.resources import BOARDS
from emgedge.targets.boards import find_board
from emgedge.targets.firmware.adc_map import AdcMap, usual_adc_map
from emgedge.targets.firmware.electrodes import ElectrodeCheck
from emgedge.targets.firmware.live_check import check_recordings
from emgedge.targets.firmware.plans import plan_model
from emgedge.targets.recording import Archive
from emgedge.targets.recording.lines import LineParser
from emgedge.targets.recording.sources import Source
from emgedge.targets.tools.linking import define_flags

LEVELS = {"rest": (6, 6), "fist": (90, 25), "open": (25, 90)}
CASES = {"low bias": "low-bias-12-bit", "envelope": "envelope-10-bit", "rectified": "rectified"}
SENSORS = {
    "mid-scale": lambda noise, level: 2048 + noise * level,
    "dead zone": lambda noise, level: np.maximum(noise * level - 20, 0),
    "signed": lambda noise, level: noise * level,
    "16 bits": lambda noise, level: 30000 + 16 * noise * level,
    "16-bit envelope": lambda noise, level: 600 * level + 50 * noise,
}


def recordings(sensor, adc=None):
    if sensor in CASES:
        return replace(read(needs.ROOT / "tests" / "cases" / CASES[sensor]), adc=adc)
    rng, labels = np.random.default_rng(0), [*LEVELS] * 2
    signals = [SENSORS[sensor](rng.normal(size=(600, 2)), np.array(LEVELS[n])) for n in labels]
    counts = [np.rint(signal).astype(int) for signal in signals]
    return replace(from_arrays(counts, labels, rate=1000), adc=adc)


def trained(dataset, **options):
    emgedge.train(dataset, "hand.emge", model="lda", features="log-mav", window=100, **options)
    return emgedge.load_model("hand.emge")


def planned(model, dataset, **given):
    options = BuildOptions(**given)
    plan = plan_model(find_board(options.board), options, model, 20_000)
    check_recordings(model, plan.defines, dataset)
    return plan


def warnings(caplog):
    return " ".join(r.getMessage() for r in caplog.records if r.levelname == "WARNING")


@pytest.mark.parametrize(
    ("sensor", "stated", "bits", "mapping"),
    [
        ("low bias", StatedAdc(12), None, (0, 0)),
        ("low bias", None, 12, (0, 0)),
        ("low bias", StatedAdc(12), 16, (32768, 0)),
        ("low bias", StatedAdc(10), None, (0, -2)),
        ("envelope", StatedAdc(10), None, (0, -2)),
        ("envelope", None, 10, (0, -2)),
        ("rectified", StatedAdc(12), None, (0, 0)),
        ("dead zone", None, 12, (0, 0)),
        ("signed", StatedAdc(10, 400), None, (1600, -2)),
        ("signed", None, 12, (2048, 0)),
        ("16 bits", StatedAdc(16), None, (2048, 4)),
        ("16-bit envelope", StatedAdc(16), None, (0, 3)),
    ],
)
def test_the_board_decides_on_recordings_of_a_known_adc(caplog, sensor, stated, bits, mapping):
    dataset = recordings(sensor, stated)
    model = trained(dataset, adc_bits=bits)
    caplog.clear()
    live = planned(model, dataset).live
    assert (live["adc_zero"], live["adc_shift"]) == mapping
    assert model.describe()["adc_bits_guessed"] is False and not warnings(caplog)


@pytest.mark.parametrize("sensor", ["16 bits", "16-bit envelope"])
def test_a_16_bit_board_gives_the_counts_of_training(sensor):
    dataset = recordings(sensor, StatedAdc(16))
    model, samples = trained(dataset), dataset.recordings[1].samples
    difference = usual_adc_map(16, model).counts(samples) - model.counts(samples)
    assert samples.max() > 32767 and np.abs(difference).max() <= (model.scale != 1)


@pytest.mark.parametrize(
    ("sensor", "board", "shift", "warning"),
    [
        ("low bias", "stm32", -2, "guessed as 10 bits, and this 12-bit board divides its counts"),
        ("envelope", "stm32", 0, "guessed as 12 bits, and this 12-bit board takes its counts as"),
        ("rectified", "stm32", 0, "guessed as 12 bits"),
        ("mid-scale", "microbit", 2, "guessed as 12 bits, and this 10-bit board multiplies"),
        ("mid-scale", "stm32", 0, ""),
    ],
)
def test_a_guess_that_matters_is_a_warning(caplog, sensor, board, shift, warning):
    dataset = recordings(sensor)
    model = trained(dataset)
    caplog.clear()
    assert planned(model, dataset, board=board).live["adc_shift"] == shift
    assert model.describe()["adc_bits_guessed"] and warning in warnings(caplog)
    assert ("--adc-bits N" in warnings(caplog)) == bool(warning)
    assert sensor != "rectified" or "no decision" not in warnings(caplog)
    caplog.clear()
    planned(model, dataset, board=board, adc_shift=shift)
    assert not warnings(caplog)


def test_a_model_of_an_earlier_release_keeps_its_mapping(caplog):
    dataset = recordings("low bias")
    model = trained(dataset)
    front = replace(model.pipeline.front, adc=replace(model.pipeline.front.adc, source=None))
    model = replace(model, pipeline=replace(model.pipeline, front=front))
    assert planned(model, dataset).live["adc_shift"] == -2 and "--adc-bits N" in warnings(caplog)
    assert model.describe()["adc_bits_guessed"] is None


def test_an_adapted_model_follows_the_wearers_board():
    pretrained = trained(recordings("low bias"), adc_bits=12)
    adapted = emgedge.adapt(pretrained, recordings("low bias", StatedAdc(10)))
    assert usual_adc_map(12, adapted) == AdcMap(12, 0, -2)


def test_a_rectified_signal_in_volts_starts_at_ground(caplog):
    counts = recordings("rectified")
    volts = tuple(replace(r, samples=(r.samples + 0.5) / 1000) for r in counts.recordings)
    dataset = replace(counts, recordings=volts)
    model = trained(dataset)
    caplog.clear()
    defines = planned(model, dataset).defines
    assert abs(ElectrodeCheck.of(defines).adc.adc(-model.offset)) <= 1 and not warnings(caplog)


@pytest.mark.parametrize(
    ("stated", "given", "words"),
    [
        (None, {"flat_counts": 999}, ("no decision on 100 %", "ch0, ch1 for flat", "--flat-co")),
        (None, {"adc_zero": -2048}, ("no decision on 100 %", "for railed", "--adc-zero")),
        (StatedAdc(12), {"adc_shift": -3}, ("decide otherwise", "shift -3", "--adc-shift")),
    ],
)
def test_build_says_why_the_board_would_not_decide(caplog, stated, given, words):
    dataset = recordings("mid-scale", stated)
    planned(trained(dataset), dataset, **given)
    assert all(word in warnings(caplog) for word in words), warnings(caplog)


def test_the_adc_travels_from_the_sketch_through_the_files():
    parser, folder = LineParser(), Path("recordings")
    parser.feed(b"# rate: 500; adc_bits: 10; adc_zero: 512\n")
    assert (parser.rate, parser.adc) == (500, StatedAdc(10, 512))
    frames = recordings("signed").recordings[0].samples
    archive = Archive(folder, ["rest", "fist"])
    archive.add("rest", frames, ["a", "b"], 500)
    path = archive.add("fist", frames, ["a", "b"], 500, parser.adc)
    assert (read(folder).adc, read(folder).rate) == (parser.adc, 500)
    with pytest.raises(EmgedgeError, match="but port has 'adc_bits: 12"):
        Archive(folder, None).rate_for(Source("port", ("a", "b"), 500, iter(()), adc=StatedAdc(12)))
    archive.add("rest", frames, ["a", "b"], 500, StatedAdc(12))
    with pytest.raises(EmgedgeError, match="on different scales"):
        read(folder)
    path.write_text(path.read_text().replace("adc_zero: 512", "adc_zero: 1024"))
    with pytest.raises(EmgedgeError, match=r"fist_1\.csv: .* describes no ADC"):
        read(folder)


@pytest.mark.parametrize(
    ("bits", "zero", "shift", "tolerated"), [(12, 2048, 5, 0), (16, 32768, 0, 1), (16, 0, -1, 0)]
)
def test_the_mirror_gives_the_faults_and_counts_of_the_c(tmp_path, bits, zero, shift, tolerated):
    dataset, top = recordings("mid-scale"), 2**bits - 1
    defines = {**planned(trained(dataset), dataset).defines, "EMG_CHANNELS": 4}
    defines |= {"EMG_ADC_BITS": bits, "EMG_ADC_ZERO": zero, "EMG_WATCHED": "11u"}
    defines |= {"EMG_SHIFT_UP": max(shift, 0), "EMG_SHIFT_DOWN": max(-shift, 0)}
    defines |= {"EMG_TOLERATED": tolerated, "EMG_RAIL_HIGH": top - 15}
    Path("unit.c").write_text('#include "electrodes.c"\nemg_memory_t emg_memory;\n')
    flags = ("-shared", "-fPIC", f"-I{BOARDS / 'common'}", *define_flags(defines))
    subprocess.run([needs.tool("gcc"), *flags, "unit.c", "-o", "unit.so"], check=True)
    take = ctypes.CDLL(str(Path("unit.so").absolute())).emg_electrodes_take

    rng = np.random.default_rng(bits)
    middle = rng.choice([0, 15, top // 2, top // 2 + 1, top - 15, top], (100, 4)).repeat(40, 0)
    swing = rng.choice([0, 1, 2, 30, top], (100, 4)).repeat(40, 0)
    adc = np.clip(middle + rng.integers(-swing, swing + 1), 0, top).astype(np.uint16)
    frames = adc.copy()
    found = [take(frame.ctypes.data_as(ctypes.c_void_p), 1) for frame in frames]

    check = ElectrodeCheck.of(defines)
    (flat,), (railed,) = check.faults(adc[None])
    assert flat.any() and railed.any() and 0 in found
    assert found == ((flat + 65536 * railed) @ (1 << np.arange(4))).tolist()
    np.testing.assert_array_equal(frames.view(np.int16), check.adc.counts(adc))
