"""Weights in a file of their own are read only from the model's folder."""

from pathlib import Path

import onnx
import pytest
from onnx_graphs import Net

from emgedge import EmgedgeError
from emgedge.exchange.reading.files import read_onnx


def scaling():
    net = Net("batch", 18)
    return net.model(net.Mul("x", net.weights(18)))


def with_external_data(location, **fields):
    """model/net.onnx, whose weights lie in model/weights.bin and in outside.bin."""
    proto, folder = scaling(), Path("model")
    tensor = proto.graph.initializer[0]
    folder.mkdir()
    for path in (folder / "weights.bin", Path("outside.bin")):
        path.write_bytes(tensor.raw_data)
    (folder / "link.bin").symlink_to("../outside.bin")
    (folder / "up").symlink_to("..")
    tensor.ClearField("raw_data")
    tensor.data_location = onnx.TensorProto.EXTERNAL
    for key, value in {"location": location, **fields}.items():
        tensor.external_data.add(key=key, value=value)
    (folder / "net.onnx").write_bytes(proto.SerializeToString())
    return folder / "net.onnx"


def test_external_data_beside_the_model_is_read():
    (tensor,) = read_onnx(with_external_data("weights.bin")).graph.initializer
    assert tensor.raw_data == scaling().graph.initializer[0].raw_data


@pytest.mark.parametrize(
    "location",
    ["../outside.bin", "..\\outside.bin", "{}/outside.bin", "link.bin", "up/outside.bin"],
)
def test_external_data_elsewhere_is_not(location):
    with pytest.raises(EmgedgeError, match="not inside the model's folder"):
        read_onnx(with_external_data(location.format(Path.cwd())))


def test_external_data_that_is_too_short():
    with pytest.raises(EmgedgeError, match="shorter than the model says"):
        read_onnx(with_external_data("weights.bin", offset="8", length="72"))


def test_external_data_that_was_left_behind():
    with pytest.raises(EmgedgeError, match=r"'net\.onnx\.data', which is missing"):
        read_onnx(with_external_data("net.onnx.data"))
