"""The Problem page: tables or text on the left, a running check on the right."""

import re
from typing import Any

import pandas as pd
import streamlit as st

from agemoepp.errors import InputError
from agemoepp.problems.check import SAMPLES, check
from agemoepp.problems.file.editor_tables import COLUMNS, Row, Sheets, to_sheets, to_text
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.text import number
from agemoepp.ui import choices, shell, starting, visitor
from agemoepp.ui.pages.problem import draft
from agemoepp.ui.pages.problem.draft import Draft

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
| Ranges | `1 <= height / radius <= 5` |
| A budget | `sum(share) == 100` |

In **choices**, list options: `steel, brass`. With properties: `steel: price = 2; brass: price = 5`.
In **size**, a number or names (`TV, radio`) make the variable a vector.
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
    saved = (choices.compiled(choice.text, "Untitled").schema.name, listed) if listed != key else None
    draft.replace(Draft.of(choice.text, saved))


def _switch(mode: str) -> None:
    current = draft.current()
    draft.show(current.changed(sheets=to_sheets(current.text) if mode == "Tables" else None))


def edit() -> None:
    current, version = draft.current(), st.session_state.get("draft_version", 0)
    # Widgets keep their edits relative to what they were made with, so that must not change under them.
    marker = f"draft-{version}"
    if marker not in st.session_state:
        st.session_state.draft_base = current
    base: Draft = st.session_state.draft_base
    if base.sheets is None or current.sheets is None:
        st.html("<style>.st-key-toml textarea { font-family: 'Source Code Pro', monospace; }</style>")
        with st.container(key="toml"):
            text = st.text_area("The problem file", base.text, height=560, key=marker, label_visibility="collapsed")
        st.caption("It is checked and kept when you click outside the box, or press Ctrl+Enter.")

        if text != current.text:
            draft.keep(current.changed(text=text, edited=True))
        return
    with shell.row():
        name = st.text_input("Name", base.sheets.name, max_chars=100, key=marker, width=340) or ""
        description = st.text_input("Description", base.sheets.description, key=f"{marker}-description") or ""
    rows = {section: _table(section, base.sheets.rows[section], f"{marker}-{section}") for section in _SECTIONS}
    sheets = Sheets(name=name, description=description, rows=rows)
    if sheets != current.sheets:
        draft.keep(current.changed(text=to_text(sheets, base.text), sheets=sheets, edited=True))


def _table(section: str, rows: list[Row], key: str) -> list[Row]:
    title, about = _SECTIONS[section]
    st.markdown(f"**{title}** &nbsp; :gray[{about}]")
    text, config = st.column_config.TextColumn, st.column_config

    def fitting(field: str, least: int, most: int) -> int:
        return min(most, max([least, *(20 + 7 * len(str(row.get(field, ""))) for row in rows)]))

    widths: dict[str, Any] = {
        "name": fitting("name", 120, 290),
        "min": fitting("min", 55, 120),
        "max": fitting("max", 55, 120),
        "size": 55,
        "unit": fitting("unit", 65, 120),
        "tolerance": 80,
        "choices": 170,
        "formula": 420,
        "value": 300,
        "description": 140,
    }
    columns: dict[str, Any] = {name: text(width=width) for name, width in widths.items()}
    columns["type"] = config.SelectboxColumn(
        options=["real", "integer", "binary", "choice"],
        default="real",
        width=80,
        help="Any number, a whole number, yes or no (1 or 0), or one of the choices.",
    )
    columns["step"] = text(width=55, help="Only the min plus whole steps: 0.25 gives 0.5, 0.75, 1 and so on. Optional.")
    columns["scale"] = config.SelectboxColumn(
        options=["linear", "log"], width=60, help="Choose log if the range spans decades, to search each one equally."
    )
    columns["direction"] = config.SelectboxColumn(options=["minimize", "maximize"], default="minimize", width=90)
    spare = {**dict.fromkeys(COLUMNS[section], ""), "type": "real", "direction": "minimize"}
    blank_rows = 2 if section in ("variables", "objectives") else 1
    frame = pd.DataFrame(rows or [spare] * blank_rows, columns=list(COLUMNS[section]), dtype="str")
    edited = st.data_editor(
        frame,
        num_rows="dynamic",
        hide_index=True,
        column_config=columns,
        key=key,
        row_height=28,
        placeholder="",
        height="content",
    )
    return rows if edited.equals(frame) else edited.fillna("").astype("str").to_dict("records")


def verdict() -> None:
    text, problem = draft.current().text, None
    st.markdown("**Check**", help=f"The formulas are tried on {SAMPLES} random points each time you change something.")
    with st.container(key="check"):
        try:
            problem = choices.compiled(text, "Untitled")
        except InputError as error:
            if str(error).startswith("The problem has no "):
                hint = " Double-click a cell to type in it." if draft.current().sheets else ""
                st.info(shell.plain(str(error)) + hint)
            else:
                shell.show_error(str(error))
        else:
            _findings(problem)
    if (
        st.button(
            "Save and run", type="primary", icon=":material/play_arrow:", width="stretch", disabled=problem is None
        )
        and problem
    ):
        form = st.session_state.form = starting.RunForm(choices.saved_key(draft.save(problem.schema.name)))
        shell.open_run("run", starting.start(problem, form).id)
    with shell.row(gap="xsmall"):
        if st.button("Save", icon=":material/save:", disabled=problem is None, width="stretch") and problem:
            st.toast(f"Saved as {shell.plain(draft.save(problem.schema.name))}, on the Run page's list.")
        name = problem.schema.name if problem else "problem"
        st.download_button(
            "Download",
            text,
            shell.file_name(name, ".toml"),
            on_click="ignore",
            icon=":material/download:",
            width="stretch",
        )
    st.caption("What you type is kept as a draft, even with mistakes in it.")
    if (saved := draft.current().saved) and choices.saved_key(saved[1]) in choices.problems():
        st.button(
            "Remove from my saved problems",
            type="tertiary",
            icon=":material/delete:",
            help="The draft stays, so Save brings it back.",
            on_click=shell.callback(visitor.save_text),
            args=("problem", saved[1], None),
        )


def _findings(problem: FormulaProblem) -> None:
    found, schema = check(problem), problem.schema
    st.success(f"Ready: {schema.size}.")
    lines = []
    for objective in schema.objectives:
        ends = found.ranges[objective.name]
        words = (
            "never a number"
            if ends is None
            else " to ".join(dict.fromkeys(number(end, min(ends[1] - ends[0], abs(end)) or None) for end in ends))
        )
        never_changes = " :orange[(it never changes)]" if ends and ends[0] == ends[1] else ""
        lines.append(f"**{shell.plain(objective.name)}**: {words} {shell.plain(objective.unit)}{never_changes}")
    with st.container(height=260 if len(lines) > 6 else "content"):
        st.markdown("  \n".join(lines))
    if found.met:
        tight = sorted(found.met.items(), key=lambda item: item[1])[:8]
        shares = ", ".join(f"{shell.plain(name)} {share:.0%}" for name, share in tight)
        st.markdown(
            f"**{found.feasible:.0%}** of random points are feasible.  \n:gray[Met: {shares}]",
            help="Feasible points meet every constraint. The search can find them even when random points do not.",
        )
    if comma := re.search(r"\([^()\n]*?(\d+,\d+)", problem.source.text):
        st.warning(f"{comma.group(1)} is read as two values. If it is one number, write it with a point.")
    if found.failed:
        st.warning(
            f"{found.failed:.0%} of random points fail: {shell.plain(found.failure)}. A search leaves such points out."
        )
