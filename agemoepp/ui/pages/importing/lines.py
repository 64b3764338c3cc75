"""The sheet as it is in the file, with the lines that are no options marked, for the user to overrule."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from agemoepp.files.finding.classify import FIRST_LINES, LAST_LINES
from agemoepp.tables.cells.grammar import as_shown
from agemoepp.tables.lines import Layout, Reason
from agemoepp.tables.options import cell_range, column_letters
from agemoepp.tables.status import Status
from agemoepp.text import counted, shortened
from agemoepp.ui import shell
from agemoepp.ui.pages.importing.upload import ImportAnswers, Upload

_TICK = "Option"
_LINE = "Line"
_WHY = "Why not"
_HOW = "Tick a line to put it back. Untick it to take it out."
_ROW_HEIGHT = 28
#: Neither can become an option by a tick.
_FIXED = {
    Reason.HEADER: "That line holds the column names. If the table has none, say so under Reading options.",
    Reason.OUTSIDE: "That line is outside the range of cells. Change the range to take it in.",
}


def show(upload: Upload) -> None:
    """The grid is taller where lines were passed over, so that they are seen."""
    layout = _chosen_layout(upload)
    why = _why_not(upload, layout)
    passed = [line for line in why if layout.reasons.get(line) is not Reason.HEADER]
    # Where all is plain, the names head the columns, and need no line of their own.
    lines = list(layout.cells) if passed else [line for line in layout.cells if line not in why]
    most_rows = 8 if passed else 4
    if len(lines) > most_rows and passed and _only_passed(len(passed)):
        lines = passed
    grid = _grid(layout, lines, why)
    key = f"lines-{hash((upload.identity, layout.file, tuple(lines), tuple(why)))}"
    st.data_editor(
        grid.style.apply(lambda row: ["" if row[_TICK] else "color: #8a8f98"] * len(row), axis=1),
        height=38 + _ROW_HEIGHT * min(len(lines), most_rows),
        row_height=_ROW_HEIGHT,
        hide_index=True,
        disabled=list(grid.columns.drop(_TICK)),
        column_config={
            _TICK: st.column_config.CheckboxColumn(width=85, pinned=True, help=_HOW),
            _LINE: st.column_config.NumberColumn(width=55, pinned=True, format="%d"),
        },
        key=key,
        on_change=shell.callback(_ticked),
        args=(upload.answers, layout, lines, key),
    )
    if layout.shortened:
        st.caption(
            f"These are the first {FIRST_LINES} lines, the last {LAST_LINES}, and others that were passed over. "
            "Any line can be taken out under Reading options."
        )


def _grid(layout: Layout, lines: list[int], why: dict[int, str]) -> pd.DataFrame:
    """Each column is headed by its letter, for giving a range, and by its name."""
    headers = (cells for line, cells in layout.cells.items() if layout.reasons.get(line) is Reason.HEADER)
    names = dict(enumerate(next(headers, [])))
    rows = [dict(enumerate(map(as_shown, layout.cells[line]))) for line in lines]
    cells = pd.DataFrame(rows, dtype="str").fillna("")
    cells = cells.loc[:, (cells != "").any()]
    cells.columns = [f"{column_letters(j + 1)} · {shortened(names.get(j, ''), 30)}".strip(" ·") for j in cells]
    marks: dict[str, Any] = {_TICK: [line not in why for line in lines], _LINE: lines}
    if not all(marks[_TICK]):
        marks[_WHY] = [why.get(line, "") for line in lines]
    return pd.concat([pd.DataFrame(marks), cells], axis=1)


def range_and_lines(answers: ImportAnswers) -> None:
    """For the reading options."""
    left, right = st.columns(2)
    left.text_input(
        "Range of cells",
        placeholder="Such as B3:F20",
        **shell.bound("cells", answers.cells, partial(_set_range, answers)),
    )
    right.text_input(
        "Lines to take out",
        placeholder="Such as 9-12; Total",
        **shell.bound("skipped", answers.skipped, partial(setattr, answers, "skipped")),
    )


def _set_range(answers: ImportAnswers, text: str) -> None:
    if text.strip():
        cell_range(text)
    answers.read_otherwise(cells=text.strip())


def _chosen_layout(upload: Upload) -> Layout:
    layouts = {layout.file: layout for layout in upload.sheet.layouts}
    if len(layouts) == 1:
        return upload.sheet.layouts[0]
    return layouts[st.selectbox("File shown", list(layouts), width=320, label_visibility="collapsed")]


def _only_passed(count: int) -> bool:
    return st.toggle(f"Show only the {counted(count, 'line')} passed over", key="only_passed")


def _why_not(upload: Upload, layout: Layout) -> dict[int, str]:
    """For each line in the layout that is no option."""
    positions = upload.sheet.positions(layout.file, list(layout.cells))
    why = {}
    for line in layout.cells:
        if line in layout.reasons:
            why[line] = layout.reasons[line].value
        elif line in positions and not (status := Status(upload.table.status[positions[line]])).is_option:
            why[line] = status.why
    return why


def _ticked(answers: ImportAnswers, layout: Layout, lines: list[int], key: str) -> None:
    for row, edits in st.session_state[key]["edited_rows"].items():
        line = lines[int(row)]
        if (reason := layout.reasons.get(line)) in _FIXED:
            st.toast(_FIXED[reason])
            del st.session_state[key]
            return
        answers.lines[f"{layout.file}:{line}" if layout.file else str(line)] = bool(edits[_TICK])
