"""Fixtures for the tests of whole commands. Treat what they return as read-only."""

import os
from pathlib import Path

import pytest

pytest.register_assert_rewrite("terminal")

if "EMGEDGE_DATA" in os.environ:
    os.environ["EMGEDGE_DATA"] = str(Path(os.environ["EMGEDGE_DATA"]).resolve())


@pytest.fixture(autouse=True)
def _empty_working_folder(tmp_path, tmp_path_factory, monkeypatch):
    """No test sees the developer's emgedge.toml or cache, or builds into the checkout."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.getbasetemp() / "cache"))
    monkeypatch.delenv("EMGEDGE_DEBUG", raising=False)


@pytest.fixture
def few_candidates(monkeypatch):
    """Each measurement runs the compiler, so a test can afford only a few."""
    from emgedge.evaluation.search import space

    monkeypatch.setattr(space, "_RAW", ("log-mav", "log-mav,log-wl,burg:2"))
    monkeypatch.setattr(space, "_ALTERNATIVES", (("naive-bayes", "lda"),))
    monkeypatch.setattr(space, "_CHANNEL_FRACTIONS", (0.0,))


@pytest.fixture(scope="session")
def simulated_folder(tmp_path_factory):
    from terminal import write_recordings

    return write_recordings(tmp_path_factory.mktemp("recordings"))


@pytest.fixture(scope="session")
def simulated_model_file(simulated_folder, tmp_path_factory):
    from terminal import RATE

    import emgedge

    path = tmp_path_factory.mktemp("model") / "hand.emge"
    emgedge.train(simulated_folder, path, rate=RATE)
    return path


@pytest.fixture(scope="session")
def simulated_build(simulated_folder, tmp_path_factory):
    from terminal import RATE

    import emgedge

    folder = tmp_path_factory.mktemp("build")
    emgedge.build(simulated_folder, folder, rate=RATE)
    return folder
