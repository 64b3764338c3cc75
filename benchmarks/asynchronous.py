"""How busy four workers are when one evaluation in seven takes five times as long, and what the front loses by it.

Evaluations sleep, so two cores are enough. Each notes when it began and ended, and the shares come from those notes.
Each part takes about a quarter of an hour.
"""

import contextlib
import sys
import tempfile
import time
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import moocore
import numpy as np
from pymoo.core.problem import ElementwiseProblem

from agemoepp.api.optimizing import optimize
from agemoepp.core.arrays import Floats
from agemoepp.core.front.indicators import ReferenceFront
from agemoepp.problems.loading import load_problem
from benchmarks.report import table

WORKERS = 4
SEEDS = range(5)
BUDGET = {"budget": 60}
COLUMNS = ["Busy in batches", "Asynchronously (worst seed)", "Until the last design is out", "Hypervolume ratio"]
PROBLEMS = {"truss": (), "crashworthiness": (), "storm_water": (), "dtlz2": (3, 6)}


class Sleeping(ElementwiseProblem):
    """A built-in problem that takes `seconds`, or five times that for one design in seven."""

    def __init__(self, name: str, seconds: float, log: Path | None = None) -> None:
        self._inner = load_problem(name, *PROBLEMS[name])
        self._seconds = seconds
        self._log = log
        inner = self._inner
        super().__init__(
            n_var=inner.n_var, n_obj=inner.n_obj, n_ieq_constr=inner.n_ieq_constr, xl=inner.xl, xu=inner.xu
        )

    def _evaluate(self, x: Floats, out: dict[str, Any], *arguments: Any, **options: Any) -> None:
        began = time.time()
        evaluation = self._inner.compute(x[None])
        out["F"] = evaluation.F[0]
        if self.n_ieq_constr:
            out["G"] = evaluation.G[0]
        is_slow = zlib.crc32(x.tobytes()) % 7 == 0
        time.sleep(self._seconds * (5 if is_slow else 1))
        if self._log is not None:
            with self._log.open("a") as log:
                log.write(f"{began} {time.time()}\n")


@dataclass(frozen=True)
class Measured:
    """The share of the workers' time that was spent evaluating, from the start of the first evaluation: to the end
    of the last, and to its start, after which there is nothing left to hand out."""

    front: Floats
    busy: float
    busy_while_handing_out: float


def measured(name: str, seconds: float, **options: Any) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "times"
        result = optimize(Sleeping(name, seconds, log), **options)
        began, ended = np.loadtxt(log, unpack=True)

    def busy_until(moment: float) -> float:
        return (np.minimum(ended, moment) - began).sum() / (WORKERS * (moment - began.min()))

    return Measured(result.F, busy_until(ended.max()), busy_until(began.max()))


def compared(name: str, seconds: float, effort: dict[str, int], seeds: range = SEEDS, **where: Any) -> list[str]:
    """Batches give the same front at any speed, so only their first seed sleeps."""
    batched = measured(name, seconds, seed=0, **effort, **where)
    batched_fronts = [optimize(Sleeping(name, 0), seed=seed, **effort).F for seed in seeds]
    runs = [measured(name, seconds, seed=seed, asynchronous=True, **effort, **where) for seed in seeds]
    shares = [run.busy for run in runs]
    return [
        name,
        _percent(batched.busy),
        f"{_percent(np.mean(shares))} ({_percent(min(shares))})",
        _percent(np.mean([run.busy_while_handing_out for run in runs])),
        _ratio([run.front for run in runs], batched_fronts),
    ]


def _percent(share: float) -> str:
    return f"{100 * share:.0f} %"


def _ratio(fronts: list[Floats], others: list[Floats]) -> str:
    """Of the mean hypervolumes, with its standard error."""
    reference_front = ReferenceFront(moocore.filter_dominated(np.vstack(fronts + others)))
    volumes = np.array([reference_front.hypervolume(front) for front in fronts])
    other_volumes = np.array([reference_front.hypervolume(front) for front in others])
    unit = other_volumes.mean()
    error = np.sqrt((volumes.var(ddof=1) + other_volumes.var(ddof=1)) / len(fronts))
    return f"{volumes.mean() / unit:.3f} ± {error / unit:.3f}"


@contextlib.contextmanager
def _cluster() -> Iterator[str]:
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=WORKERS // 2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster.scheduler_address


def local() -> None:
    table(["Local", *COLUMNS], [compared(name, 1.0, BUDGET, workers=WORKERS) for name in PROBLEMS])


def dask() -> None:
    with _cluster() as address:
        table(["Dask", *COLUMNS], [compared(name, 1.0, BUDGET, scheduler=address) for name in PROBLEMS])


def generations() -> None:
    effort = {"pop_size": 12, "generations": 40}
    table(["Generations", *COLUMNS], [compared(name, 0.1, effort, workers=WORKERS) for name in PROBLEMS])


def more_seeds() -> None:
    """For the problem whose fronts vary most."""
    table(["30 seeds", *COLUMNS], [compared("dtlz2", 1.0, BUDGET, range(30), workers=WORKERS)])


if __name__ == "__main__":
    for part in sys.argv[1:] or ["local", "dask", "generations", "more_seeds"]:
        globals()[part]()
