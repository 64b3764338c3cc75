import pytest
from streamlit.components.v2.component_manager import BidiComponentManager

from agemoepp.ui import server


@pytest.fixture
def pages(monkeypatch, store):
    """The store of pages that run in this process, without workers."""
    monkeypatch.setattr(server, "pool", lambda: None)
    monkeypatch.setattr(server, "store", lambda: store)
    # Each new AppTest would search all installed packages for components, of which the pages use none.
    monkeypatch.setattr(BidiComponentManager, "discover_and_register_components", lambda *_, **__: None)
    return store
