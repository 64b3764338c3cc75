"""Making any design meet a model's linear rules, while changing it little."""

import zlib
from functools import cached_property

import numpy as np
from scipy import sparse

from agemoepp.core.arrays import Bools, Floats
from agemoepp.core.linear.model import LinearModel
from agemoepp.core.linear.program import LinearProgram, SolverResult, solve
from agemoepp.core.linear.propagation import Compressed, Rules, meet_rules
from agemoepp.core.linear.relaxing import row_sizes
from agemoepp.core.model.space import CHOICE

#: The solver's work for each design that is repaired, on average, in rough seconds.
WORK_EACH = 4e-4


class RuleRepair:
    """A `Space.repair` for rules that share variables. The same designs always give the same results.

    Propagation mends most designs. The solver mends some of the rest, and any others become copies, which a search
    drops as repeats. `known` is a point that meets the rules.
    """

    def __init__(self, model: LinearModel, known: Floats) -> None:
        self._model = model
        self._known = known

    def __call__(self, X: Floats) -> Floats:
        Z = np.ascontiguousarray(self._model.points(X))
        broken = np.flatnonzero(~self._meets_rules(Z))
        if not len(broken):
            return X
        rng = np.random.default_rng(zlib.crc32(X.tobytes()))
        mended = Z[broken]
        settled, met = meet_rules(mended, self._rules, rng)
        allowance = WORK_EACH * len(X)
        for place in np.flatnonzero(~met):
            work = self._work_with_whole_numbers_fixed if settled[place] else self._work_of_any
            if rng.random() < allowance / work:
                solution = self._nearest(mended[place] if settled[place] else Z[broken[place]], settled[place])
                allowance -= solution.work
                if solution.z is not None:
                    mended[place] = solution.z[: Z.shape[1]]
                    met[place] = True
        mended[~met] = self._known
        repaired = np.array(X)
        repaired[broken] = self._model.designs(mended)
        if len(sound := np.setdiff1d(np.arange(len(X)), broken[~met])):
            repaired[broken[~met]] = repaired[sound[0]]
        return repaired

    def _meets_rules(self, Z: Floats) -> Bools:
        A, limits = self._one_sided
        allowed = np.where(self._rules.is_equality, self._rules.tolerances, 0)
        return np.asarray(((limits + allowed)[:, None] >= A @ Z.T).all(axis=0))

    def _nearest(self, z: Floats, keep_whole_numbers: bool) -> SolverResult:
        program = self._model.program.with_whole_numbers_of(z) if keep_whole_numbers else self._model.program
        return nearest(program, z, self._model.n_var)

    @cached_property
    def _work_of_any(self) -> float:
        program = self._model.program
        return self._nearest((program.lower + program.upper) / 2, keep_whole_numbers=False).work

    @cached_property
    def _work_with_whole_numbers_fixed(self) -> float:
        program = self._model.program
        return self._nearest(np.where(program.whole, self._known, program.upper), keep_whole_numbers=True).work

    @cached_property
    def _one_sided(self) -> tuple[sparse.csr_array, Floats]:
        return self._model.program.one_sided()

    @cached_property
    def _rules(self) -> Rules:
        program = self._model.program
        A, limits = self._one_sided
        origins = np.append(*(np.flatnonzero(np.isfinite(side)) for side in (program.row_upper, program.row_lower)))
        effects = (abs(A) * (program.upper - program.lower)).max(axis=1).toarray().ravel()
        space = self._model.space
        is_index = np.zeros(program.width, dtype=bool)
        is_index[: self._model.n_var] = (space.kinds == CHOICE) & (space.upper > 1)
        return Rules(
            rows=_compressed(A),
            columns=_compressed(A.tocsc()),
            limits=limits,
            slack=limits - A.maximum(0) @ program.lower - A.minimum(0) @ program.upper,
            tolerances=1e-9 * row_sizes(program)[origins],
            largest_effects=effects,
            is_equality=(program.row_lower == program.row_upper)[origins],
            lower=program.lower.astype(float),
            upper=program.upper.astype(float),
            whole=program.whole,
            is_index=is_index,
        )


def nearest(program: LinearProgram, z: Floats, count: int) -> SolverResult:
    """The point whose first `count` columns are nearest to those of `z`, each measured by its range."""
    widths = np.maximum(program.upper - program.lower, 1e-12)[:count]
    at_lower = z[:count] <= program.lower[:count]
    at_upper = z[:count] >= program.upper[:count]
    cost = np.zeros(program.width)
    cost[:count] = (at_lower.astype(float) - at_upper) / widths
    # A column that can move either way needs two more, for how far it goes up and how far down.
    between = np.flatnonzero(~at_lower & ~at_upper)
    moves = sparse.eye_array(len(between))
    rows = sparse.hstack([sparse.eye_array(program.width, format="csr")[between], -moves, moves])
    program = program.with_columns(np.zeros(2 * len(between)), np.full(2 * len(between), np.inf))
    prices = np.tile(1 / widths[between], 2)
    return solve(program.with_rows(rows, z[between], z[between]), np.append(cost, prices))


def _compressed(matrix: sparse.sparray) -> Compressed:
    return Compressed(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int64), matrix.data.astype(float))
