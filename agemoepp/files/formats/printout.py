"""Arrays as NumPy, Python and MATLAB show them: [[0. 1.] [1. 0.]], array([[0., 1.], ...]), [0 1; 1 0]."""

import re

import numpy as np
import pandas as pd

from agemoepp.errors import InputError
from agemoepp.files.limits import MAX_COLUMNS, MAX_ROWS, check_extent
from agemoepp.tables.cells.grammar import UNSIGNED_FLOAT

_NUMBER = rf"[-+]?(?:{UNSIGNED_FLOAT}|nan|inf)"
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
    body = _bracketed_part(text)
    if body is None:
        return None
    values = _values(_row_texts(body))
    if values is None:
        return None
    are_whole = not re.search(r"[.a-z]", body) and np.abs(values).max() < 2**53
    return pd.DataFrame(values.astype(np.int64) if are_whole else values, columns=[""] * values.shape[1])


def _bracketed_part(text: str) -> str | None:
    """In small letters, without prompts, names and types. None if more than numbers and brackets is left."""
    opening = _OPENING.match(text)
    if opening is None:
        return None
    rest = text[opening.end() :]
    if re.match(r"[\[(\s]*+[{\"']", rest):
        return None
    body = _SCALAR.sub(r"\1", _EXTRAS.sub("", rest)).lower().strip().rstrip(";")
    if re.search(r"[^-+.\deinaf\[\](),;\s]", body) or not re.search(r"\d", body):
        return None
    if "..." in body:
        raise InputError(
            "This print-out leaves values out, where it has '...'. Save the array with numpy.savetxt or numpy.save."
        )
    if body.count("[") != body.count("]"):
        raise InputError("This array is cut short: its brackets do not pair up.")
    return body


def _row_texts(body: str) -> list[str]:
    """What the innermost brackets hold. Empty if anything stands outside them."""
    check_extent(max(body.count("["), body.count("("), body.count(";")) // 2, 0)
    innermost = r"[\[(]([^][()]*+)[\])]"
    if re.search(r"[^][(),;\s]", re.sub(innermost, "", body)):
        return []
    contents: list[str] = re.findall(innermost, body)
    if len(contents) != 1:
        return contents
    (content,) = contents
    if ";" in content:  # MATLAB's rows
        return content.split(";")
    is_nested = re.match(r"\[\s*[\[(]", body)
    return contents if is_nested else re.split(r"[\s,]+", content, maxsplit=MAX_ROWS + 1)  # one value a solution


def _values(texts: list[str]) -> np.ndarray | None:
    """None if there is no row, or a cell that is no number."""
    rows: list[np.ndarray] = []
    width = 0
    for text in filter(str.strip, texts):
        cells = re.split(r"[\s,]+", text.strip(" ,\n\t"), maxsplit=MAX_COLUMNS)
        width = width or len(cells)
        check_extent(len(rows) + 1, max(width, len(cells)))
        if not all(len(cell) < 100 and re.fullmatch(_NUMBER, cell) for cell in cells):
            return None
        if len(cells) != width:
            raise InputError(f"Row {len(rows) + 1} has {len(cells)} values, but the first has {width}.")
        rows.append(np.array(cells, dtype=float))
    return np.array(rows) if rows else None
