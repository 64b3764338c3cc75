"""The problems that a visitor can pick: the server's own, the built-in ones, and those they saved."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache

import streamlit as st

from agemoepp.problems.base import Problem
from agemoepp.problems.builtin.catalogue import CATALOGUE, CatalogueProblem
from agemoepp.problems.file.document import MAX_BYTES
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.loading import EXAMPLES, example_text
from agemoepp.problems.schema import Source
from agemoepp.runs.storage.edits import file_of
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.tables.columns import unused_name
from agemoepp.text import check_size, decode
from agemoepp.ui import server, shell, visitor
from agemoepp.ui.served import DoesNotLoad, ServedProblem
from agemoepp.workers.executors import Execution


@dataclass(frozen=True)
class ProblemOption:
    title: str
    #: A problem file's text; empty for the catalogue and for Python.
    text: str = ""
    served: ServedProblem | None = None
    #: What to call it if its text gives no name.
    name: str = ""


def saved_key(name: str) -> str:
    return f"saved:{name}"


def problems(shown: SearchSpec | None = None) -> dict[str, ProblemOption]:
    """`shown` is a run. If its problem is a file that is not on offer, as from the command line, that is added."""
    saved = server.store().texts(visitor.owner(), "problem")
    offered = {
        **_served_choices(),
        **{saved_key(name): ProblemOption(f"{name} (yours)", text, name=name) for name, text in saved.items()},
        **{key: ProblemOption(title, example_text(key), name=key) for key, title in EXAMPLES.items()},
        **{key: ProblemOption(entry.title) for key, entry in CATALOGUE.items()},
    }
    if shown is not None and shown.source.kind == "toml" and key_of(shown.source, offered, shown.file) is None:
        source = shown.source
        choice = ProblemOption(f"{source.name} (as run)", source.text, name=source.name)
        st.session_state.borrowed = {f"borrowed:{hash(source.text)}": choice}
    return {**st.session_state.get("borrowed", {}), **offered}


def _served() -> dict[str, ServedProblem]:
    return {f"served:{place}": problem for place, problem in enumerate(server.settings().problems)}


def _served_choices() -> dict[str, ProblemOption]:
    """The browser tells choices apart by their titles, so a namesake, such as a copy of an example, names its file."""
    taken = {*EXAMPLES.values(), *(entry.title for entry in CATALOGUE.values())}
    offered = {}
    for key, served in _served().items():
        text = _formulas_of(served)
        title = served.last.schema.name
        if title in taken:
            title = unused_name(f"{title} ({served.name})", list(taken))
        taken.add(title)
        offered[key] = ProblemOption(title, text, served)
    return offered


def _formulas_of(served: ServedProblem) -> str:
    """Listing the problems runs no Python, and is not held up by a file that does not load."""
    if served.last.source.kind == "toml":
        with suppress(DoesNotLoad):
            return served.current().source.text
    return ""


def default_key() -> str:
    return "served:0" if server.settings().problems else "dtlz2"


def key_of(source: Source, offered: dict[str, ProblemOption], file: str = "") -> str | None:
    """`file` is where `source` was loaded from. A served file stands for every text that it has had."""
    if source.kind == "catalogue":
        return source.name if source.name in CATALOGUE else None
    file = file_of(source, file)
    same_file = [key for key, choice in offered.items() if file and choice.served and choice.served.last.file == file]
    same_text = [key for key, choice in offered.items() if choice.text and choice.text == source.text]
    return next(iter(same_file + same_text), None)


def build(key: str, choice: ProblemOption, n_obj: int, n_var: int | None = None) -> Problem:
    if key in CATALOGUE:
        return CatalogueProblem(key, n_obj, n_var)
    return choice.served.current() if choice.served else compiled(choice.text, choice.name)


@lru_cache(maxsize=16)
def compiled(text: str, fallback: str) -> FormulaProblem:
    return FormulaProblem(text, fallback)


def execution_for(key: str | None) -> Execution:
    """The server's workers and cluster serve its own problems. Formulas are quicker without them."""
    return server.settings().execution if key in _served() else Execution()


def save(text: str, fallback: str, replacing: str | None = None) -> str:
    """Save a valid problem file under its own name or else `fallback`, numbered if that is taken by another."""
    name = compiled(text, fallback).schema.name
    saved = server.store().texts(visitor.owner(), "problem")
    name = replacing or unused_name(name, [other for other in saved if saved[other] != text])
    visitor.save_text("problem", name, text)
    return name


def uploader(label: str, key: str, on_upload: Callable[[str, str], None]) -> None:
    """A widget for one problem file. `on_upload` gets its text, and its name without the ending."""

    def read() -> None:
        if (file := st.session_state[key]) is not None:
            check_size(file.name, file.size, MAX_BYTES)
            text, guess = decode(file.getvalue())
            if guess is not None:
                st.toast(f"Read as {guess}. If its letters look wrong, save the file as UTF-8.", duration="long")
            stem, _, _ = file.name.rpartition(".")
            on_upload(text, stem)

    st.file_uploader(label, type=["toml", "txt"], key=key, max_upload_size=1, on_change=shell.callback(read))
