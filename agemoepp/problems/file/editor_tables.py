"""A problem file as the editor's tables of text cells, and back. Any cells at all can be written as text."""

from typing import Any

from agemoepp.errors import InputError
from agemoepp.problems.file import editor_cells as cells
from agemoepp.problems.file.document import SECTIONS, checked_keys, read_document
from agemoepp.problems.file.rewriting import MAIN_KEYS, Entry, rewritten
from agemoepp.records import Record

COLUMNS = {
    "variables": ("name", "type", "min", "max", "step", "scale", "choices", "size", "unit", "description"),
    "objectives": ("name", "direction", "formula", "unit", "description"),
    "constraints": ("name", "formula", "tolerance", "unit", "description"),
    "constants": ("name", "value", "unit", "description"),
    "definitions": ("name", "formula", "unit", "description"),
}
#: What an entry may have that shares a column with something else.
_OTHER_KEYS = {"objectives": ("minimize", "maximize"), "variables": ("labels",)}
_NUMERIC = ("min", "max", "step", "value", "tolerance")
#: A row with nothing but these is blank, since the editor fills them in.
_PRESELECTED = {"type", "direction", "scale"}
Row = dict[str, str]


class EditorTables(Record):
    name: str = ""
    description: str = ""
    #: By section.
    rows: dict[str, list[Row]]


def to_tables(text: str) -> EditorTables:
    """Raises if the tables could not hold all that the text says."""
    document = read_document(text)
    rows = {section: [_row(section, *entry) for entry in document[section].items()] for section in COLUMNS}
    return EditorTables(name=str(document.get("name", "")), description=str(document.get("description", "")), rows=rows)


def to_text(tables: EditorTables, earlier: str = "") -> str:
    """The text of what the tables hold. From an `earlier` text it keeps the comments, and all that is unchanged."""
    sections = {section: _entries(section, tables.rows.get(section, [])) for section in SECTIONS}
    texts = {"name": tables.name.strip() or None, "description": tables.description.strip() or None}
    return rewritten(earlier, {"format": _oldest_format(sections), **texts}, sections, _same)


def _oldest_format(sections: dict[str, list[Entry]]) -> int:
    """So that a colleague's older version reads what it can."""
    return 2 if any({"step", "scale"} & set(variable.value) for variable in sections["variables"]) else 1


def _same(section: str, old: Entry, new: Entry) -> bool:
    try:
        return _row(section, *old) == _row(section, *new)
    except InputError:
        return False


def _row(section: str, name: str, written: Any) -> Row:
    owner = f"'{name}' under {section}"
    _, *columns = COLUMNS[section]
    entry = written if isinstance(written, dict) else {MAIN_KEYS[section]: written}
    entry = checked_keys(entry, (*columns, *_OTHER_KEYS.get(section, ())), owner)
    if section == "objectives":
        entry |= _objective_cells(entry, owner)
    if section == "variables":
        entry |= _variable_cells(entry, owner)
    return {"name": name} | {column: " ".join(str(entry.get(column, "")).split()) for column in columns}


def _objective_cells(entry: dict[str, Any], owner: str) -> dict[str, Any]:
    if "minimize" in entry and "maximize" in entry:
        raise InputError(f"{owner} has two directions.")
    direction = "maximize" if "maximize" in entry else "minimize"
    return {"direction": direction, "formula": entry[direction]} if direction in entry else {}


def _variable_cells(entry: dict[str, Any], owner: str) -> Row:
    row = {"type": entry.get("type", "choice" if "choices" in entry else "real")}
    if "labels" in entry:
        row["size"] = cells.labels_cell(entry["labels"], owner)
    if entry.get("scale") == "linear":
        row["scale"] = ""
    if "choices" in entry:
        row["choices"] = cells.choices_cell(entry["choices"], owner)
    return row


def _entries(section: str, rows: list[Row]) -> list[Entry]:
    entries: list[Entry] = []
    for row in rows:
        filled = {column: cell.strip() for column, cell in row.items() if cell.strip()}
        if set(filled) - _PRESELECTED:
            name = filled.pop("name", f"constraint_{len(entries) + 1}" if section == "constraints" else "")
            entries.append(Entry(name, _value(section, filled)))
    return entries


def _value(section: str, filled: Row) -> Any:
    entry = {column: cells.read_number(cell) if column in _NUMERIC else cell for column, cell in filled.items()}
    if section == "variables":
        return _variable(entry)
    if "direction" in entry:
        return {entry.pop("direction"): entry.pop("formula", ""), **entry}
    return entry[MAIN_KEYS[section]] if set(entry) == {MAIN_KEYS[section]} else entry


def _variable(row: dict[str, Any]) -> dict[str, Any]:
    """Without what goes without saying."""
    implied = {"type": ("real", "choice") if "choices" in row else ("real",), "scale": ("linear",)}
    entry: dict[str, Any] = {}
    for column, cell in row.items():
        if column == "size":
            entry |= cells.read_size(cell)
        elif column == "choices":
            entry[column] = cells.read_choices(cell)
        elif cell not in implied.get(column, ()):
            entry[column] = cell
    return entry
