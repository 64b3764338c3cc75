"""`agemoepp pick`."""

import contextlib
import gc
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import click

from agemoepp import system
from agemoepp.cli import common
from agemoepp.cli.reading import pairs, read_options, reading_options
from agemoepp.errors import InputError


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
@click.option(
    "--explain",
    metavar="PROBLEM",
    help="The problem file that the table solves. Says which rules bind in the first row, and what easing them gains.",
)
@reading_options
@common.out_option
def pick(files: tuple[Path, ...], top: int, explain: str | None, out: Path | None, **options: Any) -> None:
    """Write the best rows of a table of solutions, best first.

    FILES may be CSV, TSV, plain text, Excel, OpenDocument, JSON, Parquet, NumPy, MATLAB or an Optuna storage.
    Several are compared as one table, and * and ? stand for any letters.
    """
    with _importing():
        from agemoepp.api.candidates import Goals, candidates
        from agemoepp.api.picking import RankOptions, pick_from
        from agemoepp.api.sources import Loaded
        from agemoepp.files.reading import load
        from agemoepp.files.writing import check_destination, with_numbers
        from agemoepp.progress import reporting

    if out is not None:
        check_destination(out)
    reading = read_options(options)
    source = Loaded(load(system.expanded(files)))
    weights = common.named_numbers(options.pop("weights"), "--weights")
    targets = pairs(common.split(options.pop("targets")), "--targets takes pairs such as cost=900,mass=1.2")
    rank_options = RankOptions(method=options.pop("method"), weights=weights, targets=targets, top=top or None)
    with reporting(_progress_printer()):
        found = candidates(source, Goals(**options), reading)
    best = pick_from(found, rank_options)
    if found.why_none:
        raise InputError(found.why_none)
    common.say(*best.attrs["notes"])
    if explain is not None:
        from agemoepp.api.explaining import rule_notes

        common.say(*rule_notes(best, source, explain))
    common.emit(with_numbers(best), out)


@contextlib.contextmanager
def _importing() -> Iterator[None]:
    """Pauses the garbage collector, whose search through new modules takes a tenth of a small table's time."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def _progress_printer() -> Callable[[str, float], None]:
    """Says how far a long read has come: every two seconds in a terminal, and every ten in a log."""
    pause = 2 if sys.stderr.isatty() else 10
    due = time.monotonic() + pause

    def tell(step: str, share: float) -> None:
        nonlocal due
        if time.monotonic() > due:
            due = time.monotonic() + pause
            common.say(f"{step}: {share:.0%}")

    return tell
