"""Carrying out a stored run in this process, with its progress on standard error."""

import sys
import time

import click

from agemoepp.cli.common import say
from agemoepp.runs.jobs import new_runs, wording
from agemoepp.runs.jobs.job import execute
from agemoepp.runs.search import idling
from agemoepp.runs.storage import reading
from agemoepp.runs.storage.store import Run, Store

#: Where standard error is no terminal, the progress is written once in this many seconds.
_INTERVAL = 10


def carry_out(store: Store, run: Run, how_to_resume: str) -> Run:
    """Returns the run as it has ended."""
    line = _ProgressLine(store, run.id)
    try:
        execute(store, run, lambda done, total: line.update())
    except KeyboardInterrupt:
        say(f"\nInterrupted. {how_to_resume}")
        raise
    except Exception:
        line.end()
        raise
    line.end()
    return store.get(run.id)


class _ProgressLine:
    """One line that is kept up to date on a terminal, and elsewhere repeated. Advice goes on lines of its own."""

    def __init__(self, store: Store, run_id: str) -> None:
        self._store = store
        self._run_id = run_id
        self._shown = time.monotonic()
        #: Of the text on the terminal's open line.
        self._width = 0
        self._waiting = False
        self._told_of_budget = False
        self._told_of_idling = False

    def update(self) -> None:
        run = self._store.get(self._run_id)
        if run.activity.waiting != self._waiting:
            self._waiting = run.activity.waiting
            self._say(wording.WAITING if self._waiting else "The cluster has a worker again.")
        self._tell_of_budget(run)
        self._tell_of_idling(run)
        if sys.stderr.isatty():
            line = wording.under_way(run)
            click.echo(f"\r{line:{self._width}}", err=True, nl=False)
            self._width = len(line)
        elif time.monotonic() > self._shown + _INTERVAL:
            self._shown = time.monotonic()
            say(wording.under_way(run))

    def end(self) -> None:
        if self._width:
            say("")
        self._width = 0

    def _tell_of_budget(self, run: Run) -> None:
        if self._told_of_budget or not (estimate := wording.takes_long(run)):
            return
        self._told_of_budget = True
        self._say(f"{estimate} A budget gives a good front from a few hundred evaluations.")
        say(f"To switch, press Ctrl+C and run: agemoepp run --from {run.short_id} --budget {new_runs.USUAL_BUDGET}")

    def _tell_of_idling(self, run: Run) -> None:
        if self._told_of_idling or run.activity.idle is None or not idling.is_worth_switching(run):
            return
        self._told_of_idling = True
        self._say(idling.notice(run.activity.idle, reading.search_of(run).settings, "--asynchronous"))
        say(f"To switch, press Ctrl+C and run: agemoepp run --resume {run.short_id} --asynchronous")

    def _say(self, line: str) -> None:
        self.end()
        say(line)
