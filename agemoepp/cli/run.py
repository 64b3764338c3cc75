"""`agemoepp run`."""

import contextlib
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from agemoepp.cli import common
from agemoepp.errors import InputError

if TYPE_CHECKING:
    from agemoepp.runs.store import Run, Store
    from agemoepp.workers.executors import Execution

_OF_A_NEW_RUN = ("objectives", "variables", "pop_size", "seed", "preset")


@click.command()
@click.argument("problem", required=False)
@click.option("--objectives", type=int, help="The number of objectives of a DTLZ problem.  [default: 3]")
@common.variables_option
@click.option("--generations", type=int, default=300, show_default=True)
@common.population_option
@click.option("--seed", type=int, default=0, show_default=True)
@click.option("--preset", type=click.Choice(["tuned", "paper"]), default="tuned", show_default=True)
@click.option("--from", "parent", metavar="RUN", help="Go on from this run, focused by --where or --targets if given.")
@common.where_option
@common.target_option
@click.option("--resume", metavar="RUN", help="Finish this interrupted run.")
@common.workers_option
@common.scheduler_option
@common.timeout_option
@click.option("--name", help="The run's name in the dashboard.")
@click.option("--archive", is_flag=True, help="Write every non-dominated solution kept, not only the front.")
@common.out_option
def run(**options: Any) -> None:
    """Optimise PROBLEM and write its front.

    PROBLEM is a built-in name such as dtlz2 or crashworthiness, or a .toml or .py file. The run is stored,
    and shows in the dashboard. RUN is a stored run's id, the start of one, or "last".
    """
    from agemoepp.files.writing import check_destination
    from agemoepp.paths import data_folder
    from agemoepp.records import checked
    from agemoepp.runs import reading
    from agemoepp.runs.store import Store
    from agemoepp.text import counted
    from agemoepp.workers.executors import Execution

    out: Path | None = options["out"]
    if out is not None:
        check_destination(out)
    execution = checked(Execution, **{key: options[key] for key in ("workers", "scheduler", "timeout")})
    store = Store(data_folder())
    with contextlib.redirect_stdout(sys.stderr):  # what a Python problem prints must not end up in the CSV
        stored = _prepare(store, execution, options)
        if stored.status != "done":
            stored = common.carry_out(store, stored, "Generation", f"Go on with: agemoepp run --resume {stored.id[:8]}")
    outcome = reading.outcome(stored)
    if outcome is None or not len(outcome.front) + len(outcome.misses):
        raise InputError(" ".join(stored.notices) or "The run was stopped before it had a result.")
    common.say(*stored.notices)
    solutions = reading.solutions(stored, "archive" if options["archive"] else "front")
    if outcome.geometry is not None:
        found = f"{counted(len(solutions), 'solution')} after {counted(stored.done, 'generation')}"
        common.say(f"Run {stored.id[:8]}: {found}, p = {outcome.geometry.p:.2f}.")
    common.emit(solutions.frame, out)
    if outcome.geometry is None:
        sys.exit(3)


def _prepare(store: "Store", execution: "Execution", options: dict[str, Any]) -> "Run":
    from agemoepp.decide.steer import stated_focus
    from agemoepp.problems.loading import load_problem
    from agemoepp.runs import job, reading, recording
    from agemoepp.runs.search import settings_for
    from agemoepp.runs.store import LOCAL

    if sum(options[key] is not None for key in ("problem", "parent", "resume")) != 1:
        raise InputError("Give one of: a PROBLEM, such as dtlz2 or a file; --from RUN; or --resume RUN.")
    targets = common.named_numbers(options["targets"], "--targets")
    if (options["where"] or targets) and options["parent"] is None:
        raise InputError("--where and --targets steer an earlier run: give it with --from, as in --from last.")
    if options["problem"] is not None:
        problem = load_problem(options["problem"], options["objectives"], options["variables"])
        settings = settings_for(problem, *(options[key] for key in ("pop_size", "generations", "seed", "preset")))
        return store.create(
            LOCAL, options["name"] or problem.schema.name, job.search_spec(problem, settings, execution)
        )

    fixed = _OF_A_NEW_RUN if options["resume"] is None else (*_OF_A_NEW_RUN, "generations")
    for key in fixed:
        if click.get_current_context().get_parameter_source(key) != ParameterSource.DEFAULT:
            raise InputError(f"--{key.replace('_', '-')} cannot be changed for a run that has started.")
    earlier = _find(store, options["parent"] or options["resume"])
    spec = reading.search_of(earlier)
    execution = spec.execution.changed(**execution.model_dump(exclude_none=True))
    if options["resume"] is not None:
        if earlier.active:
            raise InputError("This run is still going.")
        store.update(earlier.id, stop=False, spec=spec.changed(execution=execution))
        return store.get(earlier.id)
    steering = (
        stated_focus(reading.solutions(earlier), options["where"], targets) if options["where"] or targets else ()
    )
    spec = job.continuation(earlier, options["generations"], *steering).changed(execution=execution)
    return store.create(
        LOCAL, options["name"] or job.name_for(spec), spec, job.starting_from(earlier.folder / recording.CHECKPOINT)
    )


def _find(store: "Store", reference: str) -> "Run":
    from agemoepp.runs.store import LOCAL

    runs = store.runs(LOCAL)
    if reference == "last":
        matches = [run for run in runs if run.kind == "search"][:1]
    else:
        matches = [run for run in runs if run.id.startswith(reference)]
    if len(matches) != 1:
        raise InputError(f"{'Several runs match' if matches else 'No stored run matches'} '{reference}'.")
    return matches[0]
