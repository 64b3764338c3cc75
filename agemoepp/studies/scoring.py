"""A study's indicators and statistics, as in Tables 2 to 4 of the paper."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from agemoepp.core.arrays import Floats
from agemoepp.core.front.indicators import ReferenceFront
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.problems.base import Problem
from agemoepp.problems.loading import from_source
from agemoepp.problems.schema import Schema, Source
from agemoepp.studies.peers import UNSCALED
from agemoepp.studies.trial import ALGORITHMS, Key, TrialResult
from agemoepp.tables.columns import unused_name
from agemoepp.text import listing

INDICATORS = ("IGD", "GD", "IGD+", "Hypervolume", "Seconds")
SIGNIFICANCE = 0.05
#: A peer has collapsed at this many times the best IGD, on objectives whose ranges are this many times apart.
_FAR_BEHIND, _BADLY_SCALED = 2, 10
BETTER, SAME, WORSE = "↑", "≈", "↓"


@dataclass(frozen=True, eq=False)
class Case:
    """One problem of a study. `results` holds each algorithm's trials, by the algorithm's title."""

    title: str
    schema: Schema
    results: dict[str, list[TrialResult]]
    yardstick: ReferenceFront | None
    true_front: bool


@dataclass(frozen=True, eq=False)
class Scores:
    """`trials` has one row per finished trial: problem, algorithm, run, trouble and each indicator."""

    cases: list[Case]
    algorithms: list[str]
    trials: pd.DataFrame

    @property
    def caveats(self) -> list[str]:
        told = []
        for case in self.cases:
            if not case.true_front:
                told.append(
                    f"{case.title} has no known true front: the reference is the non-dominated union of all runs."
                )
            if case.yardstick is not None and not case.yardstick.exact:
                told.append(f"Hypervolume on {case.title} is estimated.")
        return told

    @property
    def collapses(self) -> list[str]:
        """Where a peer falls far behind because it adds up objectives of very different sizes."""
        told = []
        for case in self.cases:
            igd = self.trials[self.trials["problem"] == case.title].groupby("algorithm")["IGD"].median()
            behind = [name for name in UNSCALED if igd.get(name, 0) > _FAR_BEHIND * igd.min()]
            if not behind:
                continue
            fronts = [trial.fronts[-1] for trials in case.results.values() for trial in trials if trial.fronts]
            ranges = pd.Series(np.ptp(np.vstack(fronts), axis=0), [goal.name for goal in case.schema.objectives])
            ranges = ranges[ranges > 0]
            if ranges.max() > _BADLY_SCALED * ranges.min():
                told.append(
                    f"{listing(behind)} falls far behind on {case.title}. It weighs the objectives in their own units, "
                    f"and the range of {ranges.idxmax()} is {ranges.max() / ranges.min():,.0f} times that of "
                    f"{ranges.idxmin()}, which then hardly counts. The other algorithms rescale as they go."
                )
        return told


def score(sources: tuple[Source, ...], algorithms: tuple[str, ...], finished: dict[Key, TrialResult]) -> Scores:
    cases: list[Case] = []
    rows = []
    for place, source in enumerate(sources):
        problem = from_source(source)
        results = {
            ALGORITHMS[name]: [result for key, result in finished.items() if key[:2] == (place, name)]
            for name in algorithms
        }
        title = unused_name(f"{problem.schema.name} (M = {problem.n_obj})", [case.title for case in cases])
        fronts = [trial.fronts[-1] for trials in results.values() for trial in trials if trial.fronts]
        case = Case(title, problem.schema, results, yardstick_for(problem, fronts), problem.true_front() is not None)
        cases.append(case)
        for algorithm, trials in results.items():
            for number, trial in enumerate(trials, 1):
                rows.append(
                    {"problem": title, "algorithm": algorithm, "run": number, **_measure(trial, case.yardstick)}
                )
    table = pd.DataFrame(rows, columns=["problem", "algorithm", "run", "trouble", *INDICATORS])
    return Scores(cases, [ALGORITHMS[name] for name in algorithms], table)


def yardstick_for(problem: Problem, fronts: list[Floats]) -> ReferenceFront | None:
    """Against the true front if it is known, or else against the best of `fronts`."""
    if (true_front := problem.true_front()) is not None:
        return ReferenceFront(true_front, rescale=not problem.same_units)
    union = np.vstack([np.empty((0, problem.n_obj)), *fronts])
    return ReferenceFront(union[non_dominated(union, keep_repeats=False)], rescale=True) if len(union) else None


def _measure(trial: TrialResult, yardstick: ReferenceFront | None) -> dict[str, float | str]:
    if trial.trouble or yardstick is None or not len(front := trial.fronts[-1]):
        return {"trouble": trial.trouble or "found nothing feasible"}
    values = (*yardstick.distances(front), yardstick.igd_plus(front), yardstick.hypervolume(front), trial.seconds)
    return {"trouble": "", **dict(zip(INDICATORS, values, strict=True))}


def mark(values: ArrayLike, reference: ArrayLike, *, larger_is_better: bool = False) -> str:
    """Whether `values` are significantly better or worse than `reference`, by the Wilcoxon rank-sum test."""
    from scipy.stats import ranksums

    test = ranksums(values, reference)
    if not test.pvalue < SIGNIFICANCE:
        return SAME
    return BETTER if (test.statistic > 0) == larger_is_better else WORSE


def legend(scores: Scores) -> str:
    return (
        f"Mean (standard deviation). {BETTER} better than, {SAME} level with, {WORSE} worse than "
        f"{scores.algorithms[0]}, by the Wilcoxon rank-sum test at {SIGNIFICANCE:.0%}."
    )


def summary(scores: Scores) -> pd.DataFrame:
    """One row per problem, algorithm and indicator. `mark` compares with the study's first algorithm."""
    rows = []
    for (problem, algorithm), trials in scores.trials.groupby(["problem", "algorithm"], sort=False):
        first = scores.trials[
            (scores.trials["problem"] == problem) & (scores.trials["algorithm"] == scores.algorithms[0])
        ]
        troubles = Counter(filter(None, trials["trouble"]))
        note = "; ".join(t if n == len(trials) else f"{t} in {n} of {len(trials)} runs" for t, n in troubles.items())
        for indicator in INDICATORS:
            values, reference = (part[indicator].dropna().astype(float) for part in (trials, first))
            compared = algorithm != scores.algorithms[0] and len(values) and len(reference)
            sign = mark(values, reference, larger_is_better=indicator == "Hypervolume") if compared else ""
            rows.append(
                (problem, algorithm, indicator, len(values), values.mean(), values.std(), values.median(), sign, note)
            )
    return pd.DataFrame(
        rows, columns=["problem", "algorithm", "indicator", "runs", "mean", "std", "median", "mark", "note"]
    )


