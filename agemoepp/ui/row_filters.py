"""The switch that hides one kind of flawed row, on Import and on Decide."""

from typing import Any

import streamlit as st

from agemoepp.text import counted

FLAW_WORDS = {
    "dominated": (
        "outclassed",
        "Another row is at least as good in every goal and better in one. Also called dominated.",
    ),
    "repeated": ("repeated", "An earlier row has the same goals and variables."),
    "incomplete": ("incomplete", "A goal's value is missing, so the row cannot be ranked."),
}


def hide_checkbox(flaw: str, count: int, **options: Any) -> bool:
    word, meaning = FLAW_WORDS[flaw]
    return st.checkbox(f"Hide {counted(count, word + ' row')}", help=meaning, **options)
