"""Every evaluation of a search, failures included, and the table that shows them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Floats, Ints
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation
from agemoepp.decide.from_search import from_points
from agemoepp.problems.schema import Schema
from agemoepp.tables.columns import unused_name

#: The columns that the table has besides a solution's own.
STEP = "generation"
STATUS = "status"
FAILURE = "failure"


@dataclass(frozen=True, eq=False)
class Batch:
    """Designs that were evaluated in one generation. Those that the user brought are generation 0."""

    generation: int
    X: Floats
    evaluation: Evaluation

    def __len__(self) -> int:
        return len(self.X)

    def singly(self) -> list["Batch"]:
        """Each design on its own, with its reason if it failed."""
        whole = self.evaluation
        reasons = iter(whole.failures)
        rows = []
        for row, failed in enumerate(np.isinf(whole.violation())):
            only = np.array([row])
            evaluation = Evaluation(
                F=whole.F[only],
                G=whole.G[only],
                failures=(next(reasons, "the result was NaN or infinity"),) if failed else (),
                outputs=whole.outputs.take(only),
                H=None if whole.H is None else whole.H[only],
                returned=whole.returned[row : row + 1],
            )
            rows.append(Batch(self.generation, self.X[only], evaluation))
        return rows


def batch_of(points: Points) -> Batch:
    """Points as designs that were evaluated before the search."""
    return Batch(0, points.X, Evaluation(points.F, points.G, outputs=points.outputs))


def points_of(batches: Sequence[Batch]) -> Points:
    X = np.vstack([batch.X for batch in batches])
    return Points.of(X, Evaluation.join([batch.evaluation for batch in batches]))


def table_of(schema: Schema, batches: Sequence[Batch]) -> pd.DataFrame:
    """One row per evaluation: its generation, variables, objectives, outputs, status and failure."""
    points = points_of(batches)
    frame = from_points(schema, points).frame.reset_index(drop=True)
    failed = np.isinf(points.violation)
    reasons = np.full(len(points), None, dtype=object)
    reasons[failed] = [reason for batch in batches for reason in batch.evaluation.failures]
    generations: Ints = np.repeat([batch.generation for batch in batches], [len(batch) for batch in batches])
    frame.insert(0, unused_name(STEP, frame.columns), generations)
    status = np.select([failed, points.violation > 0], ["failed", "infeasible"], "feasible")
    frame[unused_name(STATUS, frame.columns)] = status
    frame[unused_name(FAILURE, frame.columns)] = pd.Series(reasons, dtype="str")
    return frame
