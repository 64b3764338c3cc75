"""Changing the entries of a problem file in place, so that its comments and its layout stay."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from typing import Any

import tomlkit

from agemoepp.errors import InputError
from agemoepp.problems.file.document import QUOTED, SECTIONS, read_toml
from agemoepp.text import unfenced

_MARKS = re.compile(rf"{QUOTED}|[“”„][^“”\"\n]*[“”\"]?|(?P<comment>[ \t]*#.*)|(?P<mark>[][{{}}=\n])")

#: A name and its value. A name may repeat, or be empty, while the user is still typing.
Entry = tuple[str, Any]


@dataclass(eq=False)
class _Statement:
    """A header or a key with its value, and the comments that go with it."""

    text: str
    above: list[str] = field(default_factory=list)
    #: Those on its own lines, each with the space before it.
    comments: list[str] = field(default_factory=list)
    #: The header that it is or stands under, and its whole key.
    table: tuple[str, ...] = ()
    path: tuple[str, ...] = ()
    is_header: bool = False
    #: New lines to follow it.
    below: list[str] = field(default_factory=list)

    def become(self, text: str) -> None:
        self.above += [comment.strip() for comment in self.comments[:-1]]
        self.text = text + "".join(self.comments[-1:])


def rewritten(
    text: str, top: Mapping[str, Any], sections: Mapping[str, list[Entry]], same: Callable[[str, Entry, Entry], bool]
) -> str:
    """`text` with just these entries in its `sections`, and these `top` keys (None removes one).

    `same(section, old, new)` says whether an entry means what it did, and so can keep its spelling.
    """
    statements = _statements(text)
    if any(not s.table and s.path[:1] and s.path[0] in SECTIONS for s in statements):
        # Sections that are written without headers cannot be edited line by line.
        comments = [line.strip() for s in statements for line in (*s.above, *s.comments) if line.strip()]
        statements = _statements("\n".join(comments))
    _set_top(statements, top)
    for section, entries in sections.items():
        _set_section(statements, section, entries, same)
    lines = [line for s in statements for line in (*s.above, *filter(None, [s.text]), *s.below)]
    return "\n".join(lines).strip("\n") + "\n"


def _set_top(statements: list[_Statement], top: Mapping[str, Any]) -> None:
    written = {s.path[0]: s for s in statements if s.path and not s.table}
    if not written:
        # A comment that opens the file stays first, unless it runs on into the first header.
        above = statements[0].above
        opening = above.index("") if "" in above else 0
        statements[0].above = above[opening:] if "" in above else ["", *above]
        statements.insert(0, _Statement("", above[:opening]))
    last = list(written.values())[-1] if written else statements[0]
    for key, value in top.items():
        if key not in written:
            if value is not None:
                last.below.append(_line(key, value))
        elif value is None:
            written[key].text = "".join(written[key].comments).strip()
        elif list(_parsed(written[key].text).values()) != [value]:
            written[key].become(_line(key, value))


def _set_section(
    statements: list[_Statement], section: str, entries: list[Entry], same: Callable[[str, Entry, Entry], bool]
) -> None:
    groups = _groups(statements, section)
    last = next((s for s in statements if s.is_header and s.path == (section,)), None)
    matcher = SequenceMatcher(None, [group[0].path[1] for group in groups], [name for name, _ in entries], False)
    for _, start, end, first, after in matcher.get_opcodes():
        old, new = groups[start:end], entries[first:after]
        for group, entry in zip(old, new, strict=False):  # a row that is renamed keeps its comments too
            before = _entry_in(group)
            if before is None or not same(section, before, entry):
                _change(group, section, entry)
            last = group[-1]
        for statement in (statement for group in old[len(new) :] for statement in group):
            statement.text = ""
        for name, value in new[len(old) :]:
            if last is None and groups:
                groups[0][0].above[:0] = ["", *_as_table(section, name, value)]
            elif last is None:
                last = _Statement(f"[{section}]", [""], table=(section,), below=[_line(name, value)])
                statements.append(last)
            elif len(last.table) > 1:
                last.below += ["", *_as_table(section, name, value)]
            else:
                last.below.append(_line(name, value))


def _groups(statements: list[_Statement], section: str) -> list[list[_Statement]]:
    """The statements of each entry: one line, several dotted keys, or a header and what is under it."""
    groups: list[list[_Statement]] = []
    by_name: dict[str, list[_Statement]] = {}
    for statement in statements:
        if len(statement.path) < 2 or statement.path[0] != section:
            continue
        if len(statement.path) == 2 or statement.path[1] not in by_name:
            groups.append([])
            by_name[statement.path[1]] = groups[-1]
        by_name[statement.path[1]].append(statement)
    return groups


def _entry_in(group: list[_Statement]) -> Entry | None:
    header = "" if group[0].is_header else "[section]\n"
    for section in _parsed(header + "\n".join(statement.text for statement in group)).values():
        return next(iter(section.items()), None)
    return None


def _change(group: list[_Statement], section: str, entry: Entry) -> None:
    first, lines = group[0], {}
    if first.is_header:
        header, *rest = _as_table(section, *entry)
        lines = dict(zip(_keyed(section, entry[1]), rest, strict=True))
        first.become(header)
    elif padded := re.match(r"[^=]*  =", first.text):  # the file lines its equals signs up
        first.become(_line(*entry, width=padded.end() - 2))
    else:
        first.become(_line(*entry))
    for statement in group[1:]:
        if len(statement.path) == 3 and statement.table == first.table and statement.path[2] in lines:
            statement.become(lines.pop(statement.path[2]))
        else:
            statement.text = "\n".join(comment.strip() for comment in statement.comments)
    under = [statement for statement in group if statement.table == first.table]
    under[-1].below += lines.values()


def _keyed(section: str, value: Any) -> dict[str, Any]:
    return value if isinstance(value, dict) else {"value" if section == "constants" else "formula": value}


def _as_table(section: str, name: str, value: Any) -> list[str]:
    return [f"[{section}.{_key(name)}]", *(_line(*item) for item in _keyed(section, value).items())]


def _line(name: str, value: Any, width: int = 0) -> str:
    return f"{_key(name):{width}} = {_toml(value)}"


def _key(name: str) -> str:
    return tomlkit.key(name).as_string()


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(_line(*item) for item in value.items()) + " }"
    return str(tomlkit.item(value).as_string())


def _statements(text: str) -> list[_Statement]:
    """The statements, and a last one without text that holds the closing comments."""
    statements, above = [], []
    table: tuple[str, ...] = ()
    for line, key, comments in _logical_lines("\n".join(unfenced(text).lstrip("\ufeff").splitlines()) + "\n"):
        if not line.strip() or line.lstrip().startswith("#"):
            above.append(line.rstrip())
            continue
        is_header = line.lstrip().startswith("[")
        if is_header:
            table = _path(line)
        path = table if is_header else table + _path(f"{key} = 0")
        lower = [tuple(part.lower() for part in parts[:1]) + parts[1:] for parts in (table, path)]
        statements.append(_Statement(line, above, comments, lower[0], lower[1], is_header))
        above = []
    return [*statements, _Statement("", above)]


def _logical_lines(text: str) -> Iterator[tuple[str, str, list[str]]]:
    """Each line, with those that its brackets or quotes run on into; its key; and its comments."""
    start, depth, key, comments = 0, 0, "", []
    for match in _MARKS.finditer(text):
        mark = match["mark"]
        if match["comment"]:
            comments.append(match["comment"])
        elif mark in ("[", "{", "]", "}"):
            depth += 1 if mark in "[{" else -1
        elif mark == "=":
            key = key or text[start : match.start()]
        elif mark == "\n" and depth <= 0:
            yield text[start : match.start()], key, comments
            start, depth, key, comments = match.end(), 0, "", []


def _parsed(text: str) -> dict[str, Any]:
    with suppress(InputError):
        return read_toml(text)
    return {}


def _path(text: str) -> tuple[str, ...]:
    path: list[str] = []
    level: Any = _parsed(text)
    while isinstance(level, dict) and level:
        key, level = next(iter(level.items()))
        path.append(key)
    return tuple(path)
