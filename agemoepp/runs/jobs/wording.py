"""How a stored run is doing, in the same words for the dashboard and the command line."""

import time

from agemoepp.core.search.engine import Outcome
from agemoepp.runs.jobs import study
from agemoepp.runs.search.stopping import Extent
from agemoepp.runs.storage import reading
from agemoepp.runs.storage.specs import SearchSpec, StudySpec
from agemoepp.runs.storage.store import Run
from agemoepp.text import counted

#: An ordinary run that has this many seconds left is worth a word about the budget.
LONG = 3600
WAITING = "Waiting for a Dask worker: the cluster has none. The run goes on as soon as one joins."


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
    if isinstance(spec, SearchSpec) and run.status != "done":
        return spec.settings.stopping.steps
    return run.done


def share_done(run: Run) -> float:
    spec = run.spec
    if isinstance(spec, SearchSpec):
        share = _own(run, spec).evaluations / spec.settings.stopping.evaluations
    else:
        share = run.done / total(run)
    return min(1.0, max(0.0, share))


def how_far(run: Run) -> str:
    """Such as "40 of 300 generations", or "12 generations" if no more were needed."""
    spec = run.spec
    if _ended_early(run):
        return spent(run)
    if isinstance(spec, SearchSpec):
        return spec.settings.stopping.how_far(_own(run, spec))
    return f"{run.done:,} of {counted(total(run), 'run')}"


def _ended_early(run: Run) -> bool:
    if run.status != "done" or not isinstance(run.spec, SearchSpec):
        return False
    stopping = run.spec.settings.stopping
    return not stopping.spares_evaluations and run.done < stopping.steps


def has_nothing_left(run: Run, outcome: Outcome) -> bool:
    """Whether going on is proved useless: it has every best trade-off, or it ended since the rules conflict."""
    return outcome.complete or (not len(outcome.front) and _ended_early(run))


def spent(run: Run) -> str:
    """For a search: such as "40 generations"."""
    spec = reading.search_of(run)
    return spec.settings.stopping.spent(_own(run, spec), _before(spec))


def under_way(run: Run) -> str:
    """`how_far` for a run that is going, with what is left."""
    spec = run.spec
    if isinstance(spec, SearchSpec):
        words = spec.settings.stopping.under_way(_own(run, spec), run.activity.each or 0)
    else:
        words = how_far(run)
    left = _seconds_left(run)
    return f"{words}, about {duration(round(left))} left" if left >= 1 and run.seconds > 1 else words


def _seconds_left(run: Run) -> float:
    """0 where that cannot be told."""
    spec = run.spec
    if not isinstance(spec, SearchSpec):
        return run.seconds / run.done * (total(run) - run.done) if run.done else 0
    activity = run.activity
    if activity.ends is None or activity.waiting or spec.settings.stopping.is_open_ended:
        return 0
    return activity.ends - time.time()


def in_brief(run: Run) -> str:
    """For a search: how far it is, its settings, and what it went on from."""
    spec = reading.search_of(run)
    settings = spec.settings
    facts = [how_far(run), *settings.stopping.in_brief(settings.seed, settings.preset)]
    if origin := settings.stopping.continues_from(_before(spec)):
        facts.append(f"continues from {origin}")
    return " · ".join(facts)


def for_the_record(run: Run) -> dict[str, str]:
    """For a search: its method, and its extent with that of the searches before it, by heading."""
    spec = reading.search_of(run)
    whole = Extent(spec.start + run.done, spec.spent + run.activity.evaluated)
    facts = spec.settings.stopping.for_the_record(whole, spec.settings.preset)
    outcome = reading.outcome(run)
    aid = None if outcome is None else outcome.aid
    if aid == "enumeration":
        facts["Algorithm"] = "Enumeration: every possible design was evaluated"
    elif aid == "solver" and outcome is not None and outcome.optimal:
        facts["Algorithm"] = "The HiGHS solver, on the problem's linear goals and rules"
    elif aid == "solver":
        facts["Algorithm"] = f"The HiGHS solver, and for what that left open {facts['Algorithm']}"
    elif aid == "rules":
        facts["Algorithm"] += ", with the HiGHS solver for the linear rules"
    return facts


def is_slow(run: Run) -> bool:
    """Whether it is a search whose evaluations add up to hours, and that makes no effort to spare them."""
    spec = run.spec
    if not isinstance(spec, SearchSpec):
        return False
    stopping = spec.settings.stopping
    return not stopping.spares_evaluations and (run.activity.each or 0) * stopping.evaluations >= LONG


def takes_long(run: Run) -> str:
    """For a search that `is_slow`, is going and will take hours: how long. Otherwise nothing."""
    activity = run.activity
    if not (run.active and is_slow(run)) or activity.each is None or activity.ends is None:
        return ""
    left = activity.ends - time.time()
    if left < LONG:
        return ""
    verb = "may well take" if reading.search_of(run).settings.stopping.is_open_ended else "will take"
    return f"At {duration(activity.each)} per evaluation, this run {verb} about {duration(left)}."


def trend(spec: SearchSpec, outcome: Outcome, dense: bool = False) -> str:
    """The verdict on the front, or with `dense` on the archive, as a sentence. Nothing if that is unknown."""
    sentences = {
        "optimal": f"{_proved(spec, outcome)}: {_extent_of_proof(outcome, dense)}",
        "settled": spec.settings.stopping.standstill,
        "improving": still_improving(outcome),
        "unknown": "",
    }
    return sentences[outcome.verdict]


def verdict_in_brief(spec: SearchSpec, outcome: Outcome) -> str:
    words = {
        "optimal": _proved(spec, outcome),
        "settled": "Settled, not proved best",
        "improving": "Still improving",
        "unknown": "Not proved best",
    }
    return words[outcome.verdict]


def _proved(spec: SearchSpec, outcome: Outcome) -> str:
    """A focus is more than limits if it has targets, or if its limits cannot be met. An inherited one may be."""
    focus = spec.focus
    if focus is not None and not focus.targets and not focus.unmet(outcome.front):
        return "Proved optimal within your limits"
    return "Proved optimal within this run's focus" if focus is not None or spec.focus_text else "Proved optimal"


def _extent_of_proof(outcome: Outcome, dense: bool) -> str:
    count = len(outcome.archive)
    if not outcome.complete:
        return "these are a spread of the best trade-offs, with perhaps more between."
    if count == 1:
        return "nothing is better than this solution in any goal."
    if dense or count == len(outcome.front):
        return "these are all the best trade-offs there are."
    return f"these are a spread of the {count:,} best trade-offs there are."


def still_improving(outcome: Outcome) -> str:
    if not len(outcome.front):
        return "The misses were still getting nearer when the run ended."
    return "The front was still improving when the run ended."


def _own(run: Run, spec: SearchSpec) -> Extent:
    """An earlier release did not count the evaluations."""
    return Extent(run.done, run.activity.evaluated or spec.settings.stopping.evaluations_in(run.done))


def _before(spec: SearchSpec) -> Extent:
    return Extent(spec.start, spec.spent)
