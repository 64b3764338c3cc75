"""A problem named with `agemoepp serve --problem`. These are the only Python files that the pages load."""

import threading
from pathlib import Path

from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.loading import load_problem, read_problem_text
from agemoepp.problems.python.fingerprints import code_of


class DoesNotLoad(InputError):
    """A served file is gone, or has been edited into something that is no problem."""


class ServedProblem:
    def __init__(self, named: Path) -> None:
        #: The problem as it was last loaded.
        self.last = load_problem(named)
        self.name = named.name
        self._path = named.absolute()
        self._loaded_mark = self._mark(self.last.source.text)
        self._loading = threading.Lock()

    def current(self) -> Problem:
        """The problem as its file now stands. It is loaded again only if that or a helper module has been edited."""
        if not self.last.file:  # a built-in problem
            return self.last
        with self._loading:
            try:
                text, _ = read_problem_text(self._path)
                mark = self._mark(text)
                if mark != self._loaded_mark:
                    self.last = load_problem(self._path)
                    self._loaded_mark = mark
            except InputError as error:
                raise DoesNotLoad(f"{self.name} no longer loads. {error}") from None
            return self.last

    def _mark(self, text: str) -> tuple[str, str]:
        return text, code_of(self.last.source.changed(text=text))
