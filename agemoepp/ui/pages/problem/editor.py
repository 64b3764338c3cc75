"""The Problem page: the problem as tables or as text, which is checked as it changes."""

from typing import Any

import pandas as pd
import streamlit as st

from agemoepp.problems.file.editor_tables import COLUMNS, EditorTables, Row, to_tables, to_text
from agemoepp.ui import choices, shell
from agemoepp.ui.pages.problem import draft, grids
from agemoepp.ui.pages.problem.draft import Draft, SavedAs

_SECTIONS = {
    "variables": ("Variables", "What you can change."),
    "objectives": ("Objectives", "What you want, as formulas of the variables."),
    "constraints": ("Constraints", "What must hold, as in `mass <= 100`. Optional."),
    "constants": ("Constants", "Fixed numbers or lists, as in `9.81` or `[1, 2, 3]`. Optional."),
    "definitions": ("Definitions", "Named parts for other formulas, kept with each solution. Optional."),
}
_FORMULAS = """
Write formulas as in a spreadsheet, with names in place of cells.

| For | Write |
|---|---|
| Arithmetic | `2 * pi * r^2 - 1.5` |
| Functions | `sqrt abs exp ln log10 sin cos min max round mod` |
| Conditions | `if(x > 1 and y < 2, 10, 0)` |
| Choices | `material == "steel"`, `material.price` |
| Vectors | `sum(x)`, `dot(price, x)`, `mean(x)`, `x[1]` |
| A range, a budget | `1 <= height / radius <= 5`, `sum(share) == 100` |
| Tables | `sum(price * send)`, `row_sums(send) <= stock`, `column_sums(send)` |
| Parts of tables | `send[Luton, York]`, `send[Luton]`, `send[:, 2:4]` |

In **choices**, list options: `steel, brass`. With properties: `steel: price = 2; brass: price = 5`.
In **size**, a number or names (`TV, radio`) make the variable a vector.
`like price` gives it that constant's labels, and `rows: a, b; columns: x, y` makes it a table.

Tables match by label. If both sides would fit, write `per_row(v)` or `per_column(v)`.
"""


def toolbar() -> None:
    offered = {key: choice for key, choice in choices.problems().items() if choice.text}
    in_tables = draft.current().sheets is not None
    with shell.row():
        st.segmented_control(
            "Edit as",
            ["Tables", "Text"],
            required=True,
            label_visibility="collapsed",
            **shell.bound("edit_as", "Tables" if in_tables else "Text", _switch),
        )
        st.button(
            "New", icon=":material/note_add:", on_click=shell.callback(draft.replace), args=(Draft.of(draft.BLANK),)
        )
        st.selectbox(
            "Open",
            list(offered),
            format_func={key: choice.title for key, choice in offered.items()}.__getitem__,
            index=None,
            placeholder="Open an example or your own",
            label_visibility="collapsed",
            width=270,
            **shell.bound("open_problem", None, lambda key: _open(key, offered[key])),
        )
        with st.popover("Upload", icon=":material/upload:"):
            choices.uploader("A problem file", "draft_file", lambda text, _: draft.replace(Draft.of(text)))
        if (previous := draft.stored("previous")) is not None:
            st.button(
                "Bring back the last draft",
                type="tertiary",
                icon=":material/undo:",
                on_click=shell.callback(draft.replace),
                args=(previous,),
            )
        st.space("stretch")
        with st.popover("How to write formulas", icon=":material/help:"):
            st.markdown(_FORMULAS)


def _open(key: str, choice: choices.ProblemOption) -> None:
    listed = key.removeprefix(choices.saved_key(""))
    saved = SavedAs(choices.compiled(choice.text, "Untitled").schema.name, listed) if listed != key else None
    draft.replace(Draft.of(choice.text, saved))


def _switch(mode: str) -> None:
    current = draft.current()
    draft.show(current.changed(sheets=to_tables(current.text) if mode == "Tables" else None))


