import pytest

from emgedge.data import simulate


@pytest.fixture(autouse=True)
def cache_folder(tmp_path, monkeypatch):
    folder = tmp_path / "cache"
    monkeypatch.setattr(
        "emgedge.evaluation.search.journal.user_cache_path", lambda *_, **__: folder
    )
    return folder / "search"


@pytest.fixture(scope="session")
def dataset():
    return simulate(channels=3, classes=6, repetitions=4, seconds=1, rate=500)
