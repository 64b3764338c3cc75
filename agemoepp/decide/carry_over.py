"""A decision carried over to a later version of its table."""

from functools import partial

import numpy as np

from agemoepp.decide.decision import Answer, Decision, Narrowing, Side
from agemoepp.decide.solutions import Solutions


def carried_over(decision: Decision, before: Solutions, after: Solutions) -> Decision:
    """Its limits and preference. A word counts by its place among those in its column, which a new word may shift."""

    def moved(name: str, value: float) -> float:
        old = before.spelling(name)
        new = after.spelling(name) if name in after.frame else None
        if old is None or new is None or old.kind != "words" or new.kind != "words":
            return value
        places = [new.typed(word) for word, *_synonyms in old.steps]
        if None in places:
            return value
        within = float(np.clip(value, 0, len(places) - 1))
        return float(np.interp(within, range(len(places)), np.array(places, dtype=float))) + value - within

    def side(old: Side) -> Side:
        return old.changed(goals={name: moved(name, value) for name, value in old.goals.items()})

    def answer(old: Answer) -> Answer:
        return old.changed(better=side(old.better), worse=side(old.worse))

    preference = decision.preference.changed(
        targets={name: moved(name, value) for name, value in decision.preference.targets.items()},
        answers=tuple(map(answer, decision.preference.answers)),
    )
    limits = {name: limit.mapped(partial(moved, name)) for name, limit in decision.narrowing.limits.items()}
    return Decision(narrowing=Narrowing(limits=limits), preference=preference, logs=decision.logs)
