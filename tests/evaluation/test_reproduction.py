"""The benchmarks' shortcuts give what the product gives."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from accuracy import score_models
from lowered import small_dataset
from papers.bank import Bank
from papers.hayashi_network import PaperNetwork, Z, translate
from papers.neighbour_selection import select_for_neighbours
from scipy.special import expit
from scipy.stats import johnsonsu, norm
from tables import DOCS, Run, Table, tables_in

import emgedge
from emgedge.data.splits import hold_out


@pytest.fixture(scope="module")
def split():
    """Each test recording is mixed with another class's, so that many decisions are close."""
    training, test = hold_out(small_dataset())
    pairs = pairwise([*test.recordings, test.recordings[0]])
    mixed = tuple(replace(one, samples=one.samples + other.samples) for one, other in pairs)
    return training, replace(test, recordings=mixed)


def test_shared_features_give_the_scores_of_train_and_evaluate(split):
    for name, found in score_models(*split, ("lda", "tree"), window=100, hop=50):
        scores = emgedge.evaluate(emgedge.train(split[0], model=name, window=100), split[1])
        assert found == {key: scores[key] for key in found} and found["accuracy"] < 1


def test_a_bank_decides_as_each_program_does_whatever_it_ran_before(split):
    changes = ({}, {"features": "wl,ar:2"}, {"features": "wl,ar:2", "bandpass": "100,200"})
    models = [emgedge.train(split[0], model="lda", signal_check=False, **c) for c in changes]
    bank, seen = Bank(split[1], models[0].pipeline.front), set()
    for model in models:
        expected = np.hstack([model.predict(one.samples).label for one in split[1].recordings])
        np.testing.assert_array_equal(bank.decide(model.program, np.s_[:]), expected)
        seen.add(expected.tobytes())
    assert len(seen) == len(models)


def test_selection_for_neighbours_swaps_noise_for_what_tells_the_classes_apart():
    y, x = np.arange(90) % 3, np.random.default_rng(0).normal(size=(90, 4))
    x[:, 2] += 10 * y
    assert select_for_neighbours(x, y, np.array([True, True, False, True])).tolist() == [2]


def test_the_papers_percentile_method_recovers_scipys_johnson_su():
    density, x = johnsonsu(-0.9, 0.8, 0.15, 0.04), np.linspace(-0.2, 2, 50)
    z, log_derivative = translate(x, density.ppf(norm.cdf(Z * np.array([-3, -1, 1, 3]))))
    np.testing.assert_allclose(z, norm.ppf(density.cdf(x)), atol=1e-6)
    log_density = norm.logpdf(z) + log_derivative + np.log(0.8 / 0.04)
    np.testing.assert_allclose(log_density, density.logpdf(x), atol=1e-6)


def test_the_papers_network_finds_the_true_posterior():
    densities, random = (johnsonsu(-1, 1), johnsonsu(0.5, 0.8)), np.random.default_rng(0)
    x = np.hstack([density.rvs(5000, random) for density in densities])
    network = PaperNetwork().fit(x[:, None], np.arange(len(x)) // 5000)
    true = expit(densities[0].logpdf(x) - densities[1].logpdf(x))
    assert np.abs(network.predict_proba(x[:, None])[:, 0] - true).mean() < 0.02


def test_a_table_replaces_only_its_own_rows_of_its_own_part_of_a_page(tmp_path):
    def page(*rows, headings=("x", "y")):
        tables = Table("one", headings, rows), Table("two", ("x", "y"), [("a", "kept")])
        return "text\n" + "\n".join(table.markdown() for table in tables)

    path = tmp_path / "page.md"
    path.write_text(page(("a", "old"), ("b", "")))
    Table("one", ("x", "y"), [("c", "new"), ("a", 1000)]).write(tmp_path)
    assert path.read_text() == page(("a", "1,000"), ("b", ""), ("c", "new"))
    Table("one", ("x", "z"), [("a", 1)]).write(tmp_path)
    assert path.read_text() == page(("a", "1"), headings=("x", "z"))
    with pytest.raises(SystemExit, match="'three'"):
        Table("three", ("x",), [("a",)]).write(tmp_path)


def test_only_chooses_rows_by_a_word_of_their_titles():
    titles = ["Johnson, paper's procedure", "`johnson`", "k-NN"]
    assert Run(only=["johnson"]).chosen(titles) == titles[:2]
    assert Run().chosen(titles) == titles


def test_each_table_in_the_pages_stands_once_and_is_filled():
    pages = "".join(path.read_text("utf-8") for path in (DOCS / "results").glob("*.md"))
    tables = list(tables_in(pages))
    assert len({table.name for table in tables}) == len(tables) == pages.count("<!-- /")
    for table in tables:
        assert len({row[0] for row in table.rows}) == len(table.rows) > 0, table.name
