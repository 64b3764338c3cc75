"""A mixed-integer linear programme, and solving one with HiGHS.

minimise cost·z   subject to   row_lower <= A z <= row_upper,   lower <= z <= upper,   z whole where `whole`
"""

from dataclasses import dataclass, replace
from typing import Any, Literal

import highspy
import numpy as np
from scipy import sparse

from agemoepp.core.arrays import Bools, Floats

#: A solve is limited by its branch-and-bound nodes, since that repeats. This is for when even those take very long.
SECONDS = 20.0
#: With bounds above this, rounding alone can exceed HiGHS's tolerances.
_LARGE = 1e7

#: With more columns than this, presolving a long row can take ten times as long as the solve.
_WIDE = 500

#: A hasty solve has a twentieth of the usual nodes. A thorough one that is not finished is repeated with five times as
#: many, and with all of HiGHS's heuristics; in a wide programme, only if it has found nothing.
Care = Literal["hasty", "usual", "thorough"]

_Status = highspy.HighsModelStatus
_OPTIONS = {
    "output_flag": False,
    "threads": 1,
    "time_limit": SECONDS,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-7,
    "small_matrix_value": 1e-12,
}
#: These help with one long solve, and make each of many short ones take three times as long.
_SHORT_SOLVES = {
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_detect_symmetry": False,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True, eq=False)
class LinearProgram:
    A: Any  # a SciPy array in compressed rows
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    whole: Bools

    @property
    def width(self) -> int:
        return len(self.lower)

    @property
    def usual_nodes(self) -> int:
        """Nodes take longer in a larger programme, so it gets fewer."""
        return int(np.clip(2e6 / (self.A.nnz + self.width), 50, 4000))

    def with_rows(self, rows: Any, upper: Floats, lower: Floats | None = None) -> "LinearProgram":
        lower = np.full(len(upper), -np.inf) if lower is None else lower
        return replace(
            self,
            A=sparse.vstack([self.A, sparse.csr_array(rows)], format="csr"),
            row_lower=np.append(self.row_lower, lower),
            row_upper=np.append(self.row_upper, upper),
        )

    def with_columns(self, lower: Floats, upper: Floats, entries: Any = None) -> "LinearProgram":
        """Further real columns. `entries` are theirs in the rows so far, and by default 0."""
        if entries is None:
            A = sparse.csr_array(
                (self.A.data, self.A.indices, self.A.indptr), (self.A.shape[0], self.width + len(lower))
            )
        else:
            A = sparse.hstack([self.A, entries], format="csr")
        whole = np.append(self.whole, np.zeros(len(lower), dtype=bool))
        return replace(self, A=A, lower=np.append(self.lower, lower), upper=np.append(self.upper, upper), whole=whole)

    def one_sided(self) -> tuple[Any, Floats]:
        """The rows as A z <= limits. An equality gives two."""
        has_upper = np.isfinite(self.row_upper)
        has_lower = np.isfinite(self.row_lower)
        A = sparse.vstack([self.A[has_upper], -self.A[has_lower]], format="csr")
        return A, np.append(self.row_upper[has_upper], -self.row_lower[has_lower])

    def only_rows(self, kept: Bools) -> "LinearProgram":
        """The others stay in place, without bounds."""
        row_lower = np.where(kept, self.row_lower, -np.inf)
        return replace(self, row_lower=row_lower, row_upper=np.where(kept, self.row_upper, np.inf))

    def without_whole_numbers(self) -> "LinearProgram":
        return replace(self, whole=np.zeros(self.width, dtype=bool))

    def with_whole_numbers_of(self, z: Floats) -> "LinearProgram":
        lower = np.where(self.whole, z, self.lower)
        upper = np.where(self.whole, z, self.upper)
        return replace(self.without_whole_numbers(), lower=lower, upper=upper)


@dataclass(frozen=True, eq=False)
class SolverResult:
    #: The best point found; None if there is none.
    z: Floats | None
    #: No point costs less than this. It is infinite if there is proved to be no point.
    bound: float
    #: Whether the solver came to an end, and did not just run out of effort.
    finished: bool
    #: A measure of the time taken that is the same on every run: roughly seconds of one core.
    work: float
    #: Whether the solver's own point was better than `z` only by numbers that were not quite whole.
    leaked: bool = False

    @property
    def infeasible(self) -> bool:
        return self.bound == np.inf


def solve(program: LinearProgram, cost: Floats, start: Floats | None = None, care: Care = "usual") -> SolverResult:
    """`start` is a point that may be feasible. Whole numbers come back exactly whole."""
    scale = typical_size(cost)  # HiGHS's tolerances are absolute
    cost = cost / scale
    nodes = program.usual_nodes
    options: dict[str, Any] = (
        _OPTIONS | _SHORT_SOLVES | {"mip_max_nodes": 1 + nodes // 20 if care == "hasty" else nodes}
    )
    is_wide = program.width > _WIDE
    if is_wide and program.whole.any():
        options["presolve"] = "off"
    solution = _exactly_whole(program, cost, start, options)
    strictness = {"mip_feasibility_tolerance": 1e-9} if solution.leaked else {}
    if strictness:
        solution = _better_of(solution, _exactly_whole(program, cost, start, options | strictness), cost)
    if care == "thorough" and not solution.finished and (solution.z is None or not is_wide):
        options = _OPTIONS | strictness | {"mip_max_nodes": 5 * nodes}
        solution = _better_of(solution, _exactly_whole(program, cost, solution.z, options), cost)
    return replace(solution, bound=solution.bound * scale)


def _better_of(first: SolverResult, second: SolverResult, cost: Floats) -> SolverResult:
    work = first.work + second.work
    if first.z is None or (second.z is not None and (first.leaked or cost @ second.z <= cost @ first.z + 1e-7)):
        return replace(second, work=work)
    return replace(first, work=work)


def typical_size(factors: Floats) -> float:
    """A power of two near the middle one of those that are not 0, and not far below the largest."""
    sizes = np.abs(factors[factors != 0])
    return float(2 ** np.floor(np.log2(max(np.median(sizes), 1e-9 * sizes.max())))) if len(sizes) else 1.0


def _exactly_whole(program: LinearProgram, cost: Floats, start: Floats | None, options: dict[str, Any]) -> SolverResult:
    """The real columns may lean on numbers that are whole only to a tolerance, as x <= 1e6 y does. So they are
    solved again, and the solve counts as finished only if that costs nothing."""
    solution = _run(program, cost, start, options)
    if solution.z is None or not program.whole.any():
        return solution
    z = np.where(program.whole, np.rint(solution.z), solution.z)
    rest = _run(program.with_whole_numbers_of(z), cost, None, options)
    work = solution.work + rest.work
    leaked = bool(rest.bound > cost @ solution.z + 1e-5 + 1e-8 * np.abs(cost) @ np.abs(z))
    return SolverResult(z if rest.z is None else rest.z, solution.bound, solution.finished and not leaked, work, leaked)


def _run(program: LinearProgram, cost: Floats, start: Floats | None, options: dict[str, Any]) -> SolverResult:
    highs = _loaded(program, cost, options)
    has_whole = bool(program.whole.any())
    if has_whole and start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.run()
    status = highs.getModelStatus()
    if status == _Status.kNotset and options["threads"]:  # the caller's own use of HiGHS has fixed its threads
        return _run(program, cost, start, options | {"threads": 0})
    if status == _Status.kUnboundedOrInfeasible and cost.any():
        anything = _run(program, np.zeros(program.width), None, options)
        return anything if anything.infeasible else replace(anything, bound=-np.inf)
    if status in (_Status.kUnknown, _Status.kSolveError) and not has_whole and _largest_bound(program) > _LARGE:
        return _run_in_larger_units(program, cost, options)
    info = highs.getInfo()
    work = _work(program, max(info.simplex_iteration_count, 0), max(info.mip_node_count, 0))
    if status in (_Status.kInfeasible, _Status.kUnboundedOrInfeasible):
        return SolverResult(None, np.inf, True, work)
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    z = np.array(highs.getSolution().col_value) if found else None
    if status == _Status.kOptimal:
        return SolverResult(z, info.objective_function_value, True, work)
    return SolverResult(z, info.mip_dual_bound if has_whole and found else -np.inf, False, work)


def _largest_bound(program: LinearProgram) -> float:
    bounds = np.concatenate([program.row_lower, program.row_upper, program.lower, program.upper])
    return float(np.abs(bounds[np.isfinite(bounds)]).max(initial=0))


def _run_in_larger_units(program: LinearProgram, cost: Floats, options: dict[str, Any]) -> SolverResult:
    unit = 2 ** np.ceil(np.log2(_largest_bound(program) / _LARGE))
    scaled = replace(program, row_lower=program.row_lower / unit, row_upper=program.row_upper / unit)
    scaled = replace(scaled, lower=program.lower / unit, upper=program.upper / unit)
    solution = _run(scaled, cost, None, options)
    return replace(solution, z=None if solution.z is None else solution.z * unit, bound=solution.bound * unit)


def _loaded(program: LinearProgram, cost: Floats, options: dict[str, Any]) -> Any:
    highs: Any = highspy.Highs()
    for name, value in options.items():
        highs.setOptionValue(name, value)
    A = program.A
    highs.passModel(
        program.width, A.shape[0], A.nnz, highspy.MatrixFormat.kRowwise, highspy.ObjSense.kMinimize, 0.0,
        cost, program.lower, program.upper, program.row_lower, program.row_upper,
        A.indptr.astype(np.int32), A.indices.astype(np.int32), A.data, program.whole.astype(np.int32),
    )  # fmt: skip
    return highs


def _work(program: LinearProgram, iterations: int, nodes: int) -> float:
    """The factors were fitted to the times of several kinds of model, with 100 and 2,000 variables."""
    entries = program.A.nnz + program.width
    if not program.whole.any():
        return 0.003 + 4e-7 * entries + iterations * (1e-5 + 4e-9 * entries)
    # Once it branches, the time grows with the number of values of each whole column, up to about a thousand.
    values = float(np.minimum(program.upper - program.lower, 1024)[program.whole].sum())
    preparing = 1.5e-6 * (entries + values * min(max(nodes - 1, 0), 3))
    return 0.008 + preparing + iterations * (9e-5 + 1.5e-8 * entries) + nodes * 1.5e-7 * entries