def edit() -> None:
    key = f"draft-{st.session_state.get('draft_version', 0)}"
    # Widgets keep their edits relative to what they were made with, so that must not change under them.
    if key not in st.session_state:
        st.session_state.draft_base = draft.current()
    base: Draft = st.session_state.draft_base
    if base.sheets is None or draft.current().sheets is None:
        _edit_text(base.text, key)
    else:
        _edit_tables(base.sheets, base.text, key)


def _edit_text(base: str, key: str) -> None:
    st.html("<style>.st-key-toml textarea { font-family: 'Source Code Pro', monospace; }</style>")
    with st.container(key="toml"):
        text = st.text_area("The problem file", base, height=560, key=key, label_visibility="collapsed")
    st.caption("It is checked and kept when you click outside the box, or press Ctrl+Enter.")
    if text != draft.current().text:
        draft.keep(draft.current().changed(text=text, edited=True))


def _edit_tables(base: EditorTables, base_text: str, key: str) -> None:
    with shell.row():
        name = st.text_input("Name", base.name, max_chars=100, key=key, width=340) or ""
        description = st.text_input("Description", base.description, key=f"{key}-description") or ""
    rows = {}
    shown = draft.current().sheets or base
    edited_grids = shown.grids
    for section in _SECTIONS:
        rows[section] = _table(section, base.rows[section], f"{key}-{section}")
        if section == "constants":
            edited_grids = grids.edit(shown.grids, f"{key}-grid")
    tables = EditorTables(name=name, description=description, rows=rows, grids=edited_grids)
    if tables != draft.current().sheets:
        draft.keep(draft.current().changed(text=to_text(tables, base_text), sheets=tables, edited=True))
    grids.make_room()


def _table(section: str, rows: list[Row], key: str) -> list[Row]:
    title, about = _SECTIONS[section]
    st.markdown(f"**{title}** &nbsp; :gray[{about}]")
    spare = {**dict.fromkeys(COLUMNS[section], ""), "type": "real", "direction": "minimize"}
    blank_rows = 2 if section in ("variables", "objectives") else 1
    frame = pd.DataFrame(rows or [spare] * blank_rows, columns=list(COLUMNS[section]), dtype="str")
    edited = st.data_editor(
        frame,
        num_rows="dynamic",
        hide_index=True,
        column_config=_columns(rows),
        key=key,
        row_height=28,
        placeholder="",
        height="content",
    )
    return rows if edited.equals(frame) else edited.fillna("").astype("str").to_dict("records")


def _columns(rows: list[Row]) -> dict[str, Any]:
    text = st.column_config.TextColumn
    select = st.column_config.SelectboxColumn

    def fitting(field: str, least: int, most: int) -> int:
        return min(most, max([least, *(20 + 7 * len(str(row.get(field, ""))) for row in rows)]))

    widths: dict[str, Any] = {
        "name": fitting("name", 120, 290),
        "unit": fitting("unit", 65, 120),
        "tolerance": 80,
        "choices": fitting("choices", 110, 170),
        "formula": 420,
        "value": 300,
        "description": 140,
    }
    columns: dict[str, Any] = {name: text(width=width) for name, width in widths.items()}
    columns["type"] = select(
        options=["real", "integer", "binary", "choice"],
        default="real",
        width=80,
        help="Any number, a whole number, yes or no (1 or 0), or one of the choices.",
    )
    for bound in ("min", "max"):
        columns[bound] = text(width=fitting(bound, 55, 120), help="Leave it empty if linear constraints set a limit.")
    columns["size"] = text(
        width=fitting("size", 55, 130), help="For a vector or a table: `3`, or `TV, radio`, or `like price`. Optional."
    )
    columns["step"] = text(width=55, help="Only the min plus whole steps: 0.25 gives 0.5, 0.75, 1 and so on. Optional.")
    columns["scale"] = select(
        options=["linear", "log"], width=60, help="Choose log if the range spans decades, to search each one equally."
    )
    columns["direction"] = select(options=["minimize", "maximize"], default="minimize", width=90)
    return columns
