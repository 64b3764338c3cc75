"""Changing the entries of a problem file in place, so that its comments and its layout stay."""

import re
from collections.abc import Callable, Iterator, Mapping
from difflib import SequenceMatcher
from itertools import zip_longest
from typing import Any, NamedTuple

import tomlkit

from agemoepp.problems.file.constants import is_nested
from agemoepp.problems.file.document import SECTIONS
from agemoepp.problems.file.editor_grids import is_grid
from agemoepp.problems.file.statements import Statement, parsed, statements_in

#: The key that an entry may leave out, if it has no other.
MAIN_KEYS = dict.fromkeys(SECTIONS, "formula") | {"constants": "value", "variables": "min"}


class Entry(NamedTuple):
    """A name may repeat, or be empty, while the user is still typing."""

    name: str
    value: Any


class _Written(NamedTuple):
    """An entry as the file has it: one line, several dotted keys, or a header and what is under it."""

    name: str
    first: Statement
    others: list[Statement]

    @property
    def statements(self) -> list[Statement]:
        return [self.first, *self.others]

    def entry(self) -> Entry | None:
        header = "" if self.first.is_header else "[section]\n"
        for section in parsed(header + "\n".join(statement.text for statement in self.statements)).values():
            return next((Entry(*item) for item in section.items()), None)
        return None


#: (section, old, new) -> whether an entry means what it did, and so can keep its spelling
Same = Callable[[str, Entry, Entry], bool]


def rewritten(
    text: str, top: Mapping[str, Any], sections: Mapping[str, list[Entry]], grids: list[Entry], same: Same
) -> str:
    """`text` with just these entries in its `sections`, and these `top` keys (None removes one).

    The `grids` are further constants. They keep their places among the others, however those change.
    """
    statements = statements_in(text)
    if any(not s.table and s.section in SECTIONS for s in statements):
        # Sections that are written without headers cannot be edited line by line.
        comments = [line.strip() for s in statements for line in (*s.above, *s.comments) if line.strip()]
        statements = statements_in("\n".join(comments))
    _set_top(statements, top)
    old = {section: _written_in(statements, section) for section in sections}
    old_grids = [written for written in old["constants"] if (entry := written.entry()) and is_grid(entry.value)]
    old["constants"] = [written for written in old["constants"] if written not in old_grids]
    for section, entries in sections.items():
        _set_entries(statements, section, old[section], entries, same)
        if section == "constants":
            _set_grids(statements, old_grids, grids, same)
    return "\n".join(line for statement in statements for line in statement.lines).strip("\n") + "\n"


def _set_top(statements: list[Statement], top: Mapping[str, Any]) -> None:
    written = {s.section: s for s in statements if s.path and not s.table}
    *_, last = written.values() or [_new_opening(statements)]
    for key, value in top.items():
        if key not in written:
            if value is not None:
                last.below.append(_line(key, value))
        elif value is None:
            written[key].leave_only_comments()
        elif not _says(written[key], value):
            written[key].become(_line(key, value))


def _new_opening(statements: list[Statement]) -> Statement:
    """A place for the top keys. A comment that opens the file stays first, unless it runs on into the first header."""
    first, *_ = statements
    above = first.above if "" in first.above else ["", *first.above]
    gap = above.index("")
    first.above = above[gap:]
    opening = Statement("", above[:gap])
    statements.insert(0, opening)
    return opening


def _set_entries(
    statements: list[Statement], section: str, old: list[_Written], entries: list[Entry], same: Same
) -> None:
    last = next((s for s in statements if s.is_header and s.path == (section,)), None)
    for written, entry in _paired(old, entries):
        if written is not None:
            _update(written, section, entry, same)
            last = last if entry is None else written.statements[-1]
        elif last is None and old:
            following, *_ = old
            following.first.above[:0] = ["", *_under_header(section, entry)]
        elif last is None:
            last = Statement(f"[{section}]", [""], table=(section,), below=[_line(*entry)])
            statements.append(last)
        elif len(last.table) > 1:
            last.below += ["", *_under_header(section, entry)]
        else:
            last.below.append(_line(*entry))


def _set_grids(statements: list[Statement], old: list[_Written], grids: list[Entry], same: Same) -> None:
    """New ones come after all other constants."""
    added = []
    for written, entry in _paired(old, grids):
        if written is None:
            added += ["", *_under_header("constants", entry)]
        else:
            _update(written, "constants", entry, same)
    *_, last = [statement for statement in statements if statement.section == "constants"] or statements
    last.below += added


