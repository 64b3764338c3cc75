"""What a search found, as a table of solutions."""

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Floats
from agemoepp.core.geometry import Geometry
from agemoepp.decide.solutions import Column, Role, Solutions, unused_name
from agemoepp.problems.schema import Schema


def from_arrays(schema: Schema, X: Floats, F: Floats, origin: str = "", geometry: Geometry | None = None) -> Solutions:
    """Solutions from the optimiser's arrays, with choices by name and objectives in the user's signs."""
    data, columns = {}, []
    for variable, values in zip(schema.variables, X.T, strict=True):
        if variable.kind == "choice":
            data[variable.name] = pd.Categorical.from_codes(values.astype(int), list(variable.choices))
        else:
            data[variable.name] = values if variable.kind == "real" else values.astype(np.int64)
        columns.append(
            Column(name=variable.name, role="variable", unit=variable.unit, description=variable.description)
        )
    for objective, values in zip(schema.objectives, (F * schema.signs + 0.0).T, strict=True):
        name = unused_name(objective.name, list(data))
        data[name] = values
        role: Role = "maximize" if objective.maximize else "minimize"
        columns.append(Column(name=name, role=role, unit=objective.unit, description=objective.description))
    frame = pd.DataFrame(data, index=pd.RangeIndex(1, len(X) + 1, name="solution"))
    return Solutions(frame, tuple(columns), origin, geometry)
