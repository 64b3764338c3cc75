"""Options and output that the subcommands share."""

import atexit
import contextlib
import errno
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from agemoepp import system
from agemoepp.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]

out_option = click.option(
    "--out", type=click.Path(path_type=Path), help="A .csv, .xlsx or .json file. By default CSV is printed."
)
where_option = click.option(
    "--where", multiple=True, metavar="CONDITION", help='A limit, such as "cost <= 900". Repeatable.'
)
target_option = click.option(
    "--targets", "--target", multiple=True, metavar="NAME=VALUE,...", help="Objective values to aim for."
)
workers_option = click.option("--workers", type=int, help="How many local processes share the work.")
scheduler_option = click.option("--scheduler", metavar="ADDRESS", help="A Dask scheduler whose cluster does the work.")
timeout_option = click.option(
    "--timeout", type=float, metavar="SECONDS", help="An evaluation that takes longer counts as failed."
)
population_option = click.option(
    "--pop-size", "--population", type=int, help="By default 91, 210 and 275 for 3, 5 and 10 objectives."
)
variables_option = click.option("--variables", type=int, help="The number of variables of a DTLZ problem.")


def say(*lines: str) -> None:
    for line in lines:
        click.echo(line, err=True)


def split(values: Iterable[str]) -> list[str]:
    return [part.strip() for value in values for part in value.split(",") if part.strip()]


def named_numbers(values: Iterable[str], option: str) -> dict[str, float]:
    numbers = {}
    for part in split(values):
        name, _, value = part.rpartition("=")
        try:
            numbers[name.strip()] = float(value if name else "")
        except ValueError:
            raise InputError(f"{option} takes pairs such as cost=2,mass=0.5, not '{part}'.") from None
    return numbers


def emit(frame: "pd.DataFrame", out: Path | None) -> None:
    from agemoepp.files.writing import WRITERS, to_csv

    if out is None:
        sys.stdout.buffer.write(to_csv(frame).removeprefix(b"\xef\xbb\xbf"))
        sys.stdout.buffer.flush()
    else:
        write(out, WRITERS[out.suffix.lower()](frame))


def write(out: Path, data: bytes) -> None:
    try:
        if out.exists() and not os.access(out, os.W_OK):  # replacing it would pass over its protection
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        system.write_whole(out, data)
    except OSError as error:
        raise InputError(f"Cannot write {str(out)!r}: {error.strerror}.") from None
    say(f"Wrote {out}.")


@contextlib.contextmanager
def shielded() -> Iterator[None]:
    """For running a user's problem. What it prints, or a program that it starts, goes to standard error and not
    into the CSV."""
    sys.stdout.flush()
    own_output = os.dup(1)
    os.dup2(2, 1)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        sys.stdout.flush()
        os.dup2(own_output, 1)
        os.close(own_output)
        # What compiled code has printed may wait in a buffer until the process ends.
        atexit.unregister(_divert_output)
        atexit.register(_divert_output)


def _divert_output() -> None:
    with contextlib.suppress(OSError, ValueError):
        sys.stdout.flush()
        os.dup2(2, 1)
