"""Whether a row has a result, and the words by which tables say so."""

import re
from enum import IntEnum


class Status(IntEnum):
    """The numbers are stored."""

    DONE = 0
    #: A goal has no number, and nothing says why.
    INCOMPLETE = 1
    PENDING = 2
    FAILED = 3
    INFEASIBLE = 4

    @property
    def is_option(self) -> bool:
        """Whether such a row is among those to choose from. An incomplete one is shown there, but not ranked."""
        return self in (Status.DONE, Status.INCOMPLETE)

    @property
    def why(self) -> str:
        """Ends a sentence about a row that is no option."""
        return {
            Status.PENDING: "has no result yet",
            Status.FAILED: "is marked as failed",
            Status.INFEASIBLE: "is marked as infeasible",
        }[self]


_FAILURE = re.compile(
    r"(fail(ed|ure)?|error(ed)?|crash(ed)?|killed|aborted|abandoned|time[d ]*out|diverged|not converged"
    r"|pruned|preempted|segfault|oom|out of memory|dnf|fehler|fehlgeschlagen|échec)\b(?! free)"
)
#: These give no result either, but may as well be the state of a project as that of an evaluation.
_CUT_SHORT = re.compile(r"(early )?stopped|stale|cancell?ed|preempting|broken?")
_PENDING = re.compile(
    r"(running|waiting|pending|queued|scheduled|candidate|staged|dispatched|unfinished|incomplete|in progress"
    r"|under ?way|ongoing|planned|to ?do|not (yet )?(run|started))\b"
)
_DONE = re.compile(r"completed?|finished")


def plain_word(cell: str) -> str:
    """A status as these functions take it: "TrialStatus.EARLY_STOPPED" is "early stopped"."""
    word = re.sub(r"^(trial|run)(state|status)\.", "", cell[:80].lower().strip())
    return re.sub(r"[_-]", " ", word).strip("()[]#!. ")


def status_of(word: str) -> Status | None:
    """None for a word that says nothing of a status."""
    if word == "infeasible":
        return Status.INFEASIBLE
    if _FAILURE.match(word) or _CUT_SHORT.fullmatch(word):
        return Status.FAILED
    if _PENDING.match(word):
        return Status.PENDING
    return Status.DONE if _DONE.fullmatch(word) else None


def is_failure(word: str) -> bool:
    """Whether a word shows that its column tells how evaluations ended."""
    return word == "infeasible" or _FAILURE.match(word) is not None


def adjective(word: str) -> str:
    """For counting rows by their status: "2 crashed runs"."""
    start = _FAILURE.match(word) or _PENDING.match(word)
    word = start.group() if start else word
    if re.fullmatch(r"fail|failure|error|segfault|oom|out of memory|dnf|fehl.*|échec", word):
        return "failed"
    if re.fullmatch(r"|in progress|under ?way|to ?do|not .*(run|started)", word):
        return "unfinished"
    return {"timeout": "timed out", "crash": "crashed"}.get(word, word)
