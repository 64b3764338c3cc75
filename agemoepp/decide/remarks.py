"""What a user should know about a ranking. The Decide page, the report and `pick` all say the same."""

from agemoepp.decide import explain
from agemoepp.decide.decision import Preference
from agemoepp.decide.rank import METHODS, Ranking, robustness
from agemoepp.decide.solutions import Solutions
from agemoepp.text import listing


def remarks(solutions: Solutions, preference: Preference, ranking: Ranking) -> list[str]:
    """For `pick`: the method's own note, how firm the first place is, and every warning."""
    notes = [ranking.note] if ranking.note else []
    if METHODS[preference.method].weighted and len(ranking.order):
        share = robustness(solutions, preference, ranking.order)[0]
        notes.append(f"The first row stays first in {share:.0%} of similar weightings.")
    if names := given_up(solutions, preference, ranking):
        notes.append(
            f"The first row is about the worst in {listing(names, most=3)}. "
            "The method pseudo_weights ranks for a compromise instead."
        )
    return notes


def given_up(solutions: Solutions, preference: Preference, ranking: Ranking) -> list[str]:
    """The goals that the first gives up wholly. On a concave front a weighted sum does, whatever the weights."""
    if preference.method != "weighted_sum" or len(ranking.order) < 3:
        return []
    return explain.sacrificed(solutions, preference, int(ranking.order[0]))
