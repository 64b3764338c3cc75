"""`agemoepp pick`."""

import contextlib
import gc
import re
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from agemoepp import system
from agemoepp.cli import common
from agemoepp.errors import InputError

if TYPE_CHECKING:
    from agemoepp.files.tables import ReadOptions

_READING = (
    click.option("--sheet", "--study", "sheet", help="The sheet of a workbook, the study of Optuna, or the array."),
    click.option("--separator", help="Such as ';' or tab, if it is not found by itself."),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark, for values such as 1,234."),
    click.option("--encoding", help="Such as cp1250."),
    click.option("--header/--no-header", default=None, help="Whether the columns have names."),
    click.option("--turn", is_flag=True, help="The options are in columns, and the criteria in rows."),
)


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    for option in reversed(_READING):
        command = option(command)
    return command


def read_options(options: dict[str, Any]) -> "ReadOptions":
    """Takes what `reading_options` gave out of `options`."""
    from agemoepp.files.tables import ReadOptions

    keys = ("sheet", "separator", "decimal", "encoding", "header", "turn")
    return ReadOptions(**{key: options.pop(key) for key in keys})


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--min", "minimize", multiple=True, metavar="COLUMNS", help="Columns where less is better.")
@click.option("--max", "maximize", multiple=True, metavar="COLUMNS", help="Columns where more is better.")
@common.where_option
@click.option(
    "--method", help="balanced (the default), knee, weighted_sum, topsis, pseudo_weights, targets or different."
)
@click.option("--weights", multiple=True, metavar="NAME=VALUE,...", help="Each objective's importance; 1 if left out.")
@common.target_option
@click.option("--top", type=click.IntRange(0), default=5, show_default=True, help="How many rows; 0 for all.")
@click.option("--keep-dominated", is_flag=True, help="Also rank rows that repeat another or are beaten by one.")
@click.option("--log", "logs", multiple=True, metavar="COLUMNS", help="Objectives to judge on a logarithmic scale.")
@click.option("--order", multiple=True, metavar="NAME=WORD,WORD,...", help="A column's words, from least to most.")
@click.option("--day-first/--month-first", default=None, help="How to read dates such as 01/02/2025.")
@reading_options
@common.out_option
def pick(files: tuple[Path, ...], top: int, out: Path | None, **options: Any) -> None:
    """Write the best rows of a table of solutions, best first.

    FILES may be CSV, TSV, plain text, Excel, OpenDocument, JSON, Parquet, NumPy, MATLAB or an Optuna storage.
    Several are compared as one table, and * and ? stand for any letters.
    """
    with _importing():
        from agemoepp.api.candidates import Goals, candidates
        from agemoepp.api.picking import Wishes, pick_from
        from agemoepp.api.sources import Files
        from agemoepp.files.progress import reporting
        from agemoepp.files.tables import load
        from agemoepp.files.writing import check_destination, with_numbers

    if out is not None:
        check_destination(out)
    source = Files(load(system.expanded(files)), read_options(options))
    weights = common.named_numbers(options.pop("weights"), "--weights")
    targets = _pairs(common.split(options.pop("targets")), "--targets takes pairs such as cost=900,mass=1.2")
    wishes = Wishes(method=options.pop("method"), weights=weights, targets=targets, top=top or None)
    orders = _pairs(options.pop("order"), "--order takes a column and its words, as in finish=rough,smooth,polished")
    goals = Goals(order={name: re.split("[,<]", words) for name, words in orders.items()}, **options)
    with reporting(_teller()):
        best = pick_from(candidates(source, goals), wishes)
    if best.empty:
        raise InputError(next(note for note in best.attrs["notes"] if note.startswith("No row")))
    common.say(*best.attrs["notes"])
    common.emit(with_numbers(best), out)


@contextlib.contextmanager
def _importing() -> Iterator[None]:
    """Modules are no garbage, and looking for any among them takes a tenth of a small table's time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _teller() -> Callable[[str, float], None]:
    """Says how far a long read has come: every two seconds in a terminal, and every ten in a log."""
    pause = 2 if sys.stderr.isatty() else 10
    due = time.monotonic() + pause

    def tell(step: str, share: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + pause
            common.say(f"{step}: {share:.0%}")

    return tell


def _pairs(parts: Iterable[str], form: str) -> dict[str, str]:
    pairs = {}
    for part in parts:
        name, _, value = part.rpartition("=")
        if not name.strip():
            raise InputError(f"{form}, not '{part}'.")
        pairs[name.strip()] = value.strip()
    return pairs
