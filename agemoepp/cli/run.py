"""`agemoepp run`."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
from click.core import ParameterSource

from agemoepp.cli import common
from agemoepp.cli.reading import read_options, reading_options
from agemoepp.errors import InputError

if TYPE_CHECKING:
    from agemoepp.runs.jobs.plans import Plan
    from agemoepp.runs.search.stopping import Effort
    from agemoepp.runs.storage.store import Run, Store
    from agemoepp.workers.executors import Execution

_OF_A_NEW_RUN = ("objectives", "variables", "pop_size", "seed", "preset", "start")
_OF_THE_EFFORT = ("generations", "until_settled", "budget", "batch")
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
    from agemoepp.files.writing import check_destination
    from agemoepp.paths import data_folder
    from agemoepp.runs.storage import reading
    from agemoepp.runs.storage.store import Store

    for path in filter(None, (options["out"], options["evaluations"])):
        check_destination(path)
    store = Store(data_folder())
    with common.shielded():
        stored = _prepare(store, options)
    if options["evaluations"] is not None and not reading.keeps_evaluations(stored):
        raise InputError("This run did not keep its evaluations. Run it again with --evaluations.")
    try:
        if not reading.has_result(stored):
            with common.shielded():
                _carry_out(store, stored)
    finally:  # what has been paid for is written also after Ctrl+C or a failure
        stored = store.get(stored.id)
        if options["evaluations"] is not None and reading.has_evaluations(stored):
            _write_evaluations(stored, options["evaluations"])
    _report(stored, options)


def _write_evaluations(stored: "Run", path: Path) -> None:
    from agemoepp.runs.search.evaluations import table_of
    from agemoepp.runs.storage import reading

    journal = reading.journal_of(stored)
    if journal is not None and (batches := journal.batches()):
        common.say(*journal.damage_notices())
        common.emit(table_of(reading.search_of(stored).problem, batches), path)


def _carry_out(store: "Store", stored: "Run") -> None:
    from agemoepp.runs.search.outage import Outage

    resume = f"agemoepp run --resume {stored.id[:8]}"
    try:
        common.carry_out(store, stored, f"Go on with: {resume}")
    except Outage as outage:
        raise InputError(f"{outage} Once that is mended, go on with: {resume}") from None


def _report(stored: "Run", options: dict[str, Any]) -> None:
    from agemoepp.runs.jobs import wording
    from agemoepp.runs.search import idling
    from agemoepp.runs.storage import reading
    from agemoepp.text import counted

    spec, outcome = reading.search_of(stored), reading.outcome(stored)
    if outcome is None or not len(outcome.front) + len(outcome.misses):
        raise InputError(" ".join(stored.notices) or "The run was stopped before it had a result.")
    common.say(*stored.notices)
    if stored.activity.idle is not None:
        common.say(idling.notice(stored.activity.idle, spec.settings, "--asynchronous"))
    solutions = reading.solutions(stored, "archive" if options["archive"] else "front")
    if outcome.geometry is not None:
        found = f"{counted(len(solutions), 'solution')} after {wording.spent(stored)}"
        common.say(f"Run {stored.id[:8]}: {found}, p = {outcome.geometry.p:.2f}.")
    if trend := wording.trend(spec, outcome):
        if outcome.improving:
            trend += f" Go on with: agemoepp run --from {stored.id[:8]} {_more(stored)}"
        common.say(trend)
    common.emit(reading.as_frame(solutions, options["outputs"]), options["out"])
    if outcome.geometry is None:
        sys.exit(3)


def _more(stored: "Run") -> str:
    from agemoepp.runs.jobs import plans
    from agemoepp.runs.search.stopping import MORE_GENERATIONS

    effort = plans.usual_effort(stored)
    if effort.budget is not None:
        return f"--budget {effort.budget}"
    return "--until-settled" if effort.generations == MORE_GENERATIONS else f"--generations {effort.generations}"


def _prepare(store: "Store", options: dict[str, Any]) -> "Run":
    from agemoepp.records import checked
    from agemoepp.runs.storage.store import LOCAL
    from agemoepp.tables.options import ReadOptions
    from agemoepp.workers.executors import Execution

    options["reading"] = read_options(options)
    if options["start"] is None and options["reading"] != ReadOptions():
        raise InputError("--sheet, --decimal and the other reading options go only with --start.")
    if sum(options[key] is not None for key in ("problem", "parent", "resume")) != 1:
        raise InputError("Give one of: a PROBLEM, such as dtlz2 or a file; --from RUN; or --resume RUN.")
    if (options["where"] or options["targets"]) and options["parent"] is None:
        raise InputError("--where and --targets steer an earlier run: give it with --from, as in --from last.")
    if options["problem"] is not None and (options["use_file"], options["reuse"]) != (None, None):
        raise InputError("--use-file, --use-stored, --reuse and --no-reuse go with --resume or --from.")
    execution = checked(Execution, **{key: options[key] for key in Execution.model_fields})
    if options["resume"] is not None:
        return _resumed(store, execution, options)
    plan = _anew(execution, options) if options["parent"] is None else _going_on(store, execution, options)
    if options["evaluations"] is not None and plan.known is None:
        plan = replace(plan, known=[])
    return replace(plan, name=options["name"] or plan.name).create(store, LOCAL)


def _anew(execution: "Execution", options: dict[str, Any]) -> "Plan":
    from agemoepp.problems.loading import load_problem
    from agemoepp.runs.jobs import plans
    from agemoepp.runs.search.settings import settings_for

    problem = load_problem(options["problem"], options["objectives"], options["variables"])
    effort = _effort(options)
    settings = settings_for(problem, options["pop_size"], effort, options["seed"], options["preset"], execution)
    if options["start"] is None:
        return plans.anew(problem, settings, execution)
    from agemoepp.api.designs import StartTable

    designs = StartTable(options["start"], options["reading"]).designs_of(problem)
    common.say(f"Starting from the evaluated designs of {options['start'].name}: {len(designs.batch):,}.")
    return plans.anew(problem, settings, execution, designs)


def _going_on(store: "Store", execution: "Execution", options: dict[str, Any]) -> "Plan":
    from agemoepp.cli.versions import as_chosen
    from agemoepp.decide.steer import stated_focus
    from agemoepp.runs.jobs import plans
    from agemoepp.runs.storage import reading

    _refuse(_OF_A_NEW_RUN)
    parent, focus, text = _find(store, options["parent"]), None, ""
    targets = common.named_numbers(options["targets"], "--targets")
    if options["where"] or targets:
        focus, text = stated_focus(reading.solutions(parent), options["where"], targets)
    plan = plans.going_on(parent, _effort(options), focus, text, execution)
    return replace(plan, spec=as_chosen(plan.spec, options["use_file"], options["reuse"]))


def _resumed(store: "Store", execution: "Execution", options: dict[str, Any]) -> "Run":
    from agemoepp.cli.versions import as_chosen
    from agemoepp.runs.search.stepping import check_asynchronous
    from agemoepp.runs.storage import reading
    from agemoepp.runs.storage.edits import edit_of

    _refuse(_OF_A_NEW_RUN)
    _refuse(_OF_THE_EFFORT, " To add to a run that has ended, use --from.")
    earlier = _find(store, options["resume"])
    spec = reading.search_of(earlier)
    if earlier.active:
        raise InputError("This run is still going.")
    if not reading.has_result(earlier):
        journal = reading.journal_of(earlier)
        after_outage = journal is not None and journal.outage is not None
        spec = as_chosen(spec, options["use_file"], options["reuse"], after_outage)
    elif options["use_file"] or options["reuse"] is not None:
        raise InputError("This run has finished. To go on from it with other choices, use --from.")
    elif edit := edit_of(spec):
        common.say(f"{edit.news} These results are of the stored text. To go on with the file: --from and --use-file.")
    spec = spec.changed(execution=spec.execution.overridden(execution))
    check_asynchronous(spec.settings, spec.execution)
    store.update(earlier.id, stop=False, spec=spec)
    return store.get(earlier.id)


def _effort(options: dict[str, Any]) -> "Effort":
    from agemoepp.runs.search.stopping import Effort

    return Effort(**{key: options[key] for key in _OF_THE_EFFORT})


def _refuse(keys: tuple[str, ...], advice: str = "") -> None:
    for key in keys:
        if click.get_current_context().get_parameter_source(key) != ParameterSource.DEFAULT:
            raise InputError(f"--{key.replace('_', '-')} cannot be changed for a run that has started.{advice}")


def _find(store: "Store", reference: str) -> "Run":
    from agemoepp.runs.storage.store import LOCAL

    runs = store.runs(LOCAL)
    if reference == "last":
        matches = [run for run in runs if run.kind == "search"][:1]
    else:
        matches = [run for run in runs if run.id.startswith(reference)]
    if len(matches) != 1:
        raise InputError(f"{'Several runs match' if matches else 'No stored run matches'} '{reference}'.")
    return matches[0]
