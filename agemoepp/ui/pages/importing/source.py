"""Where the table comes from, and how it is read."""

import time
from pathlib import Path
from typing import Any

import streamlit as st

from agemoepp.api.sources import Loaded, open_sheet
from agemoepp.errors import InputError
from agemoepp.files.limits import MAX_BYTES, MAX_COLUMNS, MAX_ROWS
from agemoepp.files.tools.optuna_storage import WhichStudy
from agemoepp.paths import app_folder
from agemoepp.progress import reporting
from agemoepp.tables.notes import NoteKind
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.sheet import Sheet
from agemoepp.text import counted, listing
from agemoepp.ui import reading, shell
from agemoepp.ui.pages.importing import lines
from agemoepp.ui.pages.importing.upload import ImportAnswers, Upload

#: The page has places of its own for notes of other kinds.
_SUMMED_UP = (NoteKind.FILE, NoteKind.PASSED_OVER, NoteKind.TEXT_COLUMN)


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
        with st.popover("Reading options", icon=":material/tune:"), st.container(width=460):
            lines.range_and_lines(_answers())
            given = reading.file_options("import")
    which = st.session_state.get("import_from")
    if which == "example":
        example = app_folder() / "assets" / "examples" / "vans.csv"
        content = which
        source = Loaded([("Delivery vans (made up).csv", example.read_bytes())])
    elif which == "paste" and pasted.strip():
        content = pasted
        source = Loaded([("Pasted table", pasted.encode(errors="replace"))])
    elif files:
        content = " ".join(file.file_id for file in files)
        source = reading.loaded(files)
    else:
        st.session_state.upload = None
        st.caption(
            f"Up to {MAX_BYTES / 1e6:.0f} MB and {MAX_ROWS:,} rows. Several files are overlaid in colours. "
            "Nothing leaves this server."
        )
        return None
    options = ReadOptions.stated(**given, **_answers().for_reading())
    identity = (content, repr(options))
    upload: Upload | None = st.session_state.get("upload")
    if upload is None or upload.identity != identity or upload.answers is not _answers():
        sheet = _read(source, options)
        if sheet is None:
            return None
        name = listing((Path(name).stem for name, _ in source.files), most=3)
        upload = st.session_state.upload = Upload.of(identity, name, sheet, _answers())
    return upload


def _answers() -> ImportAnswers:
    if st.session_state.get("import_answers") is None:
        st.session_state.import_answers = ImportAnswers()
    answers: ImportAnswers = st.session_state.import_answers
    return answers


def _read(source: Loaded, options: ReadOptions) -> Sheet | None:
    """None while a question is open."""
    bar = st.empty()
    due = time.monotonic() + 0.5

    def show(step: str, share: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + 0.3
            bar.progress(share, f"{step}…")

    try:
        with st.spinner("Reading…", show_time=True), reporting(show):
            return open_sheet(source, options)
    except WhichStudy as error:
        label = "This file has several studies. Which one?"
        st.selectbox(label, error.names, index=None, width=420, **_sheet_choice())
        return None
    except InputError:
        if options.turn is not None:
            _turn_switch(options.turn)
        if _answers().for_reading() != ImportAnswers().for_reading():
            st.button("Back to the whole file", on_click=shell.callback(_prefer), args=(st.session_state.import_from,))
        raise
    finally:
        bar.empty()


def _sheet_choice() -> dict[str, Any]:
    return shell.bound("import_sheet", _answers().sheet, lambda name: _answers().read_otherwise(sheet=name, cells=""))


def _turn_switch(turned: bool) -> None:
    st.toggle(
        "Options are in columns",
        help="For a table with a criterion in each row. It is turned, so that each row is an option.",
        **shell.bound("turn-switch", turned, lambda value: _answers().read_otherwise(turn=value)),
    )


def _prefer(which: str) -> None:
    st.session_state.import_from = which
    st.session_state.import_answers = None


def summary(upload: Upload) -> None:
    sheet = upload.sheet
    table = upload.table
    notes = [note.text for note in table.notes if note.kind in _SUMMED_UP][:8]
    if table.unfit:
        notes.append(f"Left out {listing(table.unfit)}.")
    size = f"Read {counted(len(sheet.frame), 'row')} and {counted(sheet.frame.shape[1], 'column')}."
    with shell.row():
        st.caption(" ".join([size, *map(shell.plain, notes)]), width="stretch")
        if sheet.turned or len(sheet.frame) <= MAX_COLUMNS:
            _turn_switch(sheet.turned)
        if len(sheet.sheets) > 1:
            st.selectbox(
                sheet.sheet_word.capitalize(),
                sheet.sheets,
                index=None,
                placeholder="One array alone" if sheet.sheet_word == "array" else f"Another {sheet.sheet_word}",
                width=220,
                label_visibility="collapsed",
                **_sheet_choice(),
            )
