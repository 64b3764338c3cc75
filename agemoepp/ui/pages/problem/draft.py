"""The problem being edited. It is stored with every change, whether or not it is valid."""

import contextlib
from typing import NamedTuple

import streamlit as st
from pydantic import ValidationError

from agemoepp.errors import InputError
from agemoepp.problems.file.editor_tables import EditorTables, to_tables
from agemoepp.problems.loading import example_text
from agemoepp.records import Record
from agemoepp.ui import choices, server, visitor

BLANK = 'format = 1\nname = "My problem"\n\n[variables]\n\n[objectives]\n\n[constraints]\n'
_MAX_STORED = 5_000_000


class SavedAs(NamedTuple):
    name_in_text: str
    name_in_list: str


class Draft(Record):
    """`sheets` is what the tables hold, while they are shown; `text` always says the same."""

    format: int = 1
    text: str
    #: Stored drafts have it under this name.
    sheets: EditorTables | None = None
    #: Whether it holds typing that is saved nowhere else.
    edited: bool = False
    #: The saved problem that it is a version of.
    saved: SavedAs | None = None

    @staticmethod
    def of(text: str, saved: SavedAs | None = None) -> "Draft":
        """In tables if they can hold it, and otherwise as text."""
        with contextlib.suppress(InputError):
            return Draft(text=text, sheets=to_tables(text), saved=saved)
        return Draft(text=text, saved=saved)


def stored(name: str) -> Draft | None:
    """The "current" draft, or the "previous" one that it replaced."""
    with contextlib.suppress(ValidationError, KeyError):
        return Draft.model_validate_json(server.store().texts(visitor.owner(), "draft")[name])
    return None


def current() -> Draft:
    if "draft" not in st.session_state:
        st.session_state.draft = stored("current") or Draft.of(example_text("tank"))
    return st.session_state.draft


def keep(draft: Draft) -> None:
    if draft != current():
        st.session_state.draft = draft
        if len(text := draft.model_dump_json()) < _MAX_STORED:
            visitor.save_text("draft", "current", text)


def show(draft: Draft) -> None:
    """Keep a draft that did not come from the widgets, and have them made afresh."""
    st.session_state.draft_version = st.session_state.get("draft_version", 0) + 1
    keep(draft)


def replace(draft: Draft) -> None:
    if current().edited:
        visitor.save_text("draft", "previous", current().model_dump_json())
    show(draft)


def save(name: str) -> str:
    """Save the draft, over the problem it came from but never over another. Returns its name in the list."""
    draft = current()
    replacing = draft.saved.name_in_list if draft.saved and draft.saved.name_in_text == name else None
    listed = choices.save(draft.text, name, replacing)
    keep(draft.changed(edited=False, saved=SavedAs(name, listed)))
    return listed
