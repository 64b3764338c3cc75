"""How closely `fit_surface` follows fronts that it has seen only part of, and how long it takes."""

import sys
from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np
from pymoo.problems import get_problem

from agemoepp import load_problem, optimize
from agemoepp.core.arrays import Floats
from agemoepp.core.front.fit import fit_geometry, root_mean_square
from agemoepp.core.front.slopes import slopes_at
from agemoepp.core.front.surface import fit_surface
from agemoepp.core.numeric.dominance import non_dominated
from benchmarks.report import REFERENCE_DATA, seconds, table

SEEDS = range(5)
#: Two-objective fronts with kinks, knees and gaps, as the second objective of the first.
CURVES: dict[str, Callable[[Floats], Floats]] = {
    "ZDT3": lambda x: 1 - np.sqrt(x) - x * np.sin(10 * np.pi * x),
    "three kinks": lambda x: np.interp(x, [0, 0.1, 0.5, 0.6, 1], [1, 0.6, 0.5, 0.1, 0]),
    "four knees": lambda x: 1 - x - np.sin(8 * np.pi * x) / (8 * np.pi),
    "nine steps": lambda x: 1 - 0.3 * x - 0.7 * np.floor(x * 8.999) / 8,
}
SEARCHED = ("kursawe", "tnk", "osy", "ctp2", "welded_beam", "mw3", "mw7", "mw14", "c2dtlz2", "carside")


def held_out(fronts: Iterator[tuple[str, Floats]]) -> None:
    """Fitted on 200 rows and the extremes; the root mean square gap of up to 2,000 others, over five draws."""
    rows = []
    medians = []
    for name, F in fronts:
        single = []
        errors = []
        pieces = []
        ranges = np.ptp(F, axis=0)
        for seed in SEEDS:
            shuffled = np.random.default_rng(seed).permutation(len(F))
            seen = np.unique([*shuffled[:200], *F.argmin(axis=0), *F.argmax(axis=0)])
            others = F[shuffled[~np.isin(shuffled, seen)][:2000]]
            surface = fit_surface(F[seen])
            errors.append(root_mean_square((surface.project(others) - others) / ranges))
            single.append(root_mean_square(surface.single.gaps(others, ranges)))
            pieces.append(len(surface.pieces))
        medians.append(np.median(errors))
        gaps = (f"{gap:.2%}" for gap in (np.median(single), medians[-1], max(errors)))
        rows.append([name, F.shape[1], f"{fit_geometry(F).p:.2f}", *gaps, int(np.median(pieces))])
    table(["Front", "Objectives", "p", "Gap, one p", "Gap", "Worst draw", "Pieces"], rows)
    print(f"Median over the fronts: {np.median(medians):.2%}\n")


def published() -> None:
    held_out((path.stem, np.loadtxt(path)) for path in sorted((REFERENCE_DATA / "fronts").glob("*.dat")))


def _others() -> Iterator[tuple[str, Floats]]:
    x = np.linspace(0, 1, 4000)
    for name, curve in CURVES.items():
        F = np.column_stack([x, curve(x)])
        yield name, F[non_dominated(F)]
    for n_obj in (3, 5):
        yield "DTLZ7", np.asarray(load_problem("dtlz7", n_obj).true_front())
    for name in SEARCHED:
        problem = get_problem(name)
        with np.errstate(all="ignore"):  # pymoo's CTP divides by zero at a bound
            archive = optimize(problem, seed=0).to_frame(archive=True)
        yield name, archive.iloc[:, -problem.n_obj :].to_numpy(dtype=float)


def others() -> None:
    held_out(_others())


def _wavy(x: Floats) -> Floats:
    return np.asarray(1 + np.sin(3 * np.pi * x) + 3 * np.pi * x * np.cos(3 * np.pi * x))


#: The normals of fronts that are known by formula.
NORMALS: dict[tuple[str, int], Callable[[Floats], Floats]] = {
    ("dtlz2", 2): lambda f: f,
    ("dtlz2", 3): lambda f: f,
    ("dtlz2", 5): lambda f: f,
    ("convex_dtlz2", 3): lambda f: np.append(0.5 / np.sqrt(f[:-1]), 1),
    ("dtlz7", 2): lambda f: np.append(_wavy(f[:-1]), 1),
    ("dtlz7", 3): lambda f: np.append(_wavy(f[:-1]), 1),
}


def rates() -> None:
    """Exchange rates on the results of default searches, against the true front's."""
    rows = []
    for (name, n_obj), normal in NORMALS.items():
        F = optimize(load_problem(name, n_obj), seed=0).F
        surface = fit_surface(F)
        errors = []
        given = 0
        for f in F:
            if not isinstance(slopes := slopes_at(surface, f), str):
                worth = (slopes.steps * normal(f))[np.isfinite(slopes.steps)]  # all equal, if the rates are true
                errors += [abs(a / b - 1) for a, b in permutations(worth, 2)]
                given += 1
        shares = [given / len(F), *np.quantile(errors, [0.5, 0.95, 1])]
        rows.append([name, n_obj, *(f"{share:.0%}" for share in shares)])
    table(["Problem", "Objectives", "Solutions with rates", "Median error", "95th percentile", "Worst"], rows)


def speed() -> None:
    """500 rows of 5 objectives, as a share of the time of a default search of DTLZ2 in the same run."""
    rng = np.random.default_rng(0)
    sphere = np.abs(rng.normal(size=(500, 5)))
    sphere /= np.linalg.norm(sphere, axis=1, keepdims=True)
    fronts = {
        "sphere": sphere,
        "rippled sphere": sphere * (1 + 0.08 * np.sin(7 * sphere[:, :1]) * np.cos(6 * sphere[:, 1:2])),
        "DTLZ7": rng.permutation(np.asarray(load_problem("dtlz7", 5).true_front()))[:500],
        "cloud": rng.random((500, 5)),
    }
    search = seconds(optimize, "dtlz2", repeats=2)
    times = {name: seconds(fit_surface, F, repeats=4) for name, F in fronts.items()}
    rows = [[name, len(fit_surface(fronts[name]).pieces), time, time / search] for name, time in times.items()]
    table(["Front", "Pieces", "Seconds", "Share of a search"], rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["published", "others", "rates", "speed"]:
        globals()[part]()
