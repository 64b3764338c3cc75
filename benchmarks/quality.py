"""Front quality: `python -m benchmarks.quality paper|tuned|ablation|operators|held-out`."""

import csv
import sys
from collections import Counter
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from agemoepp.core.arrays import Floats
from agemoepp.core.front.indicators import ReferenceFront
from agemoepp.core.search.evolution import PRESETS
from agemoepp.studies.peers import PEERS
from agemoepp.studies.scoring import mark, record, reference_front_for
from benchmarks.cases import HELD_OUT, Case, our_front, paper_cases, peer_front
from benchmarks.report import REFERENCE_DATA, table

RUNS = 30
#: The columns of `distances`.
IGD, GD = range(2)


def ours(preset: str, case: Case, runs: int = RUNS) -> list[Floats]:
    return [our_front(preset, PRESETS[preset], case, seed) for seed in range(runs)]


def peers(
    case: Case, runs: int, keys: list[str] | None = None, *, tuned_operators: bool = False
) -> dict[str, list[Floats]]:
    """Each peer's fronts, without the runs that crashed."""
    return {
        key: [F for seed in range(runs) if len(F := peer_front(key, case, seed, tuned_operators=tuned_operators))]
        for key in keys or PEERS
    }


def distances(reference_front: ReferenceFront, fronts: list[Floats]) -> Floats:
    """One row of IGD and GD per front."""
    return np.array([reference_front.distances(F) for F in fronts]).reshape(-1, 2)


def paper() -> None:
    """Table 4 and the counts of Tables 2 and 3, at 100 variables."""
    path = REFERENCE_DATA / "paper_igd.csv"
    keys = ["moead", "nsga3", "agemoea", "nsga2"]
    lines = csv.DictReader(path.read_text().splitlines()) if path.exists() else []
    published = {(line["problem"], int(line["n_obj"])): (float(line["mean"]), float(line["std"])) for line in lines}
    rows = []
    marks = {(key, column): Counter[str]() for key in keys for column in (IGD, GD)}
    for case in paper_cases(100):
        reference_front = ReferenceFront(case.problem().true_front())
        own = distances(reference_front, ours("paper", case))
        mean, deviation = published.get((case.name, case.n_obj), (np.nan, np.nan))
        row = [case, f"{mean:.4g} ({deviation:.2g})", f"{own[:, IGD].mean():.4g} ({own[:, IGD].std(ddof=1):.2g})"]
        row.append(f"{(own[:, IGD].mean() - mean) / deviation:+.1f}")
        for key, fronts in peers(case, 5, keys).items():
            theirs = distances(reference_front, fronts)
            for column in (IGD, GD):
                marks[key, column][mark(theirs[:, column], own[:, column])] += 1
            row.append(f"{theirs[:, IGD].mean():.4g} {mark(theirs[:, IGD], own[:, IGD])}")
        rows.append(row)
    for column, name in enumerate(("IGD", "GD")):
        rows.append([f"wins / ties / losses, {name}", "", "", "", *(record(marks[key, column]) for key in keys)])
    table(["Case", "Published", "`paper`", "Deviations off", *(PEERS[key] for key in keys)], rows)


