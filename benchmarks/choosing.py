"""Help me choose, on simulated people who slip once in ten answers. `python -m benchmarks.choosing [PEOPLE]`."""

import sys

import numpy as np
import pandas as pd

from agemoepp import optimize
from agemoepp.core.arrays import Floats
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.decide.decision import Preference
from agemoepp.decide.preferences.answers import answer
from agemoepp.decide.preferences.questions import elicitation_of
from agemoepp.decide.rank import rank
from agemoepp.decide.solutions import Solutions
from agemoepp.paths import app_folder
from agemoepp.tables.columns import Column
from benchmarks import people
from benchmarks.report import seconds, table

QUESTIONS = 10


def as_table(F: Floats) -> Solutions:
    frame = pd.DataFrame(F).rename(columns=str).rename_axis("solution")
    return Solutions(frame, tuple(Column(name=name, role="minimize") for name in frame))


def sphere(goals: int, size: int = 200) -> Floats:
    return np.sqrt(np.random.default_rng(goals).dirichlet(np.ones(goals), size))


def fronts() -> dict[str, Floats]:
    vans = pd.read_csv(app_folder() / "assets" / "examples" / "vans.csv", comment="#").iloc[:, 2:] * [1, -1, -1, 1]
    found = {
        "crashworthiness": optimize("crashworthiness", seed=0).F,
        "vans": vans.to_numpy()[non_dominated(vans.to_numpy())],
        "storm_water": optimize("storm_water", seed=0).F,
    }
    found["Plane, 5 goals"] = sphere(5) ** 2
    return found | {f"Sphere, {goals} goals": sphere(goals) for goals in (3, 4, 6, 10)}


def regrets(solutions: Solutions, seed: int) -> tuple[list[float], int | None]:
    """One person's regret with the leader after each number of answers, and after how many it was called enough."""
    rng = np.random.default_rng(seed)
    preference = Preference(method="answers")
    found = []
    enough = None
    loss = people.KINDS[seed % len(people.KINDS)](solutions.regrets, rng)
    for count in range(QUESTIONS + 1):
        ranking = rank(solutions, preference)
        found.append(people.regret(loss, ranking.order[0]))
        asking = elicitation_of(solutions, preference.answers, ranking.order, ranking.posterior)
        if enough is None and asking.settled:
            enough = count
        given = answer(solutions, *people.answer(loss, *asking.question, rng))
        preference = preference.changed(answers=(*preference.answers, given))
    return found, enough


def quality(count: int) -> None:
    rows = []
    for name, F in fronts().items():
        solutions = as_table(F)
        results = [regrets(solutions, seed) for seed in range(count)]
        found = np.array([path for path, _ in results])
        stopped = [path[enough] for path, enough in results if enough is not None]
        last = found[:, -1]
        rows.append(
            [
                name,
                F.shape[1],
                len(F),
                *(f"{found[:, asked].mean():.2f}" for asked in (0, 5)),
                f"{last.mean():.3f} ± {last.std() / np.sqrt(count):.3f}",
                f"{np.median(last):.3f}",
                f"{len(stopped) / count:.0%}",
                f"{np.mean(stopped):.3f}" if stopped else "–",
            ]
        )
    regret = ["Mean regret: `balanced`", "5 answers", "10 answers", "Median, 10 answers"]
    table(["Front", "Goals", "Options", *regret, "Told “enough” by then", "Their regret when told"], rows)


def speed() -> None:
    def ask(solutions: Solutions, preference: Preference) -> None:
        ranking = rank(solutions, preference)
        assert elicitation_of(solutions, preference.answers, ranking.order, ranking.posterior).question

    rows = []
    for size, goals in ((100, 3), (50_000, 5), (50_000, 10)):
        solutions = as_table(sphere(goals, size))
        answers = tuple(answer(solutions, row, row + 1) for row in range(QUESTIONS))
        rows.append(
            [f"{size:,}", goals, seconds(ask, solutions, Preference(method="answers", answers=answers), repeats=3)]
        )
    table(["Options", "Goals", "Seconds to rank them and find the next question"], rows)


if __name__ == "__main__":
    quality(int(sys.argv[1]) if len(sys.argv) > 1 else 30)
    speed()
