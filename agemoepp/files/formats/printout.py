"""Arrays as NumPy, Python and MATLAB show them: [[0. 1.] [1. 0.]], array([[0., 1.], ...]), [0 1; 1 0]."""

import re

import numpy as np
import pandas as pd

from agemoepp.errors import InputError
from agemoepp.files.limits import MAX_COLUMNS, MAX_ROWS, check_extent

_NUMBER = r"[-+]?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|nan|inf)"
_OPENING = re.compile(
    r"\s*+(?:>>>.*+\s*+)?(?:Out ?\[\d+\]:|[A-Za-z_][\w. ]{0,40}[=:])?\s*+"
    r"(?:[\w.]{0,20}(?:array|tensor|matrix)\()?\s*+(?=\[)"
)
_EXTRAS = re.compile(
    r"\b(?:dtype|device|grad_fn)=[^\s,)]{1,40}|\bshape=\([\d, ]{0,40}\)|\b(?:np\.)?(?:array|tensor)(?=\()"
)
_SCALAR = re.compile(r"np\.(?:float|u?int)\d*\(([^()]{1,40})\)")


def read_printout(text: str) -> pd.DataFrame | None:
    """None unless the text is nothing but numbers in brackets."""
    opening = _OPENING.match(text)
    if opening is None or re.match(r"[\[(\s]*+[{\"']", text[opening.end() :]):
        return None
    body = _SCALAR.sub(r"\1", _EXTRAS.sub("", text[opening.end() :])).lower().strip().rstrip(";")
    if re.search(r"[^-+.\deinaf\[\](),;\s]", body) or not re.search(r"\d", body):
        return None
    if "..." in body:
        raise InputError(
            "This print-out leaves values out, where it has '...'. Save the array with numpy.savetxt or numpy.save."
        )
    if body.count("[") != body.count("]"):
        raise InputError("This array is cut short: its brackets do not pair up.")
    check_extent(max(body.count("["), body.count("("), body.count(";")) // 2, 0)
    innermost = r"[\[(]([^][()]*+)[\])]"
    lines = re.findall(innermost, body)
    if re.search(r"[^][(),;\s]", re.sub(innermost, "", body)):
        return None
    if len(lines) == 1 and (";" in lines[0] or not re.match(r"\[\s*[\[(]", body)):
        lines = _lone_bracket(lines[0])
    rows: list[np.ndarray] = []
    count = 0
    for line in filter(str.strip, lines):
        cells = re.split(r"[\s,]+", line.strip(" ,\n\t"), maxsplit=MAX_COLUMNS)
        count = max(count, len(cells))
        check_extent(len(rows) + 1, count)
        if not all(len(cell) < 100 and re.fullmatch(_NUMBER, cell) for cell in cells):
            return None
        if rows and len(cells) != len(rows[0]):
            raise InputError(f"Row {len(rows) + 1} has {len(cells)} values, but the first has {len(rows[0])}.")
        rows.append(np.array(cells, dtype=float))
    if not rows:
        return None
    values = np.array(rows)
    frame = pd.DataFrame(values)
    if not re.search(r"[.a-z]", body) and np.abs(values).max() < 2**53:
        frame = frame.astype(np.int64)
    return frame.set_axis([""] * count, axis=1)


def _lone_bracket(content: str) -> list[str]:
    """MATLAB's rows, or else one value for each solution."""
    return content.split(";") if ";" in content else re.split(r"[\s,]+", content, maxsplit=MAX_ROWS + 1)
