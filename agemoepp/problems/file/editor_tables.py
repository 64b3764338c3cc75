"""A problem file as the editor's tables of text cells, and back. Any cells at all can be written as text."""

import math
import re
from typing import Any

from agemoepp.errors import InputError
from agemoepp.problems.file.document import FORMAT, SECTIONS, checked_keys, read_document
from agemoepp.problems.file.rewriting import Entry, rewritten
from agemoepp.records import Record

COLUMNS = {
    "variables": ("name", "type", "min", "max", "step", "scale", "choices", "size", "unit", "description"),
    "objectives": ("name", "direction", "formula", "unit", "description"),
    "constraints": ("name", "formula", "tolerance", "unit", "description"),
    "constants": ("name", "value", "unit", "description"),
    "definitions": ("name", "formula", "unit", "description"),
}
Row = dict[str, str]


class Sheets(Record):
    name: str = ""
    description: str = ""
    rows: dict[str, list[Row]]


def to_sheets(text: str) -> Sheets:
    """Raises if the tables could not hold all that the text says."""
    document = read_document(text)
    rows = {section: [_row(section, name, entry) for name, entry in document[section].items()] for section in COLUMNS}
    return Sheets(name=str(document.get("name", "")), description=str(document.get("description", "")), rows=rows)


def _row(section: str, name: str, entry: Any) -> Row:
    owner = f"'{name}' under {section}"
    if not isinstance(entry, dict):
        entry = {{"constants": "value", "variables": "min"}.get(section, "formula"): entry}
    extra = {"objectives": ("minimize", "maximize"), "variables": ("labels",)}.get(section, ())
    entry = checked_keys(entry, COLUMNS[section][1:] + extra, owner)
    if {"minimize", "maximize"} <= set(entry):
        raise InputError(f"{owner} has two directions.")
    for direction in {"minimize", "maximize"} & set(entry):
        entry |= {"direction": direction, "formula": entry.pop(direction)}
    if "labels" in entry:
        labels = _words(entry.pop("labels"), owner)
        entry["size"] = f"{labels[0]}," if len(labels) == 1 else ", ".join(labels)
    if section == "variables":
        entry.setdefault("type", "choice" if "choices" in entry else "real")
    if entry.get("scale") == "linear":
        del entry["scale"]
    if isinstance(choices := entry.get("choices"), dict):
        listed = (
            ", ".join(f"{key} = {value}" for key, value in table.items()) if isinstance(table, dict) else str(table)
            for table in choices.values()
        )
        entry["choices"] = "; ".join(
            f"{option}: {values}" for option, values in zip(_words(choices, owner), listed, strict=True)
        )
    elif choices is not None:
        entry["choices"] = ", ".join(_words(choices, owner))
        if _choices(entry["choices"]) != choices:
            raise InputError(f"{owner} has choices that are numbers in quotes, which only the text can hold.")
    return {"name": name} | {key: " ".join(str(entry.get(key, "")).split()) for key in COLUMNS[section][1:]}


def _words(items: Any, owner: str) -> list[str]:
    words = [str(item) for item in items] if isinstance(items, list | dict) else [","]
    if any(re.search("[,;:=]", word) for word in words):
        raise InputError(f"{owner} has names with , ; : or = in them, which only the text can hold.")
    return words


def to_text(sheets: Sheets, earlier: str = "") -> str:
    """The text of what the tables hold. From an `earlier` text it keeps the comments, and all that is unchanged."""
    sections: dict[str, list[Entry]] = {section: [] for section in SECTIONS}
    for section, entries in sections.items():
        for row in map(_filled, sheets.rows.get(section, [])):
            if set(row) - {"type", "direction", "scale"}:
                name = row.pop("name", f"constraint_{len(entries) + 1}" if section == "constraints" else "")
                entries.append((name, _entry(section, row)))
    # The oldest format that can hold it, so that a colleague's older version reads what it can.
    newer = any({"step", "scale"} & set(entry) for _, entry in sections["variables"])
    texts = {"name": sheets.name.strip() or None, "description": sheets.description.strip() or None}
    return rewritten(earlier, {"format": FORMAT if newer else 1, **texts}, sections, _same)


def _filled(row: Row) -> Row:
    return {key: cell.strip() for key, cell in row.items() if cell.strip()}


def _same(section: str, old: Entry, new: Entry) -> bool:
    try:
        return _row(section, *old) == _row(section, *new)
    except InputError:
        return False


def _entry(section: str, row: Row) -> Any:
    entry: dict[str, Any] = {
        key: _number(cell) if key in ("min", "max", "step", "value", "tolerance", "size") else cell
        for key, cell in row.items()
    }
    if section == "objectives" and "direction" in entry:
        entry = {entry.pop("direction"): entry.pop("formula", ""), **entry}
    if "choices" in row:
        entry["choices"] = _choices(row["choices"])
    if row.get("type") == ("choice" if "choices" in row else "real") or (
        "choices" in row and row.get("type") == "real"
    ):
        del entry["type"]
    if row.get("scale") == "linear":
        del entry["scale"]
    if "," in row.get("size", ""):
        del entry["size"]
        entry["labels"] = _parts(row["size"], ",")
    return next(iter(entry.values())) if set(entry) in ({"formula"}, {"value"}) else entry


def _parts(text: str, separators: str) -> list[str]:
    return [part.strip() for part in re.split(f"[{separators}]", text) if part.strip()]


def _choices(text: str) -> Any:
    """ "steel, brass", or with properties "steel: price = 2, density = 7.8; brass: price = 5, density = 8.5"."""
    if ":" not in text and re.search(r"\d,\d", text) and re.search(", |;", text):
        return {part: part for part in re.split(", |; ?", text)}  # for the check to report the decimal comma
    if ":" not in text:
        return [_number(part) for part in _parts(text, ";" if ";" in text else ",")]
    if len({part.partition(":")[0].strip() for part in _parts(text, ";")}) < len(_parts(text, ";")):
        return [part.partition(":")[0].strip() for part in _parts(text, ";")]  # for the check to report the repeat
    options: dict[str, Any] = {}
    for part in _parts(text, ";"):
        option, _, rest = part.partition(":")
        # A comma splits only before the next name, so that a decimal comma stays in its value and is reported.
        pairs = [pair.partition("=") for pair in re.split(r",(?=[^,=]*=)", rest) if pair.strip()]
        table = {key.strip(): _number(value.strip()) for key, _, value in pairs}
        options[option.strip()] = table if "=" in rest or not pairs else _number(rest.strip())
    return options


def _number(text: str) -> Any:
    """A number or a list of numbers if the text is one; else the text, which may be a formula."""
    if re.fullmatch(r"\[[-+\d.e, ]+\]", text) and ", " in text:
        numbers = [_number(part.strip()) for part in text[1:-1].split(", ")]
        return text if any(isinstance(number, str) for number in numbers) else numbers
    if re.fullmatch(r"-?(0|[1-9][0-9]{0,14})", text):
        return int(text)
    is_float = re.fullmatch(r"-?(0|[1-9][0-9]*)?\.?[0-9]*(e[-+]?[0-9]+)?", text) and re.search(
        "[0-9]", text.split("e")[0]
    )
    return float(text) if is_float and not re.match("-?0[0-9]", text) and math.isfinite(float(text)) else text
