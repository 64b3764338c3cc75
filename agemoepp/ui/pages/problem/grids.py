"""The Problem page's grids, for constants that are tables or vectors with labels. One is open at a time."""

from string import ascii_uppercase

import pandas as pd
import streamlit as st

from agemoepp.problems.file.editor_grids import Cells, ConstantGrid, pasted, trimmed
from agemoepp.problems.file.editor_tables import to_text
from agemoepp.tables.columns import unused_name
from agemoepp.ui import shell
from agemoepp.ui.pages.problem import draft

_NEW = [["", "first", "second"], ["one", "0", "0"], ["two", "0", "0"]]
_SPARE_COLUMNS = 3
_MOST_ROWS_SHOWN = 14


def edit(grids: list[ConstantGrid], key: str) -> list[ConstantGrid]:
    """`grids`, with what has been typed in the open one."""
    if not grids:
        _add_button()
        return grids
    st.markdown("**Tables** &nbsp; :gray[Constants with labels, which go in the first row and the first column.]")
    place = min(st.session_state.get("open_grid", 0), len(grids) - 1)
    chooser = shell.row()
    grids = [*grids[:place], _edited(grids[place], place, f"{key}-{place}"), *grids[place + 1 :]]
    with chooser:
        _chooser(grids, place)
        _add_button()
    return grids


def make_room() -> None:
    """Once the open grid's last column is used, make it afresh with spare ones."""
    if st.session_state.pop("grid_is_full", False):
        draft.show(draft.current())
        st.rerun()


def _chooser(grids: list[ConstantGrid], place: int) -> None:
    names: list[str] = []
    for grid in grids:
        names.append(unused_name(grid.name.strip() or "unnamed", names))

    def open_grid(name: str) -> None:
        st.session_state.open_grid = names.index(name)

    st.pills(
        "Table",
        names,
        format_func=shell.plain,
        required=True,
        label_visibility="collapsed",
        **shell.bound(f"grid_among_{hash(tuple(names))}", names[place], open_grid),
    )


def _add_button() -> None:
    st.button("Add a table", type="tertiary", icon=":material/add:", on_click=shell.callback(_add))


def _edited(grid: ConstantGrid, place: int, key: str) -> ConstantGrid:
    # Widgets keep their edits relative to what they were made with, so that must not change under them.
    if key not in st.session_state:
        st.session_state.grid_base = grid
    base: ConstantGrid = st.session_state.grid_base
    with shell.row(vertical_alignment="bottom"):
        name = st.text_input("Table's name", base.name, max_chars=100, key=key, width=170) or ""
        unit = st.text_input("Unit", base.unit, key=f"{key}-unit", width=100) or ""
        description = st.text_input("What it holds", base.description, key=f"{key}-description") or ""
        with st.popover("Paste", icon=":material/content_paste:"), st.form(f"{key}-form", border=False):
            st.text_area("Cells copied from a spreadsheet, with their labels", key=f"{key}-pasted", width=420)
            st.form_submit_button("Replace the table", on_click=shell.callback(_paste), args=(place, f"{key}-pasted"))
        st.button("Remove", icon=":material/delete:", on_click=shell.callback(_remove), args=(place,))
    return ConstantGrid(name=name, unit=unit, description=description, cells=_edited_cells(base.cells, f"{key}-cells"))


def _edited_cells(cells: Cells, key: str) -> Cells:
    rows = [[*row, *[""] * _SPARE_COLUMNS] for row in trimmed(cells)]
    columns = {_letters(place): column for place, column in enumerate(zip(*rows, strict=True))}
    frame = pd.DataFrame(columns, dtype="str")
    widths = {letter: min(220, max(60, 24 + 7 * max(map(len, column)))) for letter, column in columns.items()}
    edited = st.data_editor(
        frame,
        num_rows="dynamic",
        hide_index=True,
        column_config={letter: st.column_config.TextColumn(width=width) for letter, width in widths.items()},
        key=key,
        row_height=28,
        placeholder="",
        height="content" if len(rows) <= _MOST_ROWS_SHOWN else 28 * (_MOST_ROWS_SHOWN + 2),
    )
    if edited.equals(frame):
        return cells
    typed: Cells = edited.fillna("").astype("str").to_numpy().tolist()
    if any(last.strip() for *_, last in typed):
        st.session_state.grid_is_full = True
        st.toast("The grid has more columns now. If some that you pasted did not fit, use Paste above it.")
    return trimmed(typed)


def _letters(place: int) -> str:
    """A column's name in a spreadsheet, counting from 0."""
    before, last = divmod(place, len(ascii_uppercase))
    return (_letters(before - 1) if before else "") + ascii_uppercase[last]


def _grids() -> list[ConstantGrid]:
    tables = draft.current().sheets
    return list(tables.grids) if tables else []


def _with_grids(grids: list[ConstantGrid]) -> draft.Draft:
    current = draft.current()
    if current.sheets is None:
        return current
    tables = current.sheets.changed(grids=grids)
    return current.changed(text=to_text(tables, current.text), sheets=tables, edited=True)


def _add() -> None:
    grids = _grids()
    st.session_state.open_grid = len(grids)
    name = unused_name("table", [grid.name for grid in grids])
    draft.show(_with_grids([*grids, ConstantGrid(name=name, cells=_NEW)]))


def _paste(place: int, key: str) -> None:
    grids = _grids()
    grids[place] = grids[place].changed(cells=pasted(st.session_state[key]))
    _replace(grids)


def _remove(place: int) -> None:
    _replace([grid for other, grid in enumerate(_grids()) if other != place])


def _replace(grids: list[ConstantGrid]) -> None:
    """The draft as it was can be brought back."""
    draft.keep(draft.current().changed(edited=True))
    draft.replace(_with_grids(grids))
