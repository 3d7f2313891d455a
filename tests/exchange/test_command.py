"""`emgedge import` as a user meets it, with good files and bad ones."""

import json
from pathlib import Path

import numpy as np
import onnx
import pytest
from onnx_graphs import Net
from terminal import LABELS, RATE, emgedge

from emgedge import load_model
from emgedge.exchange import export_onnx
from emgedge.exchange.labels import name_classes
from emgedge.exchange.reading.files import MAX_BYTES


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


def test_without_o_the_model_is_named_after_the_network(simulated_folder, simulated_model_file):
    Path("net.onnx").write_bytes(dense().SerializeToString())
    command = ("import", "net.onnx", simulated_folder, "--rate", RATE, "--json")
    assert [emgedge(*command).json()["output"] for _ in range(2)] == ["net.emge"] * 2
    assert len(load_model("net.emge").least_movements) == 3
    Path("net.emge").write_bytes(simulated_model_file.read_bytes())
    assert "no import wrote it" in emgedge(*command).error()


def test_a_network_that_cannot_be_compiled_leaves_no_file(run):
    net = Net("batch", 18)
    assert (
        "net.onnx: it gives NaN"
        in run(net.model(net.MatMul("x", np.full((18, 3), np.nan)))).error()
    )
    net = Net("batch", "time", 3)
    assert "give --features raw or steps:N" in run(net.model(net.Flatten("x"))).error()
    assert not Path("m.emge").exists()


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
