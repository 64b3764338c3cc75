"""A problem file as its statements, each with the comments that go with it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from agemoepp.errors import InputError
from agemoepp.problems.file.document import QUOTED, read_toml
from agemoepp.text import unfenced

_MARKS = re.compile(rf"{QUOTED}|[“”„][^“”\"\n]*[“”\"]?|(?P<comment>[ \t]*#.*)|(?P<mark>[][{{}}=\n])")


@dataclass(eq=False)
class Statement:
    """A header, or a key with its value."""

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

    @property
    def section(self) -> str | None:
        """For a key that stands above all headers, that key."""
        return self._part_of_path(0)

    @property
    def name(self) -> str | None:
        """That of the entry which it is, or is part of."""
        return self._part_of_path(1)

    @property
    def key(self) -> str | None:
        """Within its entry."""
        return self._part_of_path(2)

    @property
    def lines(self) -> list[str]:
        return [*self.above, *filter(None, [self.text]), *self.below]

    def become(self, text: str) -> None:
        self.above += [comment.strip() for comment in self.comments[:-1]]
        self.text = text + "".join(self.comments[-1:])

    def leave_only_comments(self) -> None:
        self.text = "\n".join(comment.strip() for comment in self.comments)

    def _part_of_path(self, depth: int) -> str | None:
        return self.path[depth] if depth < len(self.path) else None


class _LogicalLine(NamedTuple):
    """A line, with those that its brackets or quotes run on into."""

    text: str
    key: str
    comments: list[str]


def statements_in(text: str) -> list[Statement]:
    """The statements, and a last one without text that holds the closing comments."""
    statements = []
    above = []
    table: tuple[str, ...] = ()
    for line, key, comments in _logical_lines("\n".join(unfenced(text).lstrip("\ufeff").splitlines()) + "\n"):
        if not line.strip() or line.lstrip().startswith("#"):
            above.append(line.rstrip())
            continue
        is_header = line.lstrip().startswith("[")
        if is_header:
            table = _path(line)
        path = table if is_header else table + _path(f"{key} = 0")
        statements.append(Statement(line, above, comments, _lowered(table), _lowered(path), is_header))
        above = []
    return [*statements, Statement("", above)]


def parsed(text: str) -> dict[str, Any]:
    """Empty if it has a mistake."""
    with suppress(InputError):
        return read_toml(text)
    return {}


def _logical_lines(text: str) -> Iterator[_LogicalLine]:
    start = depth = 0
    key = ""
    comments = []
    for match in _MARKS.finditer(text):
        mark = match["mark"]
        if match["comment"]:
            comments.append(match["comment"])
        elif mark in ("[", "{", "]", "}"):
            depth += 1 if mark in "[{" else -1
        elif mark == "=":
            key = key or text[start : match.start()]
        elif mark == "\n" and depth <= 0:
            yield _LogicalLine(text[start : match.start()], key, comments)
            start = match.end()
            depth = 0
            key = ""
            comments = []


def _lowered(path: tuple[str, ...]) -> tuple[str, ...]:
    """A section's name may be in any case."""
    return tuple(part.lower() for part in path[:1]) + path[1:]


def _path(text: str) -> tuple[str, ...]:
    path: list[str] = []
    level: Any = parsed(text)
    while isinstance(level, dict) and level:
        key, level = next(iter(level.items()))
        path.append(key)
    return tuple(path)
