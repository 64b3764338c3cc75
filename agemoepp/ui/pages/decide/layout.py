"""Where the parts of the Decide page go. `layout.css` finds them by their keys, and reorders them on a phone."""

from dataclasses import dataclass
from importlib import resources
from typing import Any

import streamlit as st

_PANEL = 290
_WIDE_PANEL = 430


@dataclass(frozen=True)
class PageAreas:
    """Containers, to be filled in any order."""

    selection: Any
    tools: Any
    panel: Any
    advice: Any
    main: Any
    table: Any


def page() -> tuple[Any, Any]:
    """The whole page, and its header."""
    st.html(f"<style>{(resources.files(__package__) / 'layout.css').read_text(encoding='utf-8')}</style>")
    whole = st.container(key="decide")
    return whole, whole.container(key="decide-header")


def areas(whole: Any, *, wide_panel: bool) -> PageAreas:
    bar = whole.container(horizontal=True)
    body = whole.container(horizontal=True, wrap=False, key="decide-body")
    panel = body.container(width=_WIDE_PANEL if wide_panel else _PANEL, key="decide-panel")
    main = body.container(key="decide-main")
    return PageAreas(
        selection=bar.container(),
        tools=bar.container(horizontal=True, vertical_alignment="center", width="content", key="decide-tools"),
        panel=panel,
        advice=main.container(key="decide-advice"),
        main=main,
        table=whole.container(key="decide-table"),
    )
