"""`agemoepp serve`."""

from pathlib import Path
from typing import Any

import click

from agemoepp.cli import common


@click.command()
@click.option("--port", type=click.IntRange(1, 65535), help="By default 8501, or the next free one.")
@click.option(
    "--host", default="127.0.0.1", show_default=True, help="Beyond loopback, each visitor gets their own runs."
)
@click.option("--no-browser", is_flag=True, help="Do not open a browser.")
@click.option(
    "--problem",
    "problems",
    multiple=True,
    type=click.Path(path_type=Path),
    help="A .toml or .py problem to offer first. Repeatable.",
)
@click.option("--shared", is_flag=True, help="Keep visitors apart even on loopback, as behind a reverse proxy.")
@click.option(
    "--user-header", metavar="NAME", help="The header in which a reverse proxy names the user. Implies --shared."
)
@click.option(
    "--pool", type=click.IntRange(1, 64), help="How many runs go at once. By default one less than the cores, 2 to 8."
)
@common.workers_option
@common.scheduler_option
@common.timeout_option
def serve(port: int | None, host: str, no_browser: bool, problems: tuple[Path, ...], **options: Any) -> None:
    """Open the dashboard."""
    from agemoepp.records import checked
    from agemoepp.ui import server, serving
    from agemoepp.ui.served import ServedProblem
    from agemoepp.workers.executors import Execution

    settings = server.ServerSettings(
        problems=tuple(ServedProblem(path) for path in problems),
        execution=checked(Execution, **{key: options[key] for key in ("workers", "scheduler", "timeout")}),
        shared=options["shared"] or bool(options["user_header"]) or not server.is_loopback(host),
        user_header=options["user_header"],
        pool_size=options["pool"],
    )
    serving.launch(settings, host, port, open_browser=not no_browser)
