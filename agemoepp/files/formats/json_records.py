"""JSON and JSON Lines, in the shapes that programs write them."""

import json
import re
import sys
from typing import Any

import pandas as pd

from agemoepp.errors import InputError
from agemoepp.files.limits import MAX_COLUMNS, check_extent, check_filled, check_records
from agemoepp.files.tools.platypus import decode_variables

_GAP = r"(?:[\s\ufeff]++|(?:#|//).*+)*+"


def looks_like_json(text: str) -> bool:
    return re.match(_GAP + r'(\{\s*["}]|\[\s*(\[|\{|\]))', text) is not None


def read_json(text: str, notes: list[str]) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The table, and what the file says of its "problem". What is left out is added to `notes`."""
    check_extent((text.count("[") + text.count("{")) // 10, 0)  # quick; the exact count follows
    check_extent(text.count(",") // 60, 0)
    try:
        whole = _decode(text)
        problem = whole.get("problem") if isinstance(whole, dict) else None
        problem = problem if isinstance(problem, dict) else {}
        decode_variables(whole, problem, notes)
        return _table(whole, notes), problem
    except json.JSONDecodeError as error:
        raise InputError(f"Line {error.lineno} is not valid JSON: {error.msg.lower().removesuffix(' at')}.") from None
    except InputError:
        raise
    except (RecursionError, ValueError, TypeError, OverflowError, AssertionError):
        raise InputError("This JSON is not a table: it should be a list of records, or of rows.") from None


def _decode(text: str) -> Any:
    """The text's one value, or the list of them if there are several, as in JSON Lines."""
    decoder = json.JSONDecoder()
    gap = re.compile(_GAP)
    values = []
    position = 0
    while (position := gap.match(text, position).end()) < len(text):  # type: ignore[union-attr]
        value, position = decoder.raw_decode(text, position)
        values.append(value)
        check_extent(len(values), 0)
    return values[0] if len(values) == 1 else values


def _table(value: Any, notes: list[str]) -> pd.DataFrame:
    if not isinstance(value, dict):
        return _from_list(value)
    if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):  # pandas's "split"
        _check_rows([value["columns"], *value["data"]])
        return pd.DataFrame(value["data"], columns=[_name(name) for name in value["columns"]])
    if value and all(map(_is_numbered, value.values())):  # pandas's "columns"
        keys = {key for column in value.values() for key in column}
        check_extent(len(keys), len(value))
        check_filled(len(keys) * len(value), sum(map(len, value.values())))
        return pd.DataFrame(value).reset_index(drop=True)
    return _from_list(_records_in(value, notes))


def _is_numbered(column: Any) -> bool:
    return isinstance(column, dict) and all(key.isdigit() for key in column)


def _records_in(value: dict[str, Any], notes: list[str]) -> list[Any]:
    """Of an object's longest lists, the only one of records, or else all as columns. With no list, it is a record."""
    lists = {key: item for key, item in value.items() if isinstance(item, list) and item}
    if not lists:
        return [value]
    longest = max(map(len, lists.values()))
    notes += [f"Left out the shorter list '{key}'." for key, item in lists.items() if len(item) < longest]
    lists = {key: item for key, item in lists.items() if len(item) == longest}
    of_records = [item for item in lists.values() if isinstance(item[0], dict)]
    if len(of_records) == 1:
        return of_records.pop()
    return [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]


def _from_list(rows: Any) -> pd.DataFrame:
    if not isinstance(rows, list) or not rows or len({type(row) for row in rows}) > 1:
        raise ValueError("not a table")
    first = rows[0]
    check_extent(len(rows), len(first))
    if not isinstance(first, list):
        records = [_flat(record) for record in rows]
        check_records(records)
        return pd.DataFrame(records)
    _check_rows(rows)
    if len(rows) > 1 and all(isinstance(cell, str) for cell in first):
        return pd.DataFrame(rows[1:], columns=first)
    return pd.DataFrame(rows, columns=[""] * max(map(len, rows)))


def _check_rows(rows: list[Any]) -> None:
    width = max(map(len, rows))
    check_extent(len(rows) - 1, width)
    check_filled(len(rows) * width, sum(map(len, rows)))


def _name(name: Any) -> str:
    """pandas writes a header of two levels as pairs."""
    return "_".join(filter(None, map(str, name))) if isinstance(name, list) else str(name)


def _flat(record: Any, prefix: str = "") -> dict[str, Any]:
    """Nested values as columns of their own: params.x, values[1]."""
    flat: dict[str, Any] = {}
    for key, value in record.items() if isinstance(record, dict) else enumerate(record, 1):
        name = f"{prefix}[{key}]" if isinstance(key, int) else ".".join(filter(None, [prefix, key]))
        name = sys.intern(name[-200:])
        flat.update(_flat(value, name) if isinstance(value, dict | list) else {name: value})
        if len(flat) > MAX_COLUMNS:
            check_extent(0, len(flat))
    return flat
