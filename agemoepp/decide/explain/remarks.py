"""What a user should know about a ranking. The Decide page, the report and `pick` all say the same."""

from agemoepp.decide.decision import Preference
from agemoepp.decide.explain import differences, learnt
from agemoepp.decide.explain.firmness import first_place_shares
from agemoepp.decide.preferences.questions import elicitation_of
from agemoepp.decide.rank import METHODS, Ranking
from agemoepp.decide.solutions import Solutions
from agemoepp.decide.visible_rows import long_tails
from agemoepp.text import listing


def warnings(solutions: Solutions, ranking: Ranking) -> list[str]:
    """The method's own note, and what about the goals or the answers may mislead the ranking."""
    notes = [ranking.note] if ranking.note else []
    if len(ranking.order) < 2:
        return notes
    goals = solutions.objectives
    varies = solutions.varies
    if varies.any() and not varies.all():
        constant = [goal.bare_name for goal, differs in zip(goals, varies, strict=True) if not differs]
        notes.append(f"The ranking leaves out {listing(constant, most=4)}, where all are the same.")
    if varies.sum() > 1 and (tails := [name for name in long_tails(solutions) if name not in solutions.logs]):
        notes.append(
            f"A long tail in {listing(tails, most=4)} makes the other values look alike, so they hardly count in "
            "the ranking. A logarithmic scale mends that."
        )
    if ranking.posterior is not None and (doubts := learnt.doubts(ranking.posterior)):
        notes.append(doubts)
    return notes


def given_up(solutions: Solutions, preference: Preference, ranking: Ranking) -> list[str]:
    """The goals that the first gives up wholly. On a concave front a weighted sum does, whatever the weights."""
    if preference.method != "weighted_sum" or len(ranking.order) < 3:
        return []
    return differences.sacrificed(solutions, preference, int(ranking.order[0]))


def remarks(solutions: Solutions, preference: Preference, ranking: Ranking) -> list[str]:
    """For `pick`: every warning, and how firm the first place is."""
    notes = warnings(solutions, ranking)
    if METHODS[preference.method].weighted and len(ranking.order):
        share = first_place_shares(solutions, preference, ranking)[0]
        notes.append(f"The first row stays first in {share:.0%} of similar weightings.")
    if names := given_up(solutions, preference, ranking):
        notes.append(
            f"The first row is about the worst in {listing(names, most=3)}. "
            "The method pseudo_weights ranks for a compromise instead."
        )
    return notes + _on_answers(solutions, preference, ranking)


def _on_answers(solutions: Solutions, preference: Preference, ranking: Ranking) -> list[str]:
    if ranking.posterior is None:
        return []
    elicitation = elicitation_of(solutions, preference.answers, ranking.order, ranking.posterior)
    if elicitation is None:
        return []
    lesson = learnt.lesson(ranking.posterior)
    if elicitation.settled:
        return [lesson, "More questions are unlikely to change the result much."]
    running = listing(str(solutions.frame.index[row]) for row in elicitation.running)
    return [lesson, f"More questions may change the result. Still in the running: {running}."]