def versus(cases: list[Case], runs: int, peer_runs: int, *, tuned_operators: bool = False, paper_runs: int = 0) -> None:
    """Median IGD of `tuned` and of every peer."""
    rows = []
    marks = {key: Counter[str]() for key in PEERS}
    for case in cases:
        fronts = ours("tuned", case, runs)
        others = peers(case, peer_runs, tuned_operators=tuned_operators)
        reference_front = reference_front_for(case.problem(), [*fronts, *(F for each in others.values() for F in each)])
        own = distances(reference_front, fronts)[:, IGD]
        theirs = {k: distances(reference_front, f)[:, IGD] for k, f in others.items()}
        row = [case, np.median(own)]
        for key, igd in theirs.items():
            marks[key][mark(igd, own) if len(igd) else ""] += 1
            crashed = "*" if len(igd) < peer_runs else ""
            row.append(f"{np.median(igd):.4g} {mark(igd, own)}{crashed}" if len(igd) else "none")
        row.append(f"{np.median(own) / min(np.median(igd) for igd in theirs.values() if len(igd)):.3f}")
        if paper_runs:
            literal = ours("paper", case, paper_runs)
            volumes = [np.median([reference_front.hypervolume(F) for F in each]) for each in (fronts, literal)]
            row += [np.median(distances(reference_front, literal)[:, IGD]), "{:.3f} / {:.3f}".format(*volumes)]
        rows.append(row)
    extra = ["`paper`", "Hypervolume, `tuned` / `paper`"] if paper_runs else []
    rows.append(["wins / ties / losses", "", *map(record, marks.values()), "", *[""] * len(extra)])
    table(["Case", "`tuned`", *PEERS.values(), "Ratio to best peer", *extra], rows)


def loses_region(case: Case, F: Floats) -> bool:
    """Whether an axis of DTLZ4 is not reached, or a patch of DTLZ7 is empty."""
    if case.name == "dtlz4":
        return bool(F.max(axis=0).min() < 0.9)
    _, nearest_corner = KDTree([[0, 0], [0, 1], [1, 0], [1, 1]]).query(F[:, :2])
    return len(set(nearest_corner)) < 4


def regions() -> None:
    cases = [case for case in paper_cases() if case.name in ("dtlz4", "dtlz7")]
    rows = []
    for preset, runs in (("tuned", RUNS), ("paper", 10)):
        lost = [sum(loses_region(case, F) for F in ours(preset, case, runs)) for case in cases]
        rows.append([f"`{preset}`", *(f"{count} of {runs}" for count in lost)])
    table(["Runs that lose a region", *map(str, cases)], rows)


def ablation(runs: int = 5) -> None:
    """`tuned` with one change taken back at a time."""
    whole = PRESETS["tuned"]
    variants = {
        "clipped crossover": replace(whole, operators=whole.operators._replace(clip=False)),
        "resetting mutations": replace(whole, operators=whole.operators._replace(reset_share=0.0)),
        "single, partly tiny mutations": replace(whole, operators=whole.operators._replace(fine_share=0.0)),
        "the tuned survival score": replace(whole, scorer=PRESETS["paper"].scorer),
        "the adaptive moves": replace(whole, parts=None),
        "the front from the archive": replace(whole, front_from_archive=False),
    }
    rows = []
    for name, preset in variants.items():
        row = [name]
        lost = 0
        for cases in (paper_cases(), paper_cases(100)[:8]):
            ratios = {}
            for case in cases:
                fronts = [our_front(f"without {name}", preset, case, seed) for seed in range(runs)]
                reference_front = ReferenceFront(case.problem().true_front())
                without, full = (
                    distances(reference_front, f)[:, IGD].mean() for f in (fronts, ours("tuned", case, runs))
                )
                ratios[case] = without / full
                if case.name in ("dtlz4", "dtlz7") and not case.n_var:
                    lost += sum(loses_region(case, F) for F in fronts)
            worst = max(ratios, key=ratios.__getitem__)
            typical = np.exp(np.mean(np.log(list(ratios.values()))))
            row.append(f"{typical:.2f} ({ratios[worst]:.2f} on {worst})")
        rows.append([*row, f"{lost} of {4 * runs}"])
    table(["Without", "The 18 cases", "100 variables, 3 objectives", "Runs that lose a region"], rows)


if __name__ == "__main__":
    PARTS = {
        "paper": paper,
        "tuned": lambda: (versus(paper_cases(), RUNS, 5, paper_runs=10), regions()),
        "ablation": ablation,
        "operators": lambda: versus(paper_cases(), RUNS, 3, tuned_operators=True),
        "held-out": lambda: versus(HELD_OUT, 10, 3, paper_runs=5),
    }
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
