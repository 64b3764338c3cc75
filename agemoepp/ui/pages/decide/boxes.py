"""A box for one value of a column, which takes it as the column spells it: 12.5, "980 g" or "good"."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from agemoepp.decide.conditions import typed_value
from agemoepp.decide.formatting import amount, spelt_ticks
from agemoepp.decide.solutions import Solutions
from agemoepp.text import number
from agemoepp.ui import shell


@dataclass(frozen=True)
class Box:
    label: str
    key: str
    hint: str
    labelled: bool = True

    def draw(
        self, solutions: Solutions, name: str, value: float | None, report: Callable[[float | None], None]
    ) -> None:
        look: dict[str, Any] = {"placeholder": self.hint}
        look["label_visibility"] = "visible" if self.labelled else "collapsed"
        spelling = solutions.spelling(name)
        if spelling is None:
            st.number_input(self.label, value=None, format="%.10g", **look, **shell.bound(self.key, value, report))
        elif spelling.kind == "words":
            steps = dict(spelt_ticks(solutions, name) or ())
            shown = shell.bound(self.key, value if value in steps else None, report)
            st.selectbox(self.label, list(steps), None, format_func=steps.__getitem__, **look, **shown)
        else:

            def read(text: str) -> None:
                report(typed_value(solutions, name, text) if text.strip() else None)

            text = "" if value is None else amount(solutions, name, value)
            st.text_input(self.label, **look, **shell.bound(self.key, text, read))


def example(solutions: Solutions, name: str, value: float) -> str:
    """A value as it could be typed."""
    if solutions.spelling(name):
        return amount(solutions, name, value)
    width = solutions.span(name).width
    return number(value, min(width, max(abs(value), width / 100)) or None)
