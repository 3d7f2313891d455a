"""The programs in examples/, each in an empty folder."""

import runpy
from pathlib import Path

import pytest
from needs import ROOT

EXAMPLES = ROOT / "examples"


def run(name):
    return runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.stem)
def test_every_example_has_a_test(path):
    assert f"test_{path.stem}" in globals()


def test_train_and_evaluate():
    assert run("train_and_evaluate")["scores"]["accuracy"] > 0.8
    assert 0 < Path("decisions.png").stat().st_size < 100_000


def test_from_arrays():
    assert run("from_arrays")["scores"]["accuracy"] > 0.9


def test_scikit_learn_estimator():
    assert run("scikit_learn_estimator")["scores"]["agreement"] > 0.99


def test_build_and_verify():
    result = run("build_and_verify")["result"]
    assert result["values_compared"] > 0 and result["mismatches"] == 0


def test_act_on_decisions(capsys):
    labels = run("act_on_decisions")["model"].labels
    assert {line.split()[2] for line in capsys.readouterr().out.splitlines()} >= set(labels)
