"""`emgedge import` as a user meets it, with good files and bad ones."""

import json
from pathlib import Path

import numpy as np
import onnx
import pytest
from onnx_graphs import Net
from terminal import LABELS, RATE, emgedge

from emgedge import EmgedgeError, load_model
from emgedge.exchange import export_onnx
from emgedge.exchange.labels import name_classes
from emgedge.exchange.reading.files import MAX_BYTES, read_onnx


@pytest.fixture
def run(simulated_folder):
    def command(proto, *flags):
        if proto is not None:
            Path("net.onnx").write_bytes(proto.SerializeToString())
        return emgedge(
            "import", "net.onnx", simulated_folder, "--rate", RATE, "-o", "m.emge", *flags
        )

    return command


def dense(width=18):
    net = Net("batch", width)
    return net.model(net.Softmax(net.MatMul("x", net.weights(3, width).T)))


def test_it_reports_what_the_network_gets_and_how_well_integers_agree(run):
    result = run(dense(), "--json")
    facts = result.json()
    assert facts["agreement"] > 0.99 and facts["windows"] > 100 and facts["model"] == "onnx"
    assert facts["labels"] == list(LABELS) == list(load_model("m.emge").labels)
    assert "is right on only" in result.err  # its weights are random
    raw = ("--features", "raw", "--window", 20, "--hop", 20, "--labels", "rest,b,c")
    assert "(time,channels), in the recordings' unit, DC not removed" in run(dense(30), *raw).out
    assert "in ADC counts, DC removed" in run(dense(30), *raw, "--counts").out
    assert load_model("m.emge").labels == ("rest", "b", "c")


@pytest.mark.parametrize(
    ("given", "own", "data", "expected"),
    [
        (None, None, ("2", "10"), ("2", "10")),
        (None, (0, 1), ("fist", "rest"), ("fist", "rest")),
        (None, (0, 1), ("1", "2"), ("1", "2")),
        (None, (9, 7), ("07", "09"), ("09", "07")),
        (None, ("b", "a"), ("a", "b"), ("b", "a")),
        (("a", "b"), ("b", "a"), ("a", "b"), ("a", "b")),
    ],
)
def test_labels_come_from_the_flag_then_the_graph_then_the_data(given, own, data, expected):
    assert name_classes(2, given, own, data) == expected


@pytest.mark.parametrize(
    ("flags", "text"),
    [
        (("--labels", "a,b"), "it has 3 classes"),
        (("--labels", "a,b,c"), "Give those as --labels"),
        (("--model", "lda"), "--model cannot apply"),
        (("--order", "time"), "unknown order"),
    ],
)
def test_bad_flags(run, flags, text):
    assert text in run(dense(), *flags).error()


@pytest.mark.parametrize(
    ("shape", "advice"),
    [
        ((None, 12), "--features mav,wl,zc,ssc"),
        ((None, 3, 50), "--features steps:50 or --features raw --window 100."),
        ((None, None, 3), "give --features raw or steps:N"),
        ((None, 8, 50), "does not suit the 3 channels"),
    ],
)
def test_a_width_that_does_not_match_says_what_would(run, shape, advice):
    net = Net(*shape)
    assert advice in run(net.model(net.Flatten("x"))).error()


def over_time(net, **attributes):
    return net.lstm(net.Reshape("x", [6, 1, 3]), 3, 3, **attributes)


REFUSED = {
    "operators Sin, Cos are not supported": lambda n: n.Cos(n.Sin("x")),
    "operator com.example.Relu is": lambda n: n.Relu("x", domain="com.example"),
    "Relu with the attribute slope": lambda n: n.Relu("x", slope=1),
    "LSTM with direction=bidirectional": lambda n: over_time(n, direction="bidirectional")[1],
    "LSTM with clip=3": lambda n: over_time(n, clip=3.0)[1],
    "a further output": lambda n: n.Flatten(over_time(n)[2]),
    "residual": lambda n: n.Add("x", n.MatMul("x", n.weights(18, 18))),
    "Conv over more than one axis": lambda n: n.Conv(
        n.Reshape("x", [1, 1, 3, 6]), n.weights(3, 1, 2, 2)
    ),
    "Erf in this place": lambda n: n.Softmax(n.Erf("x")),
    "Cast with to=INT32": lambda n: n.Cast("x", to=onnx.TensorProto.INT32),
    "ConstantOfShape with a result": lambda n: n.Add("x", n.ConstantOfShape([10**6, 10**6])),
    "a dense layer takes 7 values, but gets 18": lambda n: n.MatMul("x", n.weights(7, 3)),
    "Add with a tensor of 180,000 values": lambda n: n.Add("x", np.ones((10_000, 1))),
    "NaN": lambda n: n.MatMul("x", np.full((18, 3), np.nan)),
    "'nowhere' is missing": lambda n: n.Add("x", "nowhere"),
}


@pytest.mark.parametrize("text", REFUSED)
def test_what_is_not_supported_is_refused_by_name(run, text):
    net = Net("batch", 18)
    line = run(net.model(REFUSED[text](net))).error()
    assert text in line and "net.onnx" in line and not Path("m.emge").exists()


def test_missing_foreign_cut_and_huge_files(run):
    assert "No such file" in run(None).error()
    for content in (b"", b"PK\x03\x04 a zip", dense().SerializeToString()[:99]):
        Path("net.onnx").write_bytes(content)
        assert "net.onnx: not an ONNX model" in run(None).error()
    with Path("net.onnx").open("wb") as file:
        file.truncate(MAX_BYTES + 1)
    assert "over 64 MiB" in run(None).error()


def test_an_export_with_damaged_metadata_or_for_other_recordings(run):
    assert run(dense()).code == 0
    model = load_model("m.emge")
    proto = onnx.load_from_string(export_onnx(model))
    (entry,) = (one for one in proto.metadata_props if one.key == "emgedge.front_end")
    stored = json.loads(entry.value)
    stored["record"]["rate"] = 2000
    entry.value = json.dumps(stored)
    assert "at 2000 Hz" in run(proto).error()
    entry.value = entry.value[:50]
    assert "damaged" in run(proto).error()


def with_external_data(location, **fields):
    """model/net.onnx, whose weights lie in model/weights.bin and in outside.bin."""
    proto, folder = dense(), Path("model")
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
    assert tensor.raw_data == dense().graph.initializer[0].raw_data


@pytest.mark.parametrize(
    "location",
    ["../outside.bin", "..\\outside.bin", "{}/outside.bin", "link.bin", "up/outside.bin"],
)
def test_external_data_elsewhere_is_not(location):
    with pytest.raises(EmgedgeError, match="not inside the model's folder"):
        read_onnx(with_external_data(location.format(Path.cwd())))


def test_external_data_that_is_too_short():
    with pytest.raises(EmgedgeError, match="shorter than the model says"):
        read_onnx(with_external_data("weights.bin", offset="8", length="216"))
