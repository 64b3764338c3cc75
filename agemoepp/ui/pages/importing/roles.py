"""What each column is, and what it is called."""

from functools import partial

import streamlit as st

from agemoepp.tables.columns import GOALS, Role
from agemoepp.text import number, shortened
from agemoepp.ui import shell
from agemoepp.ui.pages.importing.questions import asks_order, known_order
from agemoepp.ui.pages.importing.upload import Upload

_ROLES: dict[Role, str] = {
    "minimize": "Goal: less is better",
    "maximize": "Goal: more is better",
    "variable": "Variable (a setting)",
    "output": "Result (not a goal)",
    "label": "Label (its name)",
    "group": "Group (colours it)",
    "ignore": "Ignore",
}
_PER_ROW = 6
_PER_PAGE = 18


def ask(upload: Upload) -> None:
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


def _rename(upload: Upload) -> None:
    name = st.selectbox("Column", list(upload.roles), width=320)
    renaming = shell.bound(f"name-{name}", upload.title(name), partial(upload.rename, name))
    st.text_input("New name", max_chars=max(100, len(name)), width=320, **renaming)
    if (words := known_order(upload, name)) and not asks_order(upload, name):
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
    if upload.roles[name] in GOALS and (remarks := _remarks_on_goal(upload, name)):
        st.caption(" · ".join(remarks))


def _remarks_on_goal(upload: Upload, name: str) -> list[str]:
    remarks = []
    if upload.is_guess(name):
        remarks.append(":orange[a guess]")
    elif upload.roles[name] == upload.sheet.directions.get(name):
        remarks.append("as the file says")
    if name in upload.sheet.weights:
        remarks.append(f"weight {number(upload.sheet.weights[name])}")
    spelling = upload.table.column(name).spelling
    if spelling and spelling.kind == "dates":
        remarks.append("later is more")
    elif spelling and spelling.kind == "quantity" and spelling.reading:
        remarks.append(shell.plain(f"in {spelling.reading}"))
    elif spelling and spelling.kind == "words" and not asks_order(upload, name):
        remarks.append(shell.plain(shortened(spelling.reading, 60)))
    return remarks
