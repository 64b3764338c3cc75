"""How busy four workers are when one evaluation in seven takes five times as long, and what the front loses by it.

Evaluations sleep, so two cores are enough. Each notes when it began and ended, and the shares come from those notes.
`local` and `dask` take about ten minutes each, and `generations` five.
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
from agemoepp.core.front.indicators import Yardstick
from agemoepp.problems.loading import load_problem
from benchmarks.report import table

WORKERS = 4
SEEDS = range(3)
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
    """`seconds` run from the start of the first evaluation to the end of the last."""

    front: Floats
    busy: float
    seconds: float


def measured(name: str, seconds: float, **options: Any) -> Measured:
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder) / "times"
        result = optimize(Sleeping(name, seconds, log), **options)
        began, ended = np.loadtxt(log, unpack=True)
    span = ended.max() - began.min()
    return Measured(result.F, (ended - began).sum() / (WORKERS * span), span)


def compare(title: str, seconds: float, effort: dict[str, int], **where: Any) -> None:
    """Batches give the same front at any speed, so only their first seed sleeps."""
    rows = []
    for name in PROBLEMS:
        batched_fronts = [optimize(Sleeping(name, 0), seed=seed, **effort).F for seed in SEEDS]
        batched = measured(name, seconds, seed=0, **effort, **where)
        runs = [measured(name, seconds, seed=seed, asynchronous=True, **effort, **where) for seed in SEEDS]
        fronts = [run.front for run in runs]
        yardstick = Yardstick(moocore.filter_dominated(np.vstack(batched_fronts + fronts)))
        ratio = sum(map(yardstick.hypervolume, fronts)) / sum(map(yardstick.hypervolume, batched_fronts))
        shares = [run.busy for run in runs]
        busy = f"{np.mean(shares):.0%} ({min(shares):.0%})"
        rows.append([name, f"{batched.busy:.0%}", busy, f"{ratio:.3f}"])
    table([title, "Busy in batches", "Busy asynchronously (worst seed)", "Hypervolume, over that of batches"], rows)


@contextlib.contextmanager
def _cluster() -> Iterator[str]:
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=WORKERS // 2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        yield cluster.scheduler_address


def local() -> None:
    compare("Local, a budget of 60", 1.0, {"budget": 60}, workers=WORKERS)


def dask() -> None:
    with _cluster() as address:
        compare("Dask, a budget of 60", 1.0, {"budget": 60}, scheduler=address)


def generations() -> None:
    compare("Local, 40 generations of 12", 0.1, {"pop_size": 12, "generations": 40}, workers=WORKERS)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["local", "dask", "generations"]:
        globals()[part]()
