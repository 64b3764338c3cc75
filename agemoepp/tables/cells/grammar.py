"""The patterns of numbers and currencies that the readers share. Each is valid for both Python and Arrow."""

import re
from typing import Any

import pandas as pd

EXPONENT = r"(?:[eE][-+]?\d+)"
#: A number in the strictest form: 12, -0.5, 1e-3.
BARE_NUMBER = rf"-?\d+(?:\.\d+)?{EXPONENT}?"
#: As programs print a number, but for its sign. Also 1. and .5.
UNSIGNED_FLOAT = rf"(?:\d+(?:\.\d*)?|\.\d+){EXPONENT}?"
FLOAT = rf"[-+]?{UNSIGNED_FLOAT}"

CURRENCY_SIGNS = "€£¥₹₩₽"
CURRENCY = rf"(?:(?:US|R|A|C)?\$|[{CURRENCY_SIGNS}]|USD|EUR|GBP|CHF|JPY|kr\.?)"

#: A float with three decimals, to which `cell_text` has added an exponent. The group is the float without it.
MARKED_FLOAT = r"^(-?\d+\.\d{3})e0$"


def cell_text(value: Any) -> str:
    """A typed cell as text. The float 1.234 gets an exponent, so that its point is no thousands separator.

    >>> cell_text(1.234), cell_text(1.25), cell_text(None)
    ('1.234e0', '1.25', '')
    """
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and value != value):
        return ""
    text = str(value).encode(errors="replace").decode()
    return f"{text}e0" if isinstance(value, float) and text[-4:-3] == "." else text


def as_shown(cell: str) -> str:
    """Without the exponent that `cell_text` adds, and cut short."""
    return re.sub(MARKED_FLOAT, r"\1", cell[:200])
