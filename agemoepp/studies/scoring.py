"""A study's indicators and statistics, as in Tables 2 to 4 of the paper."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from agemoepp.core.arrays import Floats
from agemoepp.core.front.indicators import ReferenceFront
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.core.search.solving.engine import helps_with
from agemoepp.problems.base import Problem
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.loading import from_source
from agemoepp.problems.schema import Schema, Source
from agemoepp.studies.peers import UNSCALED
from agemoepp.studies.trial import ALGORITHMS, Key, TrialResult
from agemoepp.tables.columns import unused_name
from agemoepp.text import listing

INDICATORS = ("IGD", "GD", "IGD+", "Hypervolume", "Seconds")
SIGNIFICANCE = 0.05
#: A peer has collapsed at this many times the best IGD.
_FAR_BEHIND = 2
#: That is put down to the objectives' units if their ranges are this many times apart.
_BADLY_SCALED = 10
#: The marks of a comparison with the study's first algorithm.
BETTER = "↑"
SAME = "≈"
WORSE = "↓"


@dataclass(frozen=True, eq=False)
class Case:
    """One problem of a study. `results` holds each algorithm's trials, by the algorithm's title."""

    title: str
    schema: Schema
    results: dict[str, list[TrialResult]]
    reference_front: ReferenceFront | None
    true_front: bool
    #: Whether a run outside a study would get help from the solver.
    has_solver: bool = False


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
            if case.has_solver:
                told.append(
                    f"This compares searches, so the solver is left out. An ordinary run of {case.schema.name} "
                    "uses it, and may do far better."
                )
            if case.reference_front is not None and not case.reference_front.exact:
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
            reached = np.vstack(_final_fronts(case.results))
            ranges = pd.Series(np.ptp(reached, axis=0), [goal.name for goal in case.schema.objectives])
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
        results = {ALGORITHMS[name]: _trials_of(finished, place, name) for name in algorithms}
        title = unused_name(f"{problem.schema.name} (M = {problem.n_obj})", [case.title for case in cases])
        reference_front = reference_front_for(problem, _final_fronts(results))
        has_solver = isinstance(problem, FormulaProblem) and helps_with(problem)
        cases.append(
            Case(title, problem.schema, results, reference_front, problem.true_front() is not None, has_solver)
        )
        for algorithm, trials in results.items():
            for number, trial in enumerate(trials, 1):
                rows.append(
                    {"problem": title, "algorithm": algorithm, "run": number, **_measure(trial, reference_front)}
                )
    table = pd.DataFrame(rows, columns=["problem", "algorithm", "run", "trouble", *INDICATORS])
    return Scores(cases, [ALGORITHMS[name] for name in algorithms], table)


def _trials_of(finished: dict[Key, TrialResult], place: int, algorithm: str) -> list[TrialResult]:
    return [result for (problem, name, _), result in finished.items() if problem == place and name == algorithm]


def _final_fronts(results: dict[str, list[TrialResult]]) -> list[Floats]:
    return [trial.fronts[-1] for trials in results.values() for trial in trials if trial.fronts]


def reference_front_for(problem: Problem, fronts: list[Floats]) -> ReferenceFront | None:
    """Against the true front if it is known, or else against the best of `fronts`."""
    if (true_front := problem.true_front()) is not None:
        return ReferenceFront(true_front, rescale=not problem.same_units)
    union = np.vstack([np.empty((0, problem.n_obj)), *fronts])
    return ReferenceFront(union[non_dominated(union, keep_repeats=False)], rescale=True) if len(union) else None


def _measure(trial: TrialResult, reference_front: ReferenceFront | None) -> dict[str, float | str]:
    if trial.trouble or reference_front is None or not len(front := trial.fronts[-1]):
        return {"trouble": trial.trouble or "found nothing feasible"}
    values = (
        *reference_front.distances(front),
        reference_front.igd_plus(front),
        reference_front.hypervolume(front),
        trial.seconds,
    )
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
        first = scores.algorithms[0]
        first_trials = scores.trials[(scores.trials["problem"] == problem) & (scores.trials["algorithm"] == first)]
        note = _troubles(trials)
        for indicator in INDICATORS:
            values = trials[indicator].dropna().astype(float)
            reference = first_trials[indicator].dropna().astype(float)
            compared = algorithm != first and len(values) and len(reference)
            sign = mark(values, reference, larger_is_better=indicator == "Hypervolume") if compared else ""
            statistics = (len(values), values.mean(), values.std(), values.median())
            rows.append((problem, algorithm, indicator, *statistics, sign, note))
    columns = ["problem", "algorithm", "indicator", "runs", "mean", "std", "median", "mark", "note"]
    return pd.DataFrame(rows, columns=columns)


def _troubles(trials: pd.DataFrame) -> str:
    """What went wrong in these runs of one algorithm, and in how many unless it was all."""
    counts = Counter(filter(None, trials["trouble"]))
    return "; ".join(
        trouble if count == len(trials) else f"{trouble} in {count} of {len(trials)} runs"
        for trouble, count in counts.items()
    )


def record(marks: Counter[str]) -> str:
    """The first algorithm's wins, ties and losses, from another's marks."""
    return " / ".join(str(marks[sign]) for sign in (WORSE, SAME, BETTER))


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
        cells[f"{first} wins / ties / losses"] = {name: record(marks[name]) for name in others}
    return pd.DataFrame(list(cells.values()), index=pd.Index(list(cells), name=indicator)).fillna("")


def convergence(case: Case) -> dict[str, tuple[Floats, Floats]]:
    """For each algorithm: evaluations, and the median IGD of its runs after that many."""
    curves = {}
    for algorithm, trials in case.results.items():
        longest = max((len(trial.fronts) for trial in trials), default=0)
        usable = [trial for trial in trials if trial.fronts and len(trial.fronts) == longest]
        if usable and case.reference_front is not None:
            igd = [_igd_curve(trial, case.reference_front) for trial in usable]
            curves[algorithm] = (np.array(usable[0].evaluations, dtype=float), np.median(igd, axis=0))
    return curves


def _igd_curve(trial: TrialResult, reference_front: ReferenceFront) -> list[float]:
    return [reference_front.distances(front).igd if len(front) else np.inf for front in trial.fronts]
