"""How a stored run is doing, in the same words for the dashboard and the command line."""

import time
from typing import Literal

from agemoepp.core.search.evolution import Outcome
from agemoepp.runs.jobs import study
from agemoepp.runs.storage.specs import SearchSpec, StudySpec
from agemoepp.runs.storage.store import Run
from agemoepp.text import counted

#: An ordinary run that has this many seconds left is worth a word about the budget.
LONG = 3600
WAITING = "Waiting for a Dask worker: the cluster has none. The run goes on as soon as one joins."

Verdict = Literal["optimal", "settled", "improving", "unknown"]


def duration(seconds: float) -> str:
    """
    >>> [duration(seconds) for seconds in (0.25, 42, 600, 9000, 900_000)]
    ['0.25 s', '42 s', '10 min', '2.5 h', '10 days']
    """
    if seconds < 9.5:
        return f"{seconds:.2g} s"
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < 5400:
        return f"{seconds / 60:.0f} min"
    if seconds < 3 * 86_400:
        return f"{seconds / 3600:.1f} h" if seconds < 36_000 else f"{seconds / 3600:.0f} h"
    return f"{seconds / 86_400:,.0f} days"


def total(run: Run) -> int:
    """The generations, batches or trials that a run is to have. One that has ended early has had them all."""
    spec = run.spec
    if isinstance(spec, StudySpec):
        return len(study.keys(spec))
    return spec.settings.generations if isinstance(spec, SearchSpec) and run.status != "done" else run.done


def share_done(run: Run) -> float:
    spec = run.spec
    share = _evaluated(run, spec) / spec.settings.evaluations if isinstance(spec, SearchSpec) else run.done / total(run)
    return min(1.0, max(0.0, share))


def how_far(run: Run) -> str:
    """Such as "40 of 300 generations"."""
    spec = run.spec
    if not isinstance(spec, SearchSpec):
        return f"{run.done:,} of {counted(total(run), 'run')}"
    settings = spec.settings
    if settings.budget is not None:
        return f"{_evaluated(run, spec):,} of {counted(settings.budget, 'evaluation')}"
    if settings.until_settled:
        return spent(run)
    return f"{run.done:,} of {counted(settings.generations, 'generation')}"


def spent(run: Run) -> str:
    """Such as "40 generations"."""
    spec = run.spec
    if isinstance(spec, SearchSpec) and spec.settings.budget is not None:
        return counted(_evaluated(run, spec), "more evaluation" if spec.spent else "evaluation")
    return counted(run.done, "generation")


def under_way(run: Run) -> str:
    """`how_far` for a run that is going, with what is left."""
    spec, words = run.spec, how_far(run)
    if isinstance(spec, SearchSpec):
        activity = run.activity
        if spec.settings.budget is None and (activity.each or 0) * spec.settings.pop_size > 5:
            words += f" ({counted(activity.evaluated, 'evaluation')})"
        if spec.settings.until_settled:
            return f"{words}, until the front has settled"
        left = 0 if activity.ends is None or activity.waiting else activity.ends - time.time()
    else:
        left = run.seconds / run.done * (total(run) - run.done) if run.done else 0
    return f"{words}, about {duration(round(left))} left" if left >= 1 and run.seconds > 1 else words


def is_slow(run: Run) -> bool:
    """Whether it is an ordinary search whose evaluations add up to hours."""
    spec = run.spec
    if not isinstance(spec, SearchSpec) or spec.settings.budget is not None:
        return False
    return (run.activity.each or 0) * spec.settings.evaluations >= LONG


def takes_long(run: Run) -> str:
    """For an ordinary search that is going and will take hours: how long. Otherwise nothing."""
    spec, activity = run.spec, run.activity
    if not (isinstance(spec, SearchSpec) and run.active and is_slow(run)):
        return ""
    if activity.each is None or activity.ends is None or (left := activity.ends - time.time()) < LONG:
        return ""
    verb = "may well take" if spec.settings.until_settled else "will take"
    return f"At {duration(activity.each)} per evaluation, this run {verb} about {duration(left)}."


def verdict(outcome: Outcome) -> Verdict:
    """`trend`, in one word."""
    if outcome.improving:
        return "improving"
    return "unknown" if outcome.improving is None or not len(outcome.front) else "settled"


def trend(spec: SearchSpec, outcome: Outcome) -> str:
    """Whether the search was still getting anywhere when it ended. Nothing if that cannot be told."""
    if verdict(outcome) == "unknown":
        return ""
    if outcome.improving:
        return still_improving(outcome)
    if spec.settings.budget is not None:
        return "The last evaluations hardly improved the front."
    return "The front had settled when the run ended."


def still_improving(outcome: Outcome) -> str:
    if not len(outcome.front):
        return "The misses were still getting nearer when the run ended."
    return "The front was still improving when the run ended."


def _evaluated(run: Run, spec: SearchSpec) -> int:
    return run.activity.evaluated or spec.settings.evaluations_in(run.done)
