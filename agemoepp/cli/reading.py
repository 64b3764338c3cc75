"""The reading options that every command of a table takes."""

import re
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import click

from agemoepp.errors import InputError

if TYPE_CHECKING:
    from agemoepp.tables.options import ReadOptions

_LINES = "NAME|N|N-M"
_OPTIONS = {
    "sheet": click.option("--sheet", "--study", "sheet", help="The sheet of a workbook, Optuna's study, or the array."),
    "separator": click.option("--separator", help="Such as ';' or tab, if it is not found by itself."),
    "decimal": click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, for such as 1,234."),
    "encoding": click.option("--encoding", help="Such as cp1250."),
    "header": click.option("--header/--no-header", default=None, help="Whether the columns have names."),
    "turn": click.option("--turn/--no-turn", default=None, help="Whether the options are in columns."),
    "cells": click.option("--cells", metavar="RANGE", help="Where the table is, such as B3:F20."),
    "keep_lines": click.option("--keep-lines", multiple=True, metavar=_LINES, help="Rows that are options after all."),
    "skip_lines": click.option("--skip-lines", multiple=True, metavar=_LINES, help="Rows that are no options."),
    "missing": click.option("--missing", multiple=True, metavar="TEXT", help="What a goal's cell says for no value."),
    "order": click.option("--order", multiple=True, metavar="NAME=WORD,WORD,...", help="Words, from least to most."),
    "day_first": click.option("--day-first/--month-first", default=None, help="For dates such as 01/02/2025."),
}


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_OPTIONS.values()):
        command = option(command)
    return command


def read_options(options: dict[str, Any]) -> "ReadOptions":
    """Takes what `reading_options` gave out of `options`."""
    from agemoepp.tables.options import ReadOptions

    given = {name: options.pop(name) for name in _OPTIONS}
    orders = pairs(given.pop("order"), "--order takes a column and its words, as in finish=rough,smooth,polished")
    words = {name: [word.strip() for word in re.split("[,<]", text) if word.strip()] for name, text in orders.items()}
    return ReadOptions.stated(**given, order=words)


def pairs(parts: Iterable[str], form: str) -> dict[str, str]:
    """NAME=VALUE each. `form` says how they are written, for the error."""
    found = {}
    for part in parts:
        name, _, value = part.rpartition("=")
        if not name.strip():
            raise InputError(f"{form}, not '{part}'.")
        found[name.strip()] = value.strip()
    return found
