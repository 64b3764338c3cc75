import pytest

from agemoepp.ui import server


@pytest.fixture
def pages(monkeypatch, store):
    """The store of pages that run in this process, without workers."""
    monkeypatch.setattr(server, "pool", lambda: None)
    monkeypatch.setattr(server, "store", lambda: store)
    return store
