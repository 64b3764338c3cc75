"""What `agemoepp run` does: store a run or find one, carry it out, and write its result."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
from click.core import ParameterSource

from agemoepp.api.designs import StartTable
from agemoepp.cli import common, progress
from agemoepp.cli.reading import read_options
from agemoepp.decide.steer import stated_focus
from agemoepp.errors import InputError
from agemoepp.files.writing import check_destination
from agemoepp.paths import data_folder
from agemoepp.problems.loading import load_problem
from agemoepp.records import checked
from agemoepp.runs.jobs import new_runs, wording
from agemoepp.runs.jobs.new_runs import NewRun
from agemoepp.runs.search import idling
from agemoepp.runs.search.evaluations import table_of
from agemoepp.runs.search.outage import Outage
from agemoepp.runs.search.settings import settings_for
from agemoepp.runs.search.stepping import check_asynchronous
from agemoepp.runs.search.stopping import MORE_GENERATIONS, Effort
from agemoepp.runs.storage import reading
from agemoepp.runs.storage.edits import edit_of, edited_problem
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.runs.storage.store import LOCAL, Run, Store
from agemoepp.tables.options import ReadOptions
from agemoepp.text import counted
from agemoepp.workers.executors import Execution

_OF_A_NEW_RUN = ("objectives", "variables", "pop_size", "seed", "preset", "start")
_OF_THE_EFFORT = ("generations", "until_settled", "budget", "batch")
#: The exit code when no solution meets all constraints.
_NOTHING_FEASIBLE = 3


def run_command(options: dict[str, Any]) -> None:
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


def _write_evaluations(stored: Run, path: Path) -> None:
    journal = reading.journal_of(stored)
    if journal is not None and (batches := journal.batches()):
        common.say(*journal.damage_notices())
        common.emit(table_of(reading.search_of(stored).problem, batches), path)


def _carry_out(store: Store, stored: Run) -> None:
    resume = f"agemoepp run --resume {stored.short_id}"
    try:
        progress.carry_out(store, stored, f"Go on with: {resume}")
    except Outage as outage:
        raise InputError(f"{outage} Once that is mended, go on with: {resume}") from None


def _report(stored: Run, options: dict[str, Any]) -> None:
    spec = reading.search_of(stored)
    outcome = reading.outcome(stored)
    if outcome is None or outcome.is_empty:
        raise InputError(" ".join(stored.notices) or "The run was stopped before it had a result.")
    common.say(*stored.notices)
    if stored.activity.idle is not None:
        common.say(idling.notice(stored.activity.idle, spec.settings, "--asynchronous"))
    solutions = reading.solutions(stored, "archive" if options["archive"] else "front")
    if outcome.geometry is not None:
        found = f"{counted(len(solutions), 'solution')} after {wording.spent(stored)}"
        common.say(f"Run {stored.short_id}: {found}, p = {outcome.geometry.p:.2f}.")
    if trend := wording.trend(spec, outcome, options["archive"]):
        if outcome.verdict == "improving":
            trend += f" Go on with: agemoepp run --from {stored.short_id} {_more(stored)}"
        elif outcome.complete and len(solutions) < len(outcome.archive):
            trend += f" For them all: agemoepp run --resume {stored.short_id} --archive"
        common.say(trend)
    common.emit(reading.as_frame(solutions, options["outputs"]), options["out"])
    if outcome.geometry is None:
        sys.exit(_NOTHING_FEASIBLE)


def _more(stored: Run) -> str:
    """The option with which to go on."""
    effort = new_runs.usual_effort(stored)
    if effort.budget is not None:
        return f"--budget {effort.budget}"
    return "--until-settled" if effort.generations == MORE_GENERATIONS else f"--generations {effort.generations}"


def _prepare(store: Store, options: dict[str, Any]) -> Run:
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
    new_run = _anew(execution, options) if options["parent"] is None else _going_on(store, execution, options)
    if options["evaluations"] is not None and new_run.known is None:
        new_run = replace(new_run, known=[])
    return replace(new_run, name=options["name"] or new_run.name).create(store, LOCAL)


def _anew(execution: Execution, options: dict[str, Any]) -> NewRun:
    problem = load_problem(options["problem"], options["objectives"], options["variables"])
    effort = _effort(options)
    settings = settings_for(problem, options["pop_size"], effort, options["seed"], options["preset"], execution)
    if options["start"] is None:
        return new_runs.anew(problem, settings, execution)

    designs = StartTable(options["start"], options["reading"]).designs_of(problem)
    common.say(f"Starting from the evaluated designs of {options['start'].name}: {len(designs.batch):,}.")
    return new_runs.anew(problem, settings, execution, designs)


def _going_on(store: Store, execution: Execution, options: dict[str, Any]) -> NewRun:
    _refuse(_OF_A_NEW_RUN)
    parent = _find(store, options["parent"])
    focus = None
    text = ""
    targets = common.named_numbers(options["targets"], "--targets")
    if options["where"] or targets:
        focus, text = stated_focus(reading.solutions(parent), options["where"], targets)
    new_run = new_runs.going_on(parent, _effort(options), focus, text, execution)
    return replace(new_run, spec=_as_chosen(new_run.spec, options["use_file"], options["reuse"]))


def _resumed(store: Store, execution: Execution, options: dict[str, Any]) -> Run:
    _refuse(_OF_A_NEW_RUN)
    _refuse(_OF_THE_EFFORT, " To add to a run that has ended, use --from.")
    earlier = _find(store, options["resume"])
    spec = reading.search_of(earlier)
    if earlier.active:
        raise InputError("This run is still going.")
    if not reading.has_result(earlier):
        journal = reading.journal_of(earlier)
        after_outage = journal is not None and journal.outage is not None
        spec = _as_chosen(spec, options["use_file"], options["reuse"], after_outage)
    elif options["use_file"] or options["reuse"] is not None:
        raise InputError("This run has finished. To go on from it with other choices, use --from.")
    elif edit := edit_of(spec):
        common.say(f"{edit.news} These results are of the stored text. To go on with the file: --from and --use-file.")
    spec = spec.changed(execution=spec.execution.overridden(execution))
    check_asynchronous(spec.settings, spec.execution)
    store.update(earlier.id, stop=False, spec=spec)
    return store.get(earlier.id)


def _effort(options: dict[str, Any]) -> Effort:
    return Effort(**{key: options[key] for key in _OF_THE_EFFORT})


def _refuse(keys: tuple[str, ...], advice: str = "") -> None:
    for key in keys:
        if click.get_current_context().get_parameter_source(key) != ParameterSource.DEFAULT:
            raise InputError(f"--{key.replace('_', '-')} cannot be changed for a run that has started.{advice}")


def _find(store: Store, reference: str) -> Run:
    runs = store.runs(LOCAL)
    if reference == "last":
        matches = [run for run in runs if run.kind == "search"][:1]
    else:
        matches = [run for run in runs if run.id.startswith(reference)]
    if len(matches) != 1:
        trouble = "Several runs match" if matches else "No stored run matches"
        raise InputError(f"{trouble} '{reference}'.")
    return matches[0]


def _as_chosen(spec: SearchSpec, use_file: bool | None, reuse: bool | None, after_outage: bool = False) -> SearchSpec:
    """`spec` with the user's choices. If the file has been edited, this says which version is taken."""
    spec = spec.changed(
        use_file=spec.use_file if use_file is None else use_file,
        reuse=spec.reuse if reuse is None else reuse,
    )
    edit = edit_of(spec)
    if edit is None:
        return spec
    if not spec.wants_file(after_outage):
        common.say(f"{edit.news} Going on with the stored text. To take the file as it is now, add --use-file.")
        return spec
    edited_problem(spec, edit)  # so that a file that will not do is refused before anything is changed
    common.say(f"{edit.news} Going on with the file as it is now. To keep the stored text, add --use-stored.")
    if edit.changes_code and spec.reuse is None and after_outage:
        common.say("Its code has changed. If that alters results, leave the earlier evaluations out with --no-reuse.")
    elif edit.changes_code and spec.reuse is None:
        common.say(
            "Its code has changed, so the earlier evaluations will not be used. If the change does not alter "
            "results, press Ctrl+C and resume with --reuse."
        )
    return spec
