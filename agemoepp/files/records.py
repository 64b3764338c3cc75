"""JSON and JSON Lines, in the shapes that programs write them."""

import json
import re
from typing import Any

import pandas as pd

from agemoepp.errors import InputError
from agemoepp.files.grid import check_extent

_GAP = r"(?:[\s\ufeff]++|(?:#|//).*+)*+"


def looks_like_json(text: str) -> bool:
    return re.match(_GAP + r'(\{\s*["}]|\[\s*(\[|\{|\]))', text) is not None


def read_json(text: str, notes: list[str]) -> pd.DataFrame:
    """The table. What is left out of it is added to `notes`."""
    decoder, values, position = json.JSONDecoder(), [], 0
    gap = re.compile(_GAP)
    try:
        while (position := gap.match(text, position).end()) < len(text):  # type: ignore[union-attr]
            value, position = decoder.raw_decode(text, position)
            values.append(value)
            check_extent(len(values), 0)
        return _table(values[0] if len(values) == 1 else values, notes)
    except json.JSONDecodeError as error:
        raise InputError(f"Line {error.lineno} is not valid JSON: {error.msg.lower().removesuffix(' at')}.") from None
    except InputError:
        raise
    except (RecursionError, ValueError, TypeError):
        raise InputError("This JSON is not a table: it should be a list of records, or of rows.") from None


def _table(value: Any, notes: list[str]) -> pd.DataFrame:
    if isinstance(value, dict):
        if isinstance(value.get("columns"), list) and isinstance(value.get("data"), list):
            return pd.DataFrame(value["data"], columns=value["columns"])
        if value and all(
            isinstance(column, dict) and all(key.isdigit() for key in column) for column in value.values()
        ):
            return pd.DataFrame(value).reset_index(drop=True)
        lists = {key: item for key, item in value.items() if isinstance(item, list) and item}
        longest = max(map(len, lists.values()), default=0)
        notes += [f"Left out the shorter list '{key}'." for key, item in lists.items() if len(item) < longest]
        lists = {key: item for key, item in lists.items() if len(item) == longest}
        of_records = [item for item in lists.values() if isinstance(item[0], dict)]
        if len(of_records) == 1:
            value = of_records[0]
        elif lists:
            value = [dict(zip(lists, row, strict=True)) for row in zip(*lists.values(), strict=True)]
        else:
            value = [value]
    if not isinstance(value, list) or not value or len({type(row) for row in value}) > 1:
        raise ValueError("not a table")
    check_extent(len(value), len(value[0]))
    if isinstance(value[0], list):
        has_names = len(value) > 1 and all(isinstance(cell, str) for cell in value[0])
        return pd.DataFrame(value[has_names:], columns=value[0] if has_names else [""] * max(map(len, value)))
    rows = [_flat(record) for record in value]
    check_extent(len(rows), len({key for row in rows for key in row}))
    return pd.DataFrame(rows)


def _flat(record: Any, prefix: str = "") -> dict[str, Any]:
    """Nested values as columns of their own: params.x, values[1]."""
    flat: dict[str, Any] = {}
    for key, value in record.items() if isinstance(record, dict) else enumerate(record, 1):
        name = f"{prefix}[{key}]" if isinstance(key, int) else ".".join(filter(None, [prefix, key]))
        flat.update(_flat(value, name) if isinstance(value, dict | list) else {name: value})
    return flat
