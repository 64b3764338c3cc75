import pytest

from agemoepp.core.search.solving import enumeration


@pytest.fixture
def no_enumeration(monkeypatch):
    """Small problems, whose fronts are known by brute force, go to the solver as large ones do."""
    monkeypatch.setattr(enumeration, "MAX_WORK", 0)
