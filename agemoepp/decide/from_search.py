"""What a search found, as a table of solutions."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Floats
from agemoepp.core.model.geometry import Geometry
from agemoepp.core.model.outputs import OutputBlock, Outputs
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.problems.schema import Output, Schema, Variable, margin_name
from agemoepp.tables.columns import Column, Role, unused_name


@dataclass(frozen=True, eq=False, kw_only=True)
class SearchSolutions(Solutions):
    """Solutions of a problem: its variables, then its objectives, then any outputs and margins."""

    schema: Schema
    #: Whether the search had fitted a front to them. Decisions fit their own, to exactly these rows.
    feasible: bool = False
    #: For a column that shows an output: what the problem calls that.
    outputs: dict[str, str] = field(default_factory=dict)
    #: For a column that shows a margin: the constraints that it is the least margin of.
    margins: dict[str, tuple[int, ...]] = field(default_factory=dict)


def from_arrays(
    schema: Schema, X: Floats, F: Floats, origin: str = "", geometry: Geometry | None = None
) -> SearchSolutions:
    """Solutions from the optimiser's arrays, with choices by name and objectives in the user's signs."""
    data = {}
    columns = []
    for variable, values in zip(schema.variables, X.T, strict=True):
        data[variable.name] = _shown(variable, values)
        columns.append(
            Column(name=variable.name, role="variable", unit=variable.unit, description=variable.description)
        )
    for objective, values in zip(schema.objectives, (F * schema.signs + 0.0).T, strict=True):
        name = unused_name(objective.name, data)
        data[name] = values
        role: Role = "maximize" if objective.maximize else "minimize"
        columns.append(Column(name=name, role=role, unit=objective.unit, description=objective.description))
    frame = pd.DataFrame(data, index=pd.RangeIndex(1, len(X) + 1, name="solution"))
    return SearchSolutions(frame, tuple(columns), origin, schema=schema, feasible=geometry is not None)


def from_points(schema: Schema, points: Points, origin: str = "", geometry: Geometry | None = None) -> SearchSolutions:
    """`from_arrays`, followed by the outputs and by each constraint's margin, which is at least 0 where it holds."""
    solutions = from_arrays(schema, points.X, points.F, origin, geometry)
    declared = {output.name: output for output in schema.outputs}
    taken = set(solutions.frame)
    data = {}
    columns = list(solutions.columns)
    outputs = {}
    margins = {}

    def add(wanted: str, values: Any, unit: str, description: str) -> str:
        name = unused_name(wanted, taken)
        taken.add(name)
        data[name] = values
        columns.append(Column(name=name, role="output", unit=unit, description=description))
        return name

    for block in (points.outputs.numbers, points.outputs.texts):
        for name, values in zip(block.names, block.values.T, strict=False):
            if name in solutions.frame and (solutions.frame[name].to_numpy() == values).all():
                continue  # a simulator that hands its inputs back
            about = declared.get(name, Output(name=name))
            shown = pd.Categorical(np.where(values == "", None, values)) if values.dtype == object else values
            outputs[add(name, shown, about.unit, about.description)] = name
    for name, places in _constraints(schema).items():
        about = declared.get(margin_name(name), Output(name=name))
        description = f"The room left by '{name}'. It is broken below 0."
        margin = 0.0 - points.G[:, list(places)].max(axis=1)
        margins[add(margin_name(name), margin, about.unit, description)] = places
    frame = pd.concat([solutions.frame, pd.DataFrame(data, index=solutions.frame.index)], axis=1)
    return replace(solutions, frame=frame, columns=tuple(columns), outputs=outputs, margins=margins)


def to_points(solutions: SearchSolutions, frame: pd.DataFrame) -> Points:
    """The reverse of `from_points`, for rows with the columns of `solutions`. A margin that they lack counts as 0."""
    frame = frame.reindex(columns=solutions.frame.columns)
    schema = solutions.schema

    def numbers(names: Iterable[str]) -> Floats:
        return np.asarray(frame[list(names)].to_numpy(dtype=float, na_value=np.nan))

    X = np.column_stack([_coded(variable, frame[variable.name]) for variable in schema.variables])
    F = numbers(solutions.goal_names) * schema.signs
    G = np.zeros((len(X), len(schema.constraints)))
    for name, places in solutions.margins.items():
        G[:, list(places)] = -np.nan_to_num(numbers([name]))
    texts = [name for name in solutions.outputs if solutions.categories(name) is not None]
    others = [name for name in solutions.outputs if name not in texts]
    cells = frame[texts].astype(object).fillna("").to_numpy()
    outputs = Outputs(
        OutputBlock(tuple(solutions.outputs[name] for name in others), numbers(others)),
        OutputBlock(tuple(solutions.outputs[name] for name in texts), cells),
    )
    return Points.of(X, Evaluation(F, G, outputs=outputs))


def variables_of(schema: Schema, values: Mapping[str, Any]) -> Floats:
    """The design that has these values, which may come from any table."""
    x = []
    for variable in schema.variables:
        value = values.get(variable.name)
        if pd.isna(value):
            raise InputError(f"This option has no value for the problem's variable '{variable.name}'.")
        try:
            (coded,) = _coded(variable, [value])
        except ValueError:
            coded = np.nan
        if not variable.lower <= coded <= variable.upper or (variable.kind != "real" and coded % 1):
            raise InputError(f"The problem's variable '{variable.name}' cannot be {value}.")
        x.append(coded)
    return np.array(x)


def constraint_of(margin: str) -> str:
    """The name of the constraint that a column shows the margin of."""
    constraint, _, _ = margin.rpartition(margin_name(""))
    return constraint


def _coded(variable: Variable, shown: Iterable[Any]) -> Floats:
    if variable.kind != "choice":
        return np.asarray(shown, dtype=float)
    if variable.numbers:
        return np.array([variable.numbers.index(float(value)) for value in shown], dtype=float)
    return np.array([variable.choices.index(value) for value in shown], dtype=float)


def _constraints(schema: Schema) -> dict[str, tuple[int, ...]]:
    """Each constraint's columns in `G`. A pymoo equality has two, named "h1 <= 0" and "h1 >= 0"."""
    places: dict[str, tuple[int, ...]] = {}
    for place, name in enumerate(schema.constraints):
        whole = re.sub(r"^(h\d+) [<>]= 0$", r"\1", name)
        places[whole] = (*places.get(whole, ()), place)
    return places


def _shown(variable: Variable, values: Floats) -> Any:
    if variable.kind == "real":
        return values
    if variable.kind != "choice":
        return values.astype(np.int64)
    if numbers := variable.numbers:
        return np.array(numbers).take(values.astype(int))
    return pd.Categorical.from_codes(values.astype(int), list(variable.choices))
