import pytest

from agemoepp.problems.builtin.catalogue import CatalogueProblem
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.python.code_problem import CodeProblem
from tests.runs.helpers import copy_of


class Meter:
    """Counts the designs evaluated in this process, and presses Ctrl+C rather than go past `limit`."""

    def __init__(self):
        self.count = 0
        self.limit = float("inf")

    def around(self, compute):
        def metered(problem, X):
            if self.count + len(X) > self.limit:
                raise KeyboardInterrupt
            self.count += len(X)
            return compute(problem, X)

        return metered

    def read(self):
        """The count since the last reading."""
        count = self.count
        self.count = 0
        return count


@pytest.fixture
def meter(monkeypatch):
    meter = Meter()
    for kind in (CatalogueProblem, CodeProblem, FormulaProblem):
        monkeypatch.setattr(kind, "compute", meter.around(kind.compute))
    return meter


@pytest.fixture
def plank(tmp_path):
    return copy_of("plank.py", tmp_path)


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "journal.jsonl"
