"""A plain function with bounds and names."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from agemoepp.core.arrays import Floats
from agemoepp.core.model.outputs import Outputs
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation
from agemoepp.errors import InputError, describe_error
from agemoepp.problems.python.code_problem import CodeProblem, names_or_numbered
from agemoepp.problems.python.fingerprints import code_of
from agemoepp.problems.python.recorded import Recorded, storable
from agemoepp.problems.python.returned import (
    AtMostZero,
    fields_of,
    flattened,
    gaps,
    is_truth,
    named,
    one_number,
    rule_for,
)
from agemoepp.problems.schema import Objective, Schema, Source
from agemoepp.problems.variables import declare


class FunctionProblem(CodeProblem):
    def __init__(self, function: Callable[..., Any], names: Mapping[str, Any], source: Source) -> None:
        bounds = names["bounds"]
        if not isinstance(bounds, Mapping):
            variables = names_or_numbered(names.get("variables"), "x", len(bounds), "variables")
            bounds = dict(zip(variables, bounds, strict=True))
        objectives = names["objectives"]
        if not isinstance(objectives, Mapping):
            objectives = dict.fromkeys(objectives, "min")
        if not bounds or not objectives:
            raise InputError("`bounds` and `objectives` must each have at least one entry.")
        for name, direction in objectives.items():
            if str(direction)[:3].lower() not in ("min", "max"):
                raise InputError(f"Objective '{name}' must be 'minimize' or 'maximize', not {direction!r}.")
        entries = {str(name): _as_entry(bound) for name, bound in bounds.items()}
        self._declared = {name: declare(name, entry) for name, entry in entries.items()}
        self._options = {name: list(entry.get("choices", ())) for name, entry in entries.items()}
        constraints = names.get("constraints", ())
        if isinstance(constraints, str):
            constraints = [constraints]
        self._listed = not isinstance(constraints, Mapping)
        if self._listed:
            self._rules = dict.fromkeys(map(str, constraints), AtMostZero())
        else:
            self._rules = {str(name): rule_for(str(name), stated) for name, stated in constraints.items()}
        schema = Schema(
            name=str(names.get("name", Path(source.name).stem)),
            variables=tuple(column for declared in self._declared.values() for column in declared.columns),
            objectives=tuple(
                Objective(name=str(name), maximize=direction[:3].lower() == "max")
                for name, direction in objectives.items()
            ),
            constraints=tuple(self._rules),
        )
        super().__init__(schema, source)
        self._function = function
        signature = inspect.signature(function)
        self._by_position = not _accepts(signature, **dict.fromkeys(self._declared))
        self._mark(code_of(source))
        if self._by_position and not _accepts(signature, None):
            raise InputError(f"{function.__name__}() must take one argument, or one named after each variable.")

    def _compute(self, X: Floats) -> Evaluation:
        (x,) = X
        cells = iter(x.tolist())
        arguments = {}
        for name, declared in self._declared.items():
            options = self._options[name]
            convert: Any = {"real": float, "integer": int, "binary": bool, "choice": int}[declared.kind]
            values = [convert(next(cells)) for _ in declared.columns]
            values = [options[value] for value in values] if options else values
            arguments[name] = np.array(values) if declared.size else values[0]
        if self._by_position:
            result = self._function(list(arguments.values()) if any(self._options.values()) else x)
        else:
            result = self._function(**arguments)
        try:
            return self._judged(result)
        except (TypeError, ValueError) as error:
            return self._failure_keeping(result, describe_error(error))

    def _failure_keeping(self, result: Any, reason: str) -> Evaluation:
        """A failure that keeps what was returned, since the fault may be a mistyped name among the goals or limits."""
        values = fields_of(result, ())
        if values is None:
            return self.failure(reason)
        returned = {name: storable(values[name]) for name in self._needed if name in values}
        return replace(self.failure(reason), outputs=self._outputs(values), returned=(returned,))

    @cached_property
    def _goals(self) -> list[str]:
        return [objective.name for objective in self.schema.objectives]

    @cached_property
    def _needed(self) -> list[str]:
        """The names of what the function must return, in their order."""
        return list(dict.fromkeys([*self._goals, *self._rules]))

    def _judged(self, result: Any) -> Evaluation:
        values = named(result, self._needed)
        F = np.array([[one_number(name, values[name]) for name in self._goals]]) * self.schema.signs
        G = np.array([[rule.violation(name, values[name]) for name, rule in self._rules.items()]])
        H = gaps(self._rules, values)
        returned: dict[str, Any] | list[Any]
        if fields_of(result, self._needed) is None:
            returned = [storable(value) for value in values.values()]
        else:
            returned = {name: storable(values[name]) for name in self._rules}
        return Evaluation(F, G, (), self._outputs(values), np.array([H]) if H else None, (returned,))

    def _judged_again(self, recorded: Recorded) -> Evaluation:
        if isinstance(recorded.returned, list):
            return self._judged(recorded.returned)
        values = recorded.values(self._needed)
        if self._listed:  # the violation of a listed constraint is its value
            values = recorded.violations | values
        return replace(self._judged(values), outputs=self._outputs(recorded.single_values()))

    def _outputs(self, values: Mapping[str, Any]) -> Outputs:
        others = {name: value for name, value in values.items() if name not in self._goals}
        if self._listed:
            # A number is all in its margin. True or False is kept, and is what `notices` looks for.
            others = {name: value for name, value in others.items() if name not in self._rules or is_truth(value)}
        return Outputs.of_one(flattened(others))

    def notices(self, points: Points) -> tuple[str, ...]:
        if not self._listed:
            return ()
        truths = [name for name in self.schema.constraints if name in points.outputs.numbers.names]
        form = ", ".join(f'"{name}": ' + ("True" if name in truths else '"<= 0"') for name in self.schema.constraints)
        return tuple(
            f"Constraint '{name}' is True or False, and in a list of constraints True counts as broken: "
            f"only solutions where it is False were accepted. If it must be True, write constraints = {{{form}}}. "
            "If it must be False, say so in the same way."
            for name in truths
        )


def _accepts(signature: inspect.Signature, /, *arguments: Any, **named: Any) -> bool:
    try:
        signature.bind(*arguments, **named)
    except TypeError:
        return False
    return True


def _as_entry(bound: Any) -> dict[str, Any]:
    """A bound is (low, high), perhaps with "log"; range(...); bool; a list of options; or a problem file's entry."""
    if isinstance(bound, Mapping):
        return {key: list(value) if isinstance(value, tuple | range) else value for key, value in bound.items()}
    if bound is bool:
        return {"type": "binary"}
    if isinstance(bound, range) and bound.step == 1:
        return {"type": "integer", "min": bound.start, "max": bound.stop - 1}
    if len(bound) == 2 and not isinstance(bound, range) and not any(isinstance(item, str | bool) for item in bound):
        low, high = bound
        return {"min": float(low), "max": float(high)}
    match bound:
        case tuple((low, high, "log" | "log-uniform")) if not isinstance(low, str):
            return {"min": low, "max": high, "scale": "log"}
    return {"choices": list(bound)}