def _paired(old: list[_Written], new: list[Entry]) -> Iterator[tuple[Any, Any]]:
    """Each old entry with what it has become, if only by a new name. None stands for no counterpart."""
    matcher = SequenceMatcher(None, [written.name for written in old], [entry.name for entry in new], autojunk=False)
    for _, old_start, old_end, new_start, new_end in matcher.get_opcodes():
        yield from zip_longest(old[old_start:old_end], new[new_start:new_end])


def _written_in(statements: list[Statement], section: str) -> list[_Written]:
    entries = []
    by_name: dict[str, _Written] = {}
    for statement in statements:
        if statement.section != section or statement.name is None:
            continue
        if statement.key is not None and statement.name in by_name:
            by_name[statement.name].others.append(statement)
        else:
            by_name[statement.name] = _Written(statement.name, statement, [])
            entries.append(by_name[statement.name])
    return entries


def _update(written: _Written, section: str, entry: Entry | None, same: Same) -> None:
    if entry is None:
        for statement in written.statements:
            statement.text = ""
        return
    before = written.entry()
    if before is not None and same(section, before, entry):
        return
    if section == "constants" and is_grid(entry.value) and (written.first.is_header or _has_rows(entry.value)):
        _change_grid(written, entry)
    else:
        _change(written, section, entry)


def _change_grid(written: _Written, entry: Entry) -> None:
    """A line for each row, in the order given. Where the entry has no header, its keys are dotted."""
    first = written.first
    prefix = "" if first.is_header else f"{_key(entry.name)}."
    keyed = [statement for statement in written.statements if len(statement.path) == 3 and not statement.is_header]
    old = {statement.key: statement for statement in keyed}
    gone = [statement for statement in keyed if statement.key not in entry.value]
    fresh = [key for key in entry.value if key not in old and key not in ("unit", "description")]
    old |= dict(zip(fresh, gone, strict=False))  # a row that is renamed keeps its comments
    usual_width = max(map(_padded_width, keyed), default=0) if first.is_header else 0
    lines = []
    moved = []
    for key, value in entry.value.items():
        statement = old.get(key) or Statement("")
        is_as_it_was = first.is_header and statement.table == first.table and statement.key == key
        if not (is_as_it_was and _says(statement, value)):
            width = statement.text.find(" =") if statement.text else usual_width
            statement.become(prefix + _line(key, value, max(width, 0) if usual_width else 0))
        lines += [*statement.above, statement.text]
        moved.append(statement)
    for statement in written.statements:
        if statement in moved:
            statement.text = ""
            statement.above = []
        elif statement is first and first.is_header:
            first.become(_header("constants", entry.name))
        else:
            statement.leave_only_comments()
    first.below[:0] = lines


def _has_rows(grid: dict[str, Any]) -> bool:
    return "columns" in grid or is_nested(grid.get("value"))


def _change(written: _Written, section: str, entry: Entry) -> None:
    first = written.first
    lines = {}
    if first.is_header:
        header, *rest = _under_header(section, entry)
        lines = dict(zip(_keyed(section, entry.value), rest, strict=True))
        first.become(header)
    else:
        first.become(_line(*entry, width=_padded_width(first)))
    for statement in written.others:
        if len(statement.path) == 3 and statement.table == first.table and statement.key in lines:
            statement.become(lines.pop(statement.key))
        else:
            statement.leave_only_comments()
    *_, last = (statement for statement in written.statements if statement.table == first.table)
    last.below += lines.values()


def _says(statement: Statement, value: Any) -> bool:
    return list(parsed(statement.text).values()) == [value]


def _padded_width(statement: Statement) -> int:
    """That of its key, if the file lines its equals signs up."""
    padded = re.match(r"[^=]* (?= =)", statement.text)
    return padded.end() if padded else 0


def _keyed(section: str, value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {MAIN_KEYS[section]: value}


def _under_header(section: str, entry: Entry) -> list[str]:
    return [_header(section, entry.name), *(_line(*item) for item in _keyed(section, entry.value).items())]


def _header(section: str, name: str) -> str:
    return f"[{section}.{_key(name)}]"


def _line(name: str, value: Any, width: int = 0) -> str:
    return f"{_key(name):{width}} = {_toml(value)}"


def _key(name: str) -> str:
    return tomlkit.key(name).as_string()


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_line(*item) for item in value.items()) + " }"
    if is_nested(value):
        return "[\n" + "".join(f"    {_toml(row)},\n" for row in value) + "]"
    if isinstance(value, list):
        return "[" + ", ".join(map(_toml, value)) + "]"
    return str(tomlkit.item(value).as_string())
