"""A problem file as the editor's tables of text cells, and back. Any cells at all can be written as text."""

import re
from typing import Any

from pydantic import Field

from agemoepp.errors import InputError
from agemoepp.problems.file import editor_cells as cells
from agemoepp.problems.file.document import SECTIONS, checked_keys, read_document
from agemoepp.problems.file.editor_grids import ConstantGrid, is_grid, to_grid, to_value
from agemoepp.problems.file.rewriting import MAIN_KEYS, Entry, rewritten
from agemoepp.problems.formula.functions import ALIASES, FUNCTIONS
from agemoepp.problems.labels import AXIS_KEYS, TABLE_KEYS
from agemoepp.records import Record

COLUMNS = {
    "variables": ("name", "type", "min", "max", "step", "scale", "choices", "size", "unit", "description"),
    "objectives": ("name", "direction", "formula", "unit", "description"),
    "constraints": ("name", "formula", "tolerance", "unit", "description"),
    "constants": ("name", "value", "unit", "description"),
    "definitions": ("name", "formula", "unit", "description"),
}
#: What an entry may have that shares a column with something else.
_OTHER_KEYS = {"objectives": ("minimize", "maximize"), "variables": AXIS_KEYS}
_NUMERIC = ("min", "max", "step", "value", "tolerance")
#: A row with nothing but these is blank, since the editor fills them in.
_PRESELECTED = {"type", "direction", "scale"}
_MOST_GRIDS = 60
_TABLE_FUNCTIONS = [name for name in (*FUNCTIONS, *ALIASES) if FUNCTIONS[ALIASES.get(name, name)].shape == "table"]
_TABLE_FORMULA = re.compile(rf"\b({'|'.join(_TABLE_FUNCTIONS)})\s*\(|\[\s*:|:\s*\]", re.IGNORECASE)
Row = dict[str, str]


class EditorTables(Record):
    name: str = ""
    description: str = ""
    #: By section.
    rows: dict[str, list[Row]]
    #: The constants that are not among the rows.
    grids: list[ConstantGrid] = Field(default_factory=list)


def to_tables(text: str) -> EditorTables:
    """Raises if the tables could not hold all that the text says."""
    document = read_document(text)
    constants = document["constants"]
    gridded = [name for name, written in constants.items() if is_grid(written)]
    if len(gridded) > _MOST_GRIDS:
        raise InputError(f"The problem has more than {_MOST_GRIDS} tables, which only the text can hold.")
    grids = [to_grid(name, constants.pop(name)) for name in gridded]
    rows = {section: [_row(section, *entry) for entry in document[section].items()] for section in COLUMNS}
    texts = {key: str(document.get(key, "")) for key in ("name", "description")}
    return EditorTables(rows=rows, grids=grids, **texts)


def to_text(tables: EditorTables, earlier: str = "") -> str:
    """The text of what the tables hold. From an `earlier` text it keeps the comments, and all that is unchanged."""
    sections = {section: _entries(section, tables.rows.get(section, [])) for section in SECTIONS}
    texts = {"name": tables.name.strip() or None, "description": tables.description.strip() or None}
    grids = [Entry(grid.name.strip(), to_value(grid)) for grid in tables.grids]
    version = 3 if grids else _oldest_format(sections)
    return rewritten(earlier, {"format": version, **texts}, sections, grids, _same)


def _oldest_format(sections: dict[str, list[Entry]]) -> int:
    """So that a colleague's older version reads what it can."""
    variables = [variable.value for variable in sections["variables"]]
    entries = [entry for section in sections.values() for entry in section]
    if any(map(_needs_format_3, variables)) or any(_TABLE_FORMULA.search(str(entry.value)) for entry in entries):
        return 3
    return 2 if any({"step", "scale"} & set(variable) for variable in variables) else 1


def _needs_format_3(variable: dict[str, Any]) -> bool:
    has_options = "choices" in variable or str(variable.get("type")).lower() in ("binary", "bool", "boolean", "choice")
    has_bounds = has_options or ("min" in variable and "max" in variable)
    return not has_bounds or any(key in variable for key in TABLE_KEYS)


def _same(section: str, old: Entry, new: Entry) -> bool:
    try:
        if section == "constants" and is_grid(old.value):
            return to_value(to_grid(*old)) == new.value and old.name == new.name
        return _row(section, *old) == _row(section, *new)
    except InputError:
        return False


def _row(section: str, name: str, written: Any) -> Row:
    owner = f"'{name}' under {section}"
    _, *columns = COLUMNS[section]
    entry = written if isinstance(written, dict) else {MAIN_KEYS[section]: written}
    entry = checked_keys(entry, (*columns, *_OTHER_KEYS.get(section, ())), owner)
    if isinstance(entry.get("value"), dict):
        raise InputError(f"{owner} has labels in a form that only the text can hold.")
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
    row["size"] = cells.size_cell(entry, owner)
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
