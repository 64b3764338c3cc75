"""The Import page: a file or pasted text, its columns' roles, and which rows to keep."""

from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import streamlit as st

from agemoepp.decide import screening
from agemoepp.decide.solutions import Column, Role, Solutions, is_numeric
from agemoepp.files.grid import MAX_ROWS
from agemoepp.files.layouts import Table, proposed_roles, salvage_numbers
from agemoepp.files.tables import MAX_BYTES, ReadOptions, read_files
from agemoepp.paths import app_folder
from agemoepp.runs import reading
from agemoepp.text import counted, listing, shortened
from agemoepp.ui import server, shell, visitor
from agemoepp.ui.flaws import FLAW_WORDS, hide_checkbox

_ROLES: dict[Role, str] = {
    "minimize": "Goal: less is better",
    "maximize": "Goal: more is better",
    "variable": "Variable (a setting)",
    "label": "Label (its name)",
    "group": "Group (colours it)",
    "ignore": "Ignore",
}
_DIRECTIONS: dict[str, Role] = {"less": "minimize", "more": "maximize"}
_PER_PAGE = 18


@dataclass
class Upload:
    """What has been read, kept until the files or the options change."""

    identity: tuple[Any, ...]
    name: str
    table: Table
    roles: dict[str, Role]
    warnings: list[str]
    screened: dict[tuple[Column, ...], tuple[Solutions, screening.Screening]] = field(default_factory=dict)


def source() -> Upload | None:
    st.markdown(
        "**Bring a table with one option per row:** CSV, Excel, JSON, Parquet or plain text. Results of Optuna, "
        "jMetal, MOEA Framework and Borg are recognised."
    )
    with shell.row():
        files = st.file_uploader(
            "Files",
            accept_multiple_files=True,
            label_visibility="collapsed",
            key="table_files",
            on_change=shell.callback(_prefer),
            args=("files",),
        )
        with st.popover("Paste", icon=":material/content_paste:"):
            pasted = st.text_area(
                "Cells copied from a spreadsheet",
                height=200,
                width=520,
                on_change=shell.callback(_prefer),
                args=("paste",),
            )
        st.button("Try an example", on_click=shell.callback(_prefer), args=("example",))
        with st.popover("Reading options", icon=":material/tune:"):
            options = _options()
    which, upload = st.session_state.get("import_from"), st.session_state.get("upload")
    if which == "example":
        example = app_folder() / "assets" / "examples" / "vans.csv"
        identity, named = (which, options), [("Delivery vans (made up).csv", example.read_bytes())]
    elif which == "paste" and pasted.strip():
        identity, named = (pasted, options), [("Pasted table", pasted.encode(errors="replace"))]
    elif files:
        identity, named = (
            (" ".join(file.file_id for file in files), options),
            [(file.name, file.getvalue()) for file in files],
        )
    else:
        st.session_state.upload = None
        st.caption(
            f"Up to {MAX_BYTES / 1e6:.0f} MB and {MAX_ROWS:,} rows. Several files are overlaid in colours. "
            "Nothing leaves this server."
        )
        return None
    if upload is None or upload.identity != identity:
        with st.spinner("Reading…"):
            table = read_files(named, options)
        warnings = salvage_numbers(table)
        name = listing((Path(name).stem for name, _ in named), most=3)
        roles = proposed_roles(table)
        if upload is not None and upload.identity[0] == identity[0]:  # only an option changed: keep the user's answers
            roles |= {
                n: role
                for n, role in upload.roles.items()
                if n in roles and is_numeric(table.frame[n]) and is_numeric(upload.table.frame[n])
            }
        upload = st.session_state.upload = Upload(identity, name, table, roles, warnings)
    return upload


def _prefer(which: str) -> None:
    st.session_state.import_from = which
    st.session_state.import_sheet = None


