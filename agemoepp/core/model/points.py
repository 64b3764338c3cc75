"""Points of the search space, with what evaluating them gave."""

from dataclasses import dataclass

import numpy as np

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.model.outputs import NO_OUTPUTS, Outputs
from agemoepp.core.model.space import Evaluation


@dataclass(frozen=True, eq=False)
class Points:
    """Evaluated points, one per row of each array.

    Attributes:
        X: (N, D) designs, in the user's units.
        F: (N, M) objective values, all minimised.
        G: (N, C) constraints, met where at most 0.
        violation: (N,) 0 if feasible, and infinite if the evaluation failed.
    """

    X: Floats
    F: Floats
    G: Floats
    violation: Floats
    outputs: Outputs = NO_OUTPUTS

    @staticmethod
    def of(X: Floats, evaluation: Evaluation) -> "Points":
        return Points(X, np.ascontiguousarray(evaluation.F), evaluation.G, evaluation.violation(), evaluation.outputs)

    def __len__(self) -> int:
        return len(self.X)

    def take(self, rows: Ints | Bools) -> "Points":
        if rows.dtype == bool:
            (places,) = rows.nonzero()
        else:
            places = rows.astype(np.int64, copy=False)
        X = self.X.take(places, 0)
        F = self.F.take(places, 0)
        G = self.G.take(places, 0)
        return Points(X, F, G, self.violation.take(places), self.outputs.take(places))

    @staticmethod
    def join(*parts: "Points") -> "Points":
        return Points(
            np.concatenate([part.X for part in parts]),
            np.concatenate([part.F for part in parts]),
            np.concatenate([part.G for part in parts]),
            np.concatenate([part.violation for part in parts]),
            Outputs.join([part.outputs for part in parts], [len(part.X) for part in parts]),
        )
