"""The problems that a visitor can pick: the server's own, the built-in ones, and those they saved."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import streamlit as st

from agemoepp.problems.base import Problem
from agemoepp.problems.catalogue import CATALOGUE, CatalogueProblem
from agemoepp.problems.document import MAX_BYTES
from agemoepp.problems.formula_problem import FormulaProblem
from agemoepp.problems.loading import EXAMPLES, example_text
from agemoepp.problems.schema import Source
from agemoepp.tables.columns import unused_name
from agemoepp.text import check_size, decode
from agemoepp.ui import server, shell, visitor
from agemoepp.workers.executors import Execution


@dataclass(frozen=True)
class Choice:
    title: str
    #: A problem file's text; empty for the catalogue and for Python.
    text: str = ""
    served: Problem | None = None
    #: What to call it if its text gives no name.
    name: str = ""


def saved_key(name: str) -> str:
    return f"saved:{name}"


def problems(shown: Source | None = None) -> dict[str, Choice]:
    """`shown` is a run's problem. If it is a file that is not on offer, as from the command line, it is added."""
    served = {
        f"served:{place}": Choice(p.schema.name, p.source.text if p.source.kind == "toml" else "", p)
        for place, p in enumerate(server.settings().problems)
    }
    saved = server.store().texts(visitor.owner(), "problem")
    offered = {
        **served,
        **{saved_key(name): Choice(f"{name} (yours)", text, name=name) for name, text in saved.items()},
        **{key: Choice(title, example_text(key), name=key) for key, title in EXAMPLES.items()},
        **{key: Choice(entry.title) for key, entry in CATALOGUE.items()},
    }
    if shown is not None and shown.kind == "toml" and key_of(shown, offered) is None:
        choice = Choice(f"{shown.name} (as run)", shown.text, name=shown.name)
        st.session_state.borrowed = {f"borrowed:{hash(shown.text)}": choice}
    return {**st.session_state.get("borrowed", {}), **offered}


def default_key() -> str:
    return "served:0" if server.settings().problems else "dtlz2"


def key_of(source: Source, offered: dict[str, Choice]) -> str | None:
    if source.kind == "catalogue":
        return source.name if source.name in CATALOGUE else None
    matches = (
        key
        for key, c in offered.items()
        if (c.served and c.served.source == source) or (c.text and c.text == source.text)
    )
    return next(matches, None)


def build(key: str, choice: Choice, n_obj: int, n_var: int | None = None) -> Problem:
    if key in CATALOGUE:
        return CatalogueProblem(key, n_obj, n_var)
    return choice.served or compiled(choice.text, choice.name)


@lru_cache(maxsize=16)
def compiled(text: str, fallback: str) -> FormulaProblem:
    return FormulaProblem(text, fallback)


def execution_for(problem: Problem) -> Execution:
    """The server's workers and cluster serve its own problems. Formulas are quicker without them."""
    return server.settings().execution if problem in server.settings().problems else Execution()


def save(text: str, fallback: str, replacing: str | None = None) -> str:
    """Save a valid problem file under its own name or else `fallback`, numbered if that is taken by another."""
    name, saved = compiled(text, fallback).schema.name, server.store().texts(visitor.owner(), "problem")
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
            on_upload(text, file.name.rpartition(".")[0])

    st.file_uploader(label, type=["toml", "txt"], key=key, max_upload_size=1, on_change=shell.callback(read))