def _options() -> ReadOptions:
    def ask(label: str, answers: dict[Any, str]) -> Any:
        return st.selectbox(label, [None, *answers], format_func=lambda value: answers.get(value, "Work it out"))

    code_pages = {
        "utf-8": "UTF-8",
        "cp1252": "Western",
        "cp1250": "Central European",
        "cp1251": "Cyrillic",
        "cp1253": "Greek",
        "cp1254": "Turkish",
        "cp1257": "Baltic",
        "mac_roman": "Old Mac",
        "cp850": "DOS",
        "cp932": "Japanese",
        "gb18030": "Chinese",
        "cp949": "Korean",
    }
    return ReadOptions(
        decimal=ask("Decimal mark", {".": "Point, as in 1.5", ",": "Comma, as in 1,5"}),
        separator=ask("Separator", {",": "Comma", ";": "Semicolon", "\t": "Tab", " ": "Spaces", "|": "Bar"}),
        header=ask("Column names", {True: "The first row has them", False: "There are none"}),
        encoding=ask("Encoding", code_pages),
        sheet=st.session_state.get("import_sheet"),
    )


def preview(upload: Upload) -> None:
    table = upload.table
    with shell.row():
        notes = " ".join(map(shell.plain, table.notes[:8]))
        st.caption(
            f"Read {counted(len(table.frame), 'row')} and {counted(table.frame.shape[1], 'column')}. {notes}",
            width="stretch",
        )
        if len(table.sheets) > 1:
            st.selectbox(
                "Sheet",
                table.sheets,
                index=None,
                placeholder="Another sheet",
                key="import_sheet",
                width=220,
                label_visibility="collapsed",
            )
    for warning in upload.warnings[:4]:
        st.warning(shell.plain(warning), icon=":material/warning:")
    st.dataframe(table.frame.head(50), height=38 + 28 * min(len(table.frame), 4), row_height=28, placeholder="")


def roles(upload: Upload) -> tuple[Column, ...]:
    table, names = upload.table, list(upload.table.frame)
    guessed = any(
        role in ("minimize", "maximize") and name not in table.declared for name, role in upload.roles.items()
    )
    st.markdown(
        "**What is each column?** "
        + (
            "Which way is better is only a guess from the names: please check each goal."
            if guessed
            else "Please check these."
        )
    )
    grid, shown = shell.paged(names, _PER_PAGE)
    cells = grid.columns(6)
    for place, name in enumerate(shown):
        allowed = list(_ROLES)[0 if is_numeric(table.frame[name]) else 2 :]
        on_change = shell.bound(f"role-{name}", upload.roles[name], partial(upload.roles.__setitem__, name))
        cells[place % 6].selectbox(
            shell.plain(shortened(name, 30)),
            allowed,
            format_func=_ROLES.__getitem__,
            help=shell.plain(name) if len(name) > 30 else None,
            **on_change,
        )
    return tuple(Column(name=name, role=upload.roles[name], unit=table.units.get(name, "")) for name in names)


def confirm(upload: Upload, columns: tuple[Column, ...]) -> None:
    if columns not in upload.screened:
        with st.spinner("Looking for outclassed rows…"):
            solutions = screening.as_solutions(upload.table.frame, columns)
            upload.screened = {columns: (solutions, screening.screen(solutions))}
    solutions, found = upload.screened[columns]
    wishes = [
        f"**{word}** {shell.plain(listing(column.name for column in solutions.having(role)))}"
        for word, role in _DIRECTIONS.items()
        if solutions.having(role)
    ]
    st.markdown(f"You want {', and '.join(wishes)}.")
    with shell.row(gap="medium"):
        confirmed = st.button(
            "That is right: decide", type="primary", icon=":material/arrow_forward:", icon_position="right"
        )
        counts = {flaw: int(getattr(found, flaw).sum()) for flaw in FLAW_WORDS}
        hidden = tuple(
            flaw
            for flaw, count in counts.items()
            if count and hide_checkbox(flaw, count, value=True, key=f"hide-{flaw}")
        )
        if not any(counts.values()):
            st.caption("No row is outclassed, repeated or incomplete.")
    if confirmed:
        visitor.room(int(solutions.frame.memory_usage(deep=True).sum()))
        run = reading.save_table(
            server.store(), visitor.owner(), upload.name, solutions, found, hidden, tuple(upload.table.notes)
        )
        st.session_state.upload = st.session_state.import_from = None
        shell.open_run("decide", run.id)
