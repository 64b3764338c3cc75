"""The `agemoepp` command. Each subcommand imports what it needs when it runs, so that starting is quick."""

import os
import sys

import click

from agemoepp.cli.compare import compare
from agemoepp.cli.pick import pick
from agemoepp.cli.run import run
from agemoepp.cli.serve import serve
from agemoepp.cli.suggest import suggest
from agemoepp.errors import InputError
from agemoepp.version import __version__


@click.group(commands=[serve, run, pick, suggest, compare], context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="agemoepp")
def cli() -> None:
    """Many-objective optimisation with AGE-MOEA++. With no command, opens the dashboard."""


def main(arguments: list[str] | None = None) -> None:
    if arguments is None:
        arguments = sys.argv[1:]
    if not _names_a_command(arguments):
        arguments = ["serve", *arguments]
    try:
        cli.main(arguments, prog_name="agemoepp", standalone_mode=False)
    except InputError as error:
        click.echo(f"Error: {error}", err=True)
        sys.exit(1)
    except click.ClickException as error:
        click.echo(f"Error: {error.format_message()}", err=True)
        sys.exit(error.exit_code)
    except click.Abort:
        sys.exit(130)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _names_a_command(arguments: list[str]) -> bool:
    """Help and the version count as commands. Any other option at the start is one of `serve`."""
    if not arguments:
        return False
    first = arguments[0]
    return not first.startswith("-") or first in ("-h", "--help", "--version")
