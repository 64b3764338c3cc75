"""`agemoepp run`."""

from pathlib import Path
from typing import Any

import click

from agemoepp.cli import common
from agemoepp.cli.reading import reading_options

_FILE = click.Path(path_type=Path)


@click.command()
@click.argument("problem", required=False)
@click.option("--objectives", type=int, help="The number of objectives of a DTLZ problem.  [default: 3]")
@common.variables_option
@click.option("--generations", type=int, help="[default: 300; with --until-settled, 3000]")
@click.option("--until-settled", is_flag=True, help="Stop as soon as the front stands still.")
@click.option("--budget", type=int, help="For slow problems: evaluate at most this many designs, chosen with a model.")
@click.option("--batch", type=int, help="With --budget: designs chosen at a time. By default enough for all workers.")
@common.population_option
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--preset", type=click.Choice(["tuned", "paper"]), default="tuned", show_default=True)
@click.option("--start", type=_FILE, metavar="TABLE", help="Start from these designs, which are already evaluated.")
@click.option("--from", "parent", metavar="RUN", help="Go on from this run, focused by --where or --targets if given.")
@common.where_option
@common.target_option
@click.option("--resume", metavar="RUN", help="Finish this interrupted run.")
@click.option(
    "--use-file/--use-stored",
    default=None,
    help="If the problem's file has been edited since the run: go on with it, or with the text that was stored.",
)
@click.option(
    "--reuse/--no-reuse", default=None, help="Whether to keep evaluations made before the problem's code was changed."
)
@common.workers_option
@common.scheduler_option
@common.timeout_option
@click.option(
    "--asynchronous/--no-asynchronous",
    default=None,
    help="Give each worker a new design as soon as it is free. A seed then no longer repeats the run.",
)
@click.option("--name", help="The run's name in the dashboard.")
@click.option("--archive", is_flag=True, help="Write every non-dominated solution kept, not only the front.")
@click.option("--outputs", is_flag=True, help="Add the problem's other outputs, and each constraint's margin.")
@click.option("--evaluations", type=_FILE, help="Also write every evaluation to this file, failures included.")
@reading_options
@common.out_option
def run(**options: Any) -> None:
    """Optimise PROBLEM and write its front.

    PROBLEM is a built-in name such as dtlz2 or crashworthiness, or a .toml or .py file. The run is stored,
    and shows in the dashboard. RUN is a stored run's id, the start of one, or "last". The options from --sheet
    to --day-first say how the table of --start is read.
    """
    from agemoepp.cli.running import run_command

    run_command(options)
