"""The reading options that every upload of a table offers."""

import contextlib
from collections.abc import Iterator, Sequence
from typing import Any

import streamlit as st

from agemoepp.api.sources import Loaded
from agemoepp.errors import InputError
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.questions import Topic, Unsettled

_CODE_PAGES = {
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


def loaded(files: Sequence[Any]) -> Loaded:
    """Of what a file uploader gives."""
    return Loaded([(file.name, file.getvalue()) for file in files])


def file_options(key: str) -> dict[str, Any]:
    """Widgets for how a file's text is split into cells. Returns arguments for `ReadOptions.stated`."""
    separators = {",": "Comma", ";": "Semicolon", "\t": "Tab", " ": "Spaces", "|": "Bar"}
    left, right = st.columns(2)
    with left:
        decimal = _choice(key, "Decimal mark", {".": "Point, as in 1.5", ",": "Comma, as in 1,5"})
        header = _choice(key, "Column names", {True: "The first row has them", False: "There are none"})
    with right:
        separator = _choice(key, "Separator", separators)
        encoding = _choice(key, "Encoding", _CODE_PAGES)
    return {"decimal": decimal, "header": header, "separator": separator, "encoding": encoding}


def all_options(key: str) -> ReadOptions:
    """For an upload that has no page of its own to ask on."""
    with st.expander("Reading options"):
        given = file_options(key)
        left, right = st.columns(2)
        with left:
            given["sheet"] = st.text_input("Sheet or study", key=f"{key}-sheet") or None
            given["keep_lines"] = _list(key, "Lines to keep", "Such as 7; Priority")
            given["turn"] = _choice(key, "Each option is", {False: "A row", True: "A column"})
            given["missing"] = _list(key, "Cells that mean no value", "Such as ask; -999")
        with right:
            given["cells"] = st.text_input("Range of cells", placeholder="Such as B3:F20", key=f"{key}-cells") or None
            given["skip_lines"] = _list(key, "Lines to skip", "Such as 9-12; Total")
            given["day_first"] = _choice(key, "Dates", {True: "Day first", False: "Month first"})
    return ReadOptions.stated(**given)


@contextlib.contextmanager
def pointing_to_options() -> Iterator[None]:
    """Around reading with `all_options`: a refusal names the box that settles it."""
    try:
        yield
    except Unsettled as error:
        advice = {
            Topic.LINES: "Say which under Reading options, with Lines to keep or Lines to skip.",
            Topic.DAY_OR_MONTH: "Say which under Reading options, with Dates.",
            Topic.NO_GOAL: "Mend the file.",
        }.get(error.question.topic, "Mend the file, or list it under Reading options, with Cells that mean no value.")
        raise InputError(f"{error.question.text} {advice}") from None


def _choice(key: str, label: str, answers: dict[Any, str]) -> Any:
    return st.selectbox(
        label, list(answers), None, format_func=answers.__getitem__, placeholder="Work it out", key=f"{key}-{label}"
    )


def _list(key: str, label: str, hint: str) -> list[str]:
    text = st.text_input(label, placeholder=hint, key=f"{key}-{label}")
    return [part for part in text.split(";") if part.strip()]
