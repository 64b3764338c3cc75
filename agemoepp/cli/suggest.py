"""`agemoepp suggest`."""

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import click

from agemoepp import system
from agemoepp.cli import common
from agemoepp.cli.reading import read_options, reading_options
from agemoepp.errors import InputError


@click.command()
@click.argument("files", nargs=-1, required=True, type=click.Path(path_type=Path))
@click.option("--min", "minimize", multiple=True, metavar="COLUMNS", help="Goals where less is better.")
@click.option("--max", "maximize", multiple=True, metavar="COLUMNS", help="Goals where more is better.")
@click.option("--count", type=int, default=5, show_default=True, help="How many new rows.")
@click.option("--vary", "variables", multiple=True, metavar="COLUMNS", help="The variables, if not all other columns.")
@click.option("--bounds", multiple=True, metavar="NAME=LOW:HIGH,...", help="By default, what the table spans.")
@click.option("--steps", "--step", multiple=True, metavar="NAME=STEP,...", help="By default 1 for whole numbers.")
@click.option("--choices", multiple=True, metavar="NAME=A,B,...", help="The values that one variable may take.")
@common.where_option
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--all", "whole", is_flag=True, help="Write the table's rows too, before the new ones.")
@reading_options
@common.out_option
def suggest(files: tuple[Path, ...], count: int, seed: int, whole: bool, out: Path | None, **options: Any) -> None:
    """Write the rows to try next, for a table of experiments.

    Fill in their results and ask again, with all rows: in one file, or in several. Rows with empty goals count
    as under way. Write "failed" as the goal of one that gave no result.
    """
    from agemoepp.api.sources import Loaded
    from agemoepp.api.suggesting import Request, suggest_from
    from agemoepp.files.reading import load
    from agemoepp.files.writing import check_destination

    paths = system.expanded(files)
    if out is not None:
        check_destination(out)
        if out.exists() and any(path.exists() and path.samefile(out) for path in paths):
            raise InputError(f"{out} holds your results, so it is not overwritten. Give --out another name.")
    reading = read_options(options)
    options["bounds"] = _bounds(options["bounds"])
    options["steps"] = common.named_numbers(options["steps"], "--steps")
    options["choices"] = dict(map(_choices, options["choices"]))
    rows = suggest_from(Loaded(load(paths)), reading, Request(**options), count, seed, whole=whole)
    common.say(*rows.attrs["notes"])
    common.emit(rows, out)


def _bounds(texts: Iterable[str]) -> dict[str, list[str]]:
    bounds = {}
    for text in texts:
        for part in re.split(r",(?=[^,]*=)", text):
            name, _, span = part.rpartition("=")
            ends = re.split(r"\.\.|[:,]", span)
            if not name.strip() or len(ends) != 2:
                raise InputError(f"--bounds takes ranges such as speed=10:80,depth=0.5:2, not '{part}'.")
            bounds[name.strip()] = ends
    return bounds


def _choices(text: str) -> tuple[str, list[str]]:
    name, _, values = text.partition("=")
    if not (name.strip() and values.strip()):
        raise InputError(f"--choices takes a column and a list, as in finish=rough,smooth,polished, not '{text}'.")
    return name.strip(), common.split([values])
