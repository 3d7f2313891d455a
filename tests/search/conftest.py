import pytest

from emgedge.data import simulate
from emgedge.evaluation.search import space


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    folder = tmp_path / "cache"
    monkeypatch.setattr(
        "emgedge.evaluation.search.journal.user_cache_path", lambda *_, **__: folder
    )
    return folder / "search"


@pytest.fixture
def few_candidates(monkeypatch):
    """Each measurement runs the compiler, so a test can afford only a few."""
    monkeypatch.setattr(space, "_RAW", ("log-mav", "log-mav,log-wl,burg:2"))
    monkeypatch.setattr(space, "_RIVALS", (("naive-bayes", "lda"),))
    monkeypatch.setattr(space, "_CHANNEL_SHARES", (0.0,))


@pytest.fixture(scope="session")
def dataset():
    return simulate(channels=3, classes=6, repetitions=4, seconds=1, rate=500)
