"""Whether the file of a stored run's problem has been edited since, and what it now defines."""

import contextlib
import os
from dataclasses import dataclass
from pathlib import Path

from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.fingerprints import code_of
from agemoepp.problems.loading import from_source, load_problem, read_problem_text
from agemoepp.runs.disk import Damaged
from agemoepp.runs.specs import SearchSpec
from agemoepp.text import listing


@dataclass(frozen=True)
class Edit:
    path: Path
    #: Whether it reaches into a simulator's code, whose results cannot be worked out again.
    changes_code: bool

    @property
    def news(self) -> str:
        return f"{self.path.name} differs from the text that this run stored."


def edit_of(spec: SearchSpec) -> Edit | None:
    """None if the file is as it was, or cannot be read. This runs none of its code."""
    source = spec.source
    file = source.name if source.kind == "python" else spec.file
    if source.kind == "opaque" or not os.path.isfile(file):
        return None
    try:
        text, _ = read_problem_text(Path(file))
    except InputError:
        return None
    if text == source.text:
        return None
    return Edit(Path(file), source.kind == "python" and code_of(source) != code_of(source.changed(text=text)))


def edited_problem(spec: SearchSpec, edit: Edit) -> Problem:
    """Raises an `InputError` if the run's designs mean nothing to it."""
    with _in_folder(spec):
        problem = load_problem(edit.path)
    if differing := [f"'{name}'" for name in sorted(spec.problem.variable_names ^ problem.schema.variable_names)]:
        raise InputError(
            f"{edit.path.name} no longer has the same variables as this run: they differ in {listing(differing)}. "
            "Go on with the stored text, or start a new run."
        )
    return problem


def stored_problem(spec: SearchSpec) -> Problem:
    """A Python problem's definition may come from a helper module, and so differ from the run's."""
    with _in_folder(spec):
        problem = from_source(spec.source)
    if problem.schema.variable_names != spec.problem.variable_names:
        raise Damaged("its problem's definition no longer matches its results")
    return problem


def _in_folder(spec: SearchSpec) -> contextlib.AbstractContextManager[None]:
    return contextlib.chdir(spec.folder) if os.path.isdir(spec.folder) else contextlib.nullcontext()