def paper_table(table: pd.DataFrame, indicator: str) -> pd.DataFrame:
    """Problems by algorithms, as "mean (deviation) mark", and a last row of the first algorithm's record."""
    cells: dict[str, dict[str, str]] = {}
    marks: dict[str, Counter[str]] = {}
    for row in table[table["indicator"] == indicator].to_dict("records"):
        deviation = f" ({row['std']:.2g})" if row["runs"] > 1 else ""
        figure = f"{row['mean']:.4g}{deviation} {row['mark']}".strip() if row["runs"] else ""
        cells.setdefault(row["problem"], {})[row["algorithm"]] = "; ".join(filter(None, [figure, row["note"]]))
        marks.setdefault(row["algorithm"], Counter())[row["mark"]] += 1
    if len(marks) > 1:
        first, *others = marks
        cells[f"{first} wins / ties / losses"] = {
            name: " / ".join(str(marks[name][sign]) for sign in (WORSE, SAME, BETTER)) for name in others
        }
    return pd.DataFrame(list(cells.values()), index=pd.Index(list(cells), name=indicator)).fillna("")


def convergence(case: Case) -> dict[str, tuple[Floats, Floats]]:
    """For each algorithm: evaluations, and the median IGD of its runs after that many."""
    curves = {}
    for algorithm, trials in case.results.items():
        longest = max((len(trial.fronts) for trial in trials), default=0)
        usable = [trial for trial in trials if trial.fronts and len(trial.fronts) == longest]
        if usable and case.yardstick is not None:
            igd = [[case.yardstick.distances(f)[0] if len(f) else np.inf for f in trial.fronts] for trial in usable]
            curves[algorithm] = (np.array(usable[0].evaluations, dtype=float), np.median(igd, axis=0))
    return curves
