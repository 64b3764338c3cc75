"""Where the table comes from, how it is read, and a look at its first rows."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import streamlit as st

from agemoepp.api.sources import Files, as_table
from agemoepp.errors import InputError
from agemoepp.files.layouts import Table
from agemoepp.files.limits import MAX_BYTES, MAX_COLUMNS, MAX_ROWS
from agemoepp.files.optuna_storage import WhichStudy
from agemoepp.files.progress import reporting
from agemoepp.files.tables import ReadOptions, read_files
from agemoepp.paths import app_folder
from agemoepp.text import counted, listing
from agemoepp.ui import shell
from agemoepp.ui.pages.importing.upload import Upload


def choose() -> Upload | None:
    st.markdown(
        "**Bring a table with one option per row:** CSV, a spreadsheet, JSON, Parquet, NumPy or MATLAB. Results of "
        "Optuna, MLflow, Weights & Biases, Ax and other optimisers are recognised."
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
                placeholder="An array as Python prints it will do too.",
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
    turn = st.session_state.get("import_turn")
    if upload is None or upload.identity != (*identity, turn):
        table = _read(named, options, turn)
        if table is None:
            return None
        fresh = Upload.of((*identity, turn), listing((Path(name).stem for name, _ in named), most=3), table)
        if upload is not None and upload.identity[0] == identity[0]:
            fresh.keep_answers(upload)
        upload = st.session_state.upload = fresh
    return upload


def _read(named: list[tuple[str, bytes]], options: ReadOptions, turn: bool | None) -> Table | None:
    """Until the user says whether to `turn` the table, it is turned if it looks so. None while a question is open."""
    bar, due = st.empty(), time.monotonic() + 0.5

    def show(step: str, share: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + 0.3
            bar.progress(share, f"{step}…")

    try:
        with st.spinner("Reading…", show_time=True), reporting(show):
            if turn is not None:
                return read_files(named, replace(options, turn=turn))
            return as_table(Files(named, options), lambda table: table.turned == table.looks_turned)
    except WhichStudy as error:
        st.selectbox(
            "This file has several studies. Which one?", error.names, index=None, key="import_sheet", width=420
        )
        return None
    except InputError:
        if turn is not None:
            _turn_switch(turn)
        if options.sheet is not None:
            st.button("Back to the whole file", on_click=shell.callback(_prefer), args=(st.session_state.import_from,))
        raise
    finally:
        bar.empty()


def _turn_switch(turned: bool) -> None:
    st.toggle(
        "Options are in columns",
        help="For a table with a criterion in each row. It is turned, so that each row is an option.",
        **shell.bound("turn-switch", turned, lambda value: st.session_state.update(import_turn=value)),
    )


def _prefer(which: str) -> None:
    st.session_state.import_from = which
    st.session_state.import_sheet = st.session_state.import_turn = None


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
        if table.turned or len(table.frame) <= MAX_COLUMNS:
            _turn_switch(table.turned)
        if len(table.sheets) > 1:
            st.selectbox(
                table.sheet_word.capitalize(),
                table.sheets,
                index=None,
                placeholder="One array alone" if table.sheet_word == "array" else f"Another {table.sheet_word}",
                key="import_sheet",
                width=220,
                label_visibility="collapsed",
            )
    for warning in upload.warnings[:4]:
        st.warning(shell.plain(warning), icon=":material/warning:")
    head = table.frame.head(50).rename(columns=upload.names)
    st.dataframe(head, height=38 + 28 * min(len(table.frame), 4), row_height=28, placeholder="")
