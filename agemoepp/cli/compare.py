"""`agemoepp compare`."""

import os
from pathlib import Path
from typing import Any

import click

from agemoepp.cli import common
from agemoepp.errors import InputError


@click.command()
@click.option(
    "--problems",
    multiple=True,
    default=["dtlz2"],
    show_default=True,
    help="Built-in names or files, with commas between.",
)
@click.option(
    "--algorithms",
    multiple=True,
    help="Of agemoeapp, agemoeapp-paper, nsga2, nsga3, moead, agemoea, agemoea2; by default all. "
    "The others are tested against the first.",
)
@click.option("--objectives", multiple=True, help="For DTLZ problems, such as 3,5,10.  [default: 3]")
@common.variables_option
@click.option("--runs", type=int, default=10, show_default=True, help="Runs of each algorithm, with seeds from 0.")
@click.option("--generations", type=int, default=300, show_default=True)
@common.population_option
@common.workers_option
@common.scheduler_option
@click.option(
    "--indicator",
    type=click.Choice(["IGD", "GD", "IGD+", "Hypervolume", "Seconds"], case_sensitive=False),
    default="IGD",
    show_default=True,
    help="What a .md or .tex table shows.",
)
@click.option(
    "--out", type=click.Path(path_type=Path), help="A .csv, .xlsx, .json, .md or .tex file. By default CSV is printed."
)
def compare(out: Path | None, indicator: str, **options: Any) -> None:
    """Compare algorithms with equal evaluations, as the paper does.

    It compares searches, so the solver for linear and small problems is left out.
    Finished runs are kept: the same command goes on where it was interrupted.
    """
    from agemoepp.cli.progress import carry_out
    from agemoepp.files.writing import WRITERS, check_destination
    from agemoepp.paths import data_folder
    from agemoepp.problems.builtin.catalogue import CATALOGUE
    from agemoepp.problems.loading import load_problem
    from agemoepp.records import checked
    from agemoepp.runs.jobs import study
    from agemoepp.runs.storage.store import LOCAL, Store
    from agemoepp.studies import scoring
    from agemoepp.studies.trial import ALGORITHMS
    from agemoepp.workers.executors import Execution

    if out is not None:
        check_destination(out, WRITERS)
    sizes = common.split(options["objectives"]) or ["3"]
    if not all(size.isdecimal() for size in sizes):
        raise InputError("--objectives takes whole numbers, such as 3,5,10.")
    workers = min(os.cpu_count() or 1, 16) if options["workers"] is None else options["workers"]
    with common.shielded():
        problems = [
            load_problem(name, int(size), options["variables"]) if name.lower() in CATALOGUE else load_problem(name)
            for size in sizes
            for name in common.split(options["problems"])
        ]
        spec = study.study_spec(
            problems,
            [name.lower() for name in common.split(options["algorithms"])] or list(ALGORITHMS),
            options["runs"],
            options["generations"],
            options["pop_size"],
            checked(Execution, workers=workers, scheduler=options["scheduler"]),
        )
        store = Store(data_folder())
        stored = study.find_or_create(store, LOCAL, spec)
        if stored.done:
            common.say(
                f"Using {stored.done} finished runs from before. Delete the study on the Runs page to start over."
            )
        if stored.status != "done":
            stored = carry_out(store, stored, "The same command goes on where it was.")
        scores = study.scores(stored, spec)
    summary = scoring.summary(scores)
    table = scoring.paper_table(summary, indicator)
    common.say(table.to_string(), scoring.legend(scores), *scores.caveats, *scores.collapses)
    for_a_paper = out is not None and out.suffix.lower() in (".md", ".tex")
    common.emit(table.reset_index() if for_a_paper else summary, out)
