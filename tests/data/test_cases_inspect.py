"""Odd labels and a dead channel, from the simulated recordings in tests/cases."""

import csv
import io
import json
from pathlib import Path

import pytest
from needs import ROOT
from terminal import emgedge

import emgedge as package
from emgedge.data import read
from emgedge.targets.recording import Archive
from emgedge.text import write_row

CASES = ROOT / "tests" / "cases"
ODD = CASES / "odd-labels"
EXACT = ["\x1b[31mred", "=1+1", "a\rb"]
CELLS = ["\\x1b[31mred", "'=1+1", "a\\rb"]


def run(*arguments):
    result = emgedge(*arguments)
    assert result.code == 0, result.err
    assert (result.out + result.err).replace("\n", "").isprintable()
    return result.out


def rows(text):
    return list(csv.DictReader(text.splitlines()))


@pytest.fixture(scope="module")
def model(tmp_path_factory):
    path = tmp_path_factory.mktemp("odd") / "m.emge"
    run("train", ODD, "--model", "lda", "-o", path)
    return path


def test_odd_labels_are_text_in_csv_and_exact_in_json(model):
    exact = json.loads(run("predict", model, ODD / "take.npz", "--json"))
    found = rows(run("predict", model, ODD / "take.npz"))
    assert set(exact["label"]) >= set(exact["labels"]) == set(EXACT)
    cells = dict(zip(EXACT, CELLS, strict=True))
    assert [row["label"] for row in found] == [cells.get(label, "") for label in exact["label"]]
    assert {"p_\\x1b[31mred", "p_=1+1", "p_a\\rb"} < set(found[0])


def test_odd_labels_are_text_in_monitor(monkeypatch):
    rest = {"sample": 0, "confidence": 1, "level": 0, "reason": None, "channel": None, "turn": 0}
    rest |= {"probabilities": dict.fromkeys(EXACT, 0.3), "channel_levels": [0.1]}
    monkeypatch.setattr(package, "monitor", lambda *_, **__: ({"label": n} | rest for n in EXACT))
    assert [row["label"] for row in rows(run("monitor"))] == CELLS


def test_odd_labels_are_text_in_tables_and_written_files(model):
    assert "a\\rb" in run("inspect", ODD, "--plot", "plot.svg")
    assert "a\\rb" in run("evaluate", model, ODD)
    run("init", ODD, "-o", "odd.toml")
    run("build", ODD, "--model", "lda", "--board", "cortex-m4", "-o", "built")
    run("export", model, "--arduino", "-o", "exported")
    suffixes = (".svg", ".toml", ".html", ".md", ".json", ".c", ".h", ".ino")
    files = {path: path.read_bytes() for path in Path().rglob("*") if path.suffix in suffixes}
    assert not [path for path, text in files.items() if b"\x1b" in text or b"a\rb" in text]
    for path in ("plot.svg", "built/report.html", "exported/README.md"):
        assert b"\\x1b[31mred" in files[Path(path)]


def test_a_recorded_label_is_no_formula_and_is_read_back():
    samples = read(ODD).recordings[0].samples[:50]
    archive = Archive(Path("recordings"), ["=1+1", "a/b"])
    for label in ("=1+1", "a/b"):
        archive.add(label, samples, ["x", "y"], 500)
    assert read("recordings").labels == ("=1+1", "a/b")
    events = "".join(path.read_text() for path in Path("recordings").glob("*.tsv"))
    assert "\t =1+1\n" in events


def test_only_cells_that_need_it_are_changed():
    plain = [
        "-1",
        "3",
        "+2",
        "-0.5",
        "-1e-3",
        "-",
        "a=b",
        "a,b",
        'pin"ça',
        "a\u3000b",
        "[bold]",
        "",
    ]
    formulas = ["=A1", "+A1", "-1+1", "@SUM(A1)", " =A1", "-inf"]
    text = io.StringIO()
    write_row(text, [*plain, *formulas, "\t=1", "a\nb", "\x9b2J", "\u202eab"])
    escaped = ["\\t=1", "a\\nb", "\\x9b2J", "\\u202eab"]
    expected = [*plain, *(f"'{cell}" for cell in formulas), *escaped]
    assert list(csv.reader(text.getvalue().splitlines())) == [expected]


def test_a_dead_channel_gives_no_decision_and_is_named():
    run("train", CASES / "dead-channel/recordings", "-o", "m.emge")
    found = rows(run("predict", "m.emge", CASES / "dead-channel/fist.csv"))
    assert {(row["label"], row["reason"], row["channel"]) for row in found} == {("", "flat", "0")}
