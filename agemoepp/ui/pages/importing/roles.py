"""What each column is, what it is called, and how its words or dates are to be read."""

from functools import partial

import streamlit as st

from agemoepp.decide.solutions import Column, Role
from agemoepp.errors import InputError
from agemoepp.files.layouts import counts_as_missing
from agemoepp.text import number, shortened
from agemoepp.ui import shell
from agemoepp.ui.pages.importing.upload import GOALS, Upload

_ROLES: dict[Role, str] = {
    "minimize": "Goal: less is better",
    "maximize": "Goal: more is better",
    "variable": "Variable (a setting)",
    "output": "Result (not a goal)",
    "label": "Label (its name)",
    "group": "Group (colours it)",
    "ignore": "Ignore",
}
_PER_ROW, _PER_PAGE = 6, 18


def ask(upload: Upload) -> tuple[Column, ...] | None:
    """The columns as the user means them. None while a question is open."""
    names = list(upload.roles)
    with shell.row():
        advice = "Please check these."
        if any(map(upload.is_guess, names)):
            advice = "Please check which way is better, wherever that is only a guess."
        st.markdown(f"**What is each column?** {advice}", width="stretch")
        with st.popover("Rename or reorder", icon=":material/edit:", type="tertiary"):
            _rename(upload)
    grid, shown = shell.paged(names, _PER_PAGE)
    for start in range(0, len(shown), _PER_ROW):
        for cell, name in zip(grid.columns(_PER_ROW), shown[start : start + _PER_ROW], strict=False):
            with cell.container(gap=None):
                _role(upload, name)
    waiting = [not _settle(upload, name) for name in names if upload.roles[name] in GOALS]
    return None if any(waiting) else upload.columns()


def _rename(upload: Upload) -> None:
    name = st.selectbox("Column", list(upload.roles), width=320)
    renaming = shell.bound(f"name-{name}", upload.title(name), partial(upload.rename, name))
    st.text_input("New name", max_chars=max(100, len(name)), width=320, **renaming)
    reading = upload.reading(name) if upload.roles[name] in GOALS else None
    if reading and reading.spelling and reading.spelling.kind == "words" and not upload.asks_order(name):
        words = [word for step in reading.spelling.steps for word in step]
        st.button("Change the order of its words", on_click=shell.callback(upload.order), args=(name, words))


def _role(upload: Upload, name: str) -> None:
    title = upload.title(name)
    st.selectbox(
        shell.plain(shortened(title, 30)),
        list(_ROLES),
        format_func=_ROLES.__getitem__,
        help=shell.plain(title) if len(title) > 30 else None,
        **shell.bound(f"role-{name}", upload.roles[name], partial(upload.choose, name)),
    )
    if upload.roles[name] not in GOALS:
        return
    remarks = []
    if upload.is_guess(name):
        remarks.append(":orange[a guess]")
    elif upload.roles[name] == upload.table.directions.get(name):
        remarks.append("as the file says")
    if name in upload.table.weights:
        remarks.append(f"weight {number(upload.table.weights[name])}")
    reading = upload.reading(name)
    spelling = reading.spelling if reading else None
    if spelling and spelling.kind == "dates":
        remarks.append("later is more")
    elif spelling and spelling.kind == "quantity" and spelling.reading:
        remarks.append(shell.plain(f"in {spelling.reading}"))
    elif spelling and spelling.kind == "words" and not upload.asks_order(name):
        remarks.append(shell.plain(shortened(spelling.reading, 60)))
    if remarks:
        st.caption(" · ".join(remarks))


def _settle(upload: Upload, name: str) -> bool:
    """Ask what is needed to read a goal as numbers. Returns whether it can be."""
    reading, title = upload.reading(name), upload.title(name)
    if reading is None:
        return True
    if upload.asks_order(name):
        words, spelling = upload.words(name), reading.spelling
        known = [word for step in spelling.steps for word in step] if spelling and spelling.kind == "words" else []
        placed = [word for word in upload.orders.get(name, known) if word in words]
        ends = "worst to best" if upload.roles[name] == "maximize" else "best to worst"
        st.multiselect(
            shell.plain(f"Put the words of {title} in order, from {ends}"),
            words,
            placeholder=f"Choose the {ends.split()[0]} first",
            select_all=False,
            **shell.bound(f"order-{name}", placed, partial(upload.order, name)),
        )
    elif upload.asks_dates(name):
        st.radio(
            shell.plain(f"How are the dates in {title} written?"),
            [True, False],
            index=None,
            format_func={True: "Day first, as in 31/12/2025", False: "Month first, as in 12/31/2025"}.__getitem__,
            horizontal=True,
            **shell.bound(f"dates-{name}", upload.day_first.get(name), partial(upload.read_dates, name)),
        )
    elif reading.obstacle is not None:
        raise InputError(f"'{title}' cannot be a goal, since {reading.obstacle}.")
    if len(reading.odd):
        flaw = "is not in the order" if upload.asks_order(name) else "cannot be read"
        st.warning(shell.plain(counts_as_missing(title, reading.odd, flaw)), icon=":material/warning:")
    return reading.spelling is not None
