"""Asking what the table leaves open: the order of words, day or month, unreadable cells, and lines in doubt."""

from functools import partial

import streamlit as st

from agemoepp.errors import InputError
from agemoepp.tables.cells.grammar import as_shown
from agemoepp.tables.columns import GOALS
from agemoepp.tables.lines import Doubt
from agemoepp.tables.notes import NoteKind
from agemoepp.tables.questions import Question, Topic
from agemoepp.text import shortened
from agemoepp.ui import shell
from agemoepp.ui.pages.importing.upload import Upload

_MOST_SHOWN = 4


def ask(upload: Upload) -> bool:
    """Returns whether all is settled."""
    table = upload.table
    for note in [note for note in table.notes if note.kind is NoteKind.MISSING][:_MOST_SHOWN]:
        st.warning(shell.plain(note.text), icon=":material/warning:")
    ordered = [name for name, role in upload.roles.items() if role in GOALS and asks_order(upload, name)]
    for name in ordered:
        _ask_order(upload, name)
    if upload.answers.day_first is not None or any(one.topic is Topic.DAY_OR_MONTH for one in table.questions):
        _ask_day_or_month(upload)
    for question in table.questions[: 2 * _MOST_SHOWN]:
        _ask_one(upload, question, order_is_asked=question.column in ordered)
    return not table.questions


def _ask_one(upload: Upload, question: Question, order_is_asked: bool) -> None:
    if question.doubt is not None:
        _ask_about_lines(upload, question, question.doubt)
    elif question.cells and (not order_is_asked or _has_some_order(upload, question.column)):
        _ask_about_cells(upload, question)
    elif question.topic is not Topic.DAY_OR_MONTH and not order_is_asked:
        raise InputError(f"{question.text} Give it another role, or mend the file.")


def asks_order(upload: Upload, name: str) -> bool:
    asked = any(one.topic is Topic.WORD_ORDER and one.column == name for one in upload.table.questions)
    return (asked or name in upload.answers.orders) and bool(upload.words(name))


def known_order(upload: Upload, name: str) -> list[str]:
    """The words of a goal that have a place, from least to most."""
    spelling = upload.table.column(name).spelling
    return spelling.words if spelling and spelling.kind == "words" else []


def _has_some_order(upload: Upload, name: str) -> bool:
    return len(known_order(upload, name)) > 1


def _ask_order(upload: Upload, name: str) -> None:
    words = upload.words(name)
    placed = [word for word in upload.answers.orders.get(name, known_order(upload, name)) if word in words]
    first, last = ("worst", "best") if upload.roles[name] == "maximize" else ("best", "worst")
    st.multiselect(
        shell.plain(f"Put the words of {upload.title(name)} in order, from {first} to {last}"),
        words,
        placeholder=f"Choose the {first} first",
        select_all=False,
        **shell.bound(f"order-{name}", placed, partial(upload.order, name)),
    )


def _ask_day_or_month(upload: Upload) -> None:
    st.radio(
        "How are the dates written?",
        [True, False],
        index=None,
        format_func={True: "Day first, as in 31/12/2025", False: "Month first, as in 12/31/2025"}.__getitem__,
        horizontal=True,
        **shell.bound("dates", upload.answers.day_first, partial(setattr, upload.answers, "day_first")),
    )


def _ask_about_cells(upload: Upload, question: Question) -> None:
    with shell.row():
        st.warning(
            shell.plain(f"{question.text} Without a value there, a row cannot be ranked."), icon=":material/help:"
        )
        st.button(
            "Count as missing",
            key=f"missing-{question.column}",
            on_click=shell.callback(upload.count_as_missing),
            args=(question.cells,),
        )


def _ask_about_lines(upload: Upload, question: Question, doubt: Doubt) -> None:
    several = len(doubt.lines) > 1
    labels = {
        True: "They are options" if several else "It is an option",
        False: "They are not" if several else "It is not",
    }
    with shell.row():
        st.warning(shell.plain(question.text), icon=":material/help:")
        for is_option, label in labels.items():
            answer = shell.callback(upload.answers.lines.update)
            st.button(
                label, key=f"doubt-{doubt.choice}-{is_option}", on_click=answer, args=({doubt.choice: is_option},)
            )
    _quote(upload, doubt)


def _quote(upload: Upload, doubt: Doubt) -> None:
    """Such lines are mostly the last, and out of sight in the grid."""
    layout = next(layout for layout in upload.sheet.layouts if doubt.file in ("", layout.file))
    for line in [line for line in doubt.lines if line in layout.cells][:_MOST_SHOWN]:
        cells = " · ".join(as_shown(cell) for cell in layout.cells[line] if cell.strip())
        st.caption(shell.plain(f"Line {line}: {shortened(cells, 160)}"))
