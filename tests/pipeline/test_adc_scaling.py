import numpy as np
import pytest

from emgedge.data.recording import Dataset, Recording
from emgedge.pipeline.adc_scaling import choose_adc_scaling


def adc(values, bits=None):
    samples, labels = np.array(values)[:, None], np.zeros(len(values), int)
    dataset = Dataset((Recording("r", samples, labels, labels),), 1000, ("c",), ("a",), "folder")
    return choose_adc_scaling(dataset, bits)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([-128, 127], (-128, 127, 0)),
        ([-100, 90], (-512, 511, 0)),
        ([1200, 2900], (0, 4095, 0)),
        ([100, 4000], (0, 4095, 0)),
        ([0, 1023], (0, 1023, 0)),
        ([3, 600], (0, 4095, 0)),
        ([30000, 36000], (-32768, 32767, 32768)),
        ([-30000, 20000], (-32768, 32767, 0)),
    ],
)
def test_integers_are_counts(values, expected):
    found = adc(values)
    assert (found.low, found.high, found.offset, found.scale) == (*expected, 1)
    assert (found.counts(np.array(values)) + np.int64(found.offset)).tolist() == values


@pytest.mark.parametrize("values", [[-1.2e-3, 4e-4], [-3.0, 7.5], [-8_000_000, 5]])
@pytest.mark.parametrize("bits", [None, 12])
def test_other_values_get_a_scale_with_headroom(values, bits):
    found = adc(values, bits)
    assert found.bits == (bits or 16)
    assert found.high / 5 <= np.abs(found.counts(np.array(values))).max() <= found.high / 2 + 1


def test_counts_beyond_the_declared_width_are_reported(caplog):
    assert adc([-5000, 100], 12).low == -2048
    assert "beyond --adc-bits 12" in caplog.text
