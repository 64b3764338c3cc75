"""What has been learnt from the answers to "which of these two?", in words."""

from itertools import compress

import numpy as np

from agemoepp.decide.preferences.posterior import Posterior
from agemoepp.text import counted, listing, shortened


def lesson(posterior: Posterior) -> str:
    return f"In your answers so far, {priorities(posterior)}."


def priorities(posterior: Posterior) -> str:
    """What the answers say about the goals, each taken over its whole range in the table."""
    solutions = posterior.solutions
    names = [shortened(goal.bare_name, 40) for goal in compress(solutions.objectives, solutions.varies)]
    shares = posterior.particles.weights.mean(axis=0) * len(names)
    order = np.argsort(-shares, kind="stable")
    most = [names[goal] for goal in order[:3] if shares[goal] > max(1.2, 0.85 * shares.max())]
    least = [names[goal] for goal in order[::-1][:3] if shares[goal] < min(0.75, 1.3 * shares.min())]
    if not most and not least:
        return "no goal stands out"
    named = most or least
    words = f"{listing(named)} {'seems' if len(named) == 1 else 'seem'} to count {'most' if most else 'least'}"
    return f"{words}, and {listing(least)} least" if most and least else words


def doubts(posterior: Posterior) -> str:
    count = int(posterior.doubted.sum())
    if not count:
        return ""
    verbs = "is at odds with the others, and counts" if count == 1 else "are at odds with the others, and count"
    return f"{counted(count, 'answer')} {verbs} for little."
