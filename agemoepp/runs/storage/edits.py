"""Whether the file of a stored run's problem has been edited since, and what it now defines."""

import ast
import contextlib
import os
from collections.abc import Set
from dataclasses import dataclass
from pathlib import Path

from agemoepp.errors import InputError
from agemoepp.problems.base import Problem
from agemoepp.problems.loading import from_source, load_problem, read_problem_text
from agemoepp.problems.python.fingerprints import code_of
from agemoepp.problems.schema import Source
from agemoepp.runs.storage.disk import Damaged
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.text import listing


@dataclass(frozen=True)
class Edit:
    path: Path
    #: Whether it reaches into a simulator's code, whose results cannot be worked out again.
    changes_code: bool

    @property
    def news(self) -> str:
        return f"{self.path.name} differs from the text that this run stored."


def file_of(source: Source, recorded: str) -> str:
    """The file that a problem came from. A Python problem is named by it, so it is known even if not `recorded`."""
    return source.name if source.kind == "python" else recorded


def edit_of(spec: SearchSpec) -> Edit | None:
    """None if the file is as it was, or cannot be read. This runs none of its code."""
    source = spec.source
    file = file_of(source, spec.file)
    if source.kind == "opaque" or not os.path.isfile(file):
        return None
    try:
        text, _ = read_problem_text(Path(file))
    except InputError:
        return None
    if text == source.text:
        return None
    changes_code = source.kind == "python" and code_of(source) != code_of(source.changed(text=text))
    return Edit(Path(file), changes_code)


def edited_problem(spec: SearchSpec, edit: Edit) -> Problem:
    """Raises an `InputError` if the run's designs mean nothing to it."""
    with _in_folder(spec):
        problem = load_problem(edit.path)
    check_variables(spec, edit, problem.schema.variable_names)
    return problem


def check_variables(spec: SearchSpec, edit: Edit, names: Set[str]) -> None:
    if differing := [f"'{name}'" for name in sorted(spec.problem.variable_names ^ names)]:
        raise InputError(
            f"{edit.path.name} no longer has the same variables as this run: they differ in {listing(differing)}. "
            "Go on with the stored text, or start a new run."
        )


def check_without_running(spec: SearchSpec, edit: Edit) -> None:
    """Raises an `InputError` if the file's text alone shows that the run cannot go on with it."""
    text, _ = read_problem_text(edit.path)
    try:
        names = _variables_in(spec.source.changed(text=text))
    except (InputError, SyntaxError) as error:
        raise InputError(f"{edit.path.name} no longer loads. {error}") from None
    if names is None:
        return
    if spec.source.kind == "toml" or _variables_in(spec.source) == spec.problem.variable_names:
        check_variables(spec, edit, names)


def _variables_in(source: Source) -> Set[str] | None:
    """Of Python, they are known only if `bounds` is a dictionary with its names written out, and is used nowhere."""
    if source.kind == "toml":
        return from_source(source).schema.variable_names
    tree = ast.parse(source.text, source.name)
    if sum(isinstance(node, ast.Name) and node.id == "bounds" for node in ast.walk(tree)) != 1:
        return None
    for statement in tree.body:
        match statement:
            case ast.Assign(targets=[ast.Name(id="bounds")], value=ast.Dict(keys=keys)):
                names = [str(key.value) for key in keys if isinstance(key, ast.Constant)]
                return set(names) if len(names) == len(keys) else None
    return None


def stored_problem(spec: SearchSpec) -> Problem:
    """A Python problem's definition may come from a helper module, and so differ from the run's."""
    with _in_folder(spec):
        problem = from_source(spec.source)
    if problem.schema.variable_names != spec.problem.variable_names:
        raise Damaged("its problem's definition no longer matches its results")
    return problem


def _in_folder(spec: SearchSpec) -> contextlib.AbstractContextManager[None]:
    return contextlib.chdir(spec.folder) if os.path.isdir(spec.folder) else contextlib.nullcontext()
