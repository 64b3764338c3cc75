"""Noticing that workers spend much of their time waiting for each other, and saying so."""

import time

from agemoepp.runs.search.settings import Settings
from agemoepp.runs.storage.specs import SearchSpec
from agemoepp.runs.storage.store import Run
from agemoepp.workers.base import Executor

#: Idleness is worth a word from this share of the time, if it adds up to this many seconds for each worker.
_MUCH = 0.3
_SECONDS = 2.0
#: The first steps show little but how long it takes to get going.
_FEWEST_STEPS = 3
#: With evaluations of fewer seconds, workers wait for their messages and not for each other.
_QUICK = 0.05
#: Interrupting a run is suggested if that would save this many seconds.
_SAVING = 30.0

BENEFIT = "a free worker gets a new design at once, but a seed no longer repeats the run"


def idle_share(executor: Executor | None, steps: int) -> float | None:
    """The share of their time for which the workers have been idle in so many `steps`; None unless that is much."""
    if executor is None or executor.size < 2 or steps < _FEWEST_STEPS:
        return None
    usage = executor.usage
    if usage.seconds_each < _QUICK or usage.idle_seconds < _SECONDS * executor.size:
        return None
    share = usage.idle_seconds / usage.available_seconds
    return share if share >= _MUCH else None


def is_worth_switching(run: Run) -> bool:
    """Whether a run that is going would end much sooner if it went on asynchronously."""
    activity = run.activity
    if activity.idle is None or activity.ends is None or not isinstance(run.spec, SearchSpec):
        return False
    return run.spec.settings.may_be_asynchronous and activity.idle * (activity.ends - time.time()) >= _SAVING


def finding(share: float, settings: Settings) -> str:
    cause = f"a {settings.step_name} starts only when the slowest evaluation of the last has ended"
    return f"The workers were idle {100 * share:.0f} % of the time: {cause}."


def notice(share: float, settings: Settings, switch: str) -> str:
    """The `finding`, and the remedy if there is one. `switch` is how the user asks for that."""
    if not settings.may_be_asynchronous:
        return finding(share, settings)
    return f"{finding(share, settings)} With {switch}, {BENEFIT}."
