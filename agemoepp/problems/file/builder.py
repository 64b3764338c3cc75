"""Compiling the sections of a problem file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from operator import itemgetter
from typing import Any

import numpy as np

from agemoepp.core.model.outputs import MAX_ELEMENTS, MAX_NUMBERS
from agemoepp.errors import InputError
from agemoepp.problems.builtin.catalogue import MAX_VARIABLES
from agemoepp.problems.file.document import SECTIONS, checked_keys
from agemoepp.problems.formula.compiler import MAX_VECTOR, Compiler, Value
from agemoepp.problems.formula.constraints import Required, compile_constraint
from agemoepp.problems.formula.syntax import Node, parse
from agemoepp.problems.formula.tokens import FormulaError, canonical, is_name
from agemoepp.problems.schema import Objective, Output, Variable, margin_name
from agemoepp.problems.variables import declare, plain_numbers

MAX_OBJECTIVES, MAX_CONSTRAINTS, MAX_ENTRIES = 30, 500, 5000


@contextmanager
def _pointing_at(owner: str, formula: str) -> Iterator[None]:
    """Turn a mistake in a formula into a message that shows the place."""
    try:
        yield
    except FormulaError as error:
        start = max(0, error.position - 50)
        excerpt = "".join(" " if c.isspace() else c for c in formula[start : error.position + 30])
        caret = " " * (error.position - start) + "^"
        raise InputError(f"{owner}, character {error.position + 1}: {error}\n{excerpt}\n{caret}") from None


class Builder:
    """Compiles the sections of a document, each formula after those it uses."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.compiler = Compiler()
        self.variables: list[Variable] = []
        self.objectives: list[Objective] = []
        self.violations: list[Value] = []
        self.required = Required()
        #: Each definition that is kept as an output: its value, and a column for each element.
        self.definitions: list[tuple[Value, list[Output]]] = []
        #: The margins of those constraints that have a unit.
        self.margins: list[Output] = []
        self._check_names(document)

        formulas = {}
        for name, entry in document["constants"].items():
            owner = f"Constant '{name}'"
            value = _entry(entry, "value", ("unit",), owner)["value"]
            if isinstance(value, str):
                formulas[name] = (owner, value)
            else:
                self.compiler.scope[name] = self._constant(value, owner)
        self._define(formulas)
        for name, entry in document["variables"].items():
            self._add_variable(name, entry)

        formulas = {name: self._objective(name, entry) for name, entry in document["objectives"].items()}
        definitions = {}
        for name, entry in document["definitions"].items():
            owner = f"Definition '{name}'"
            definitions[name] = _entry(entry, "formula", ("unit",), owner)
            formulas[name] = (owner, definitions[name]["formula"])
        self._define(formulas)
        self._keep({name: entry for name, entry in definitions.items() if name not in document["objectives"]})
        self.goals = [self.compiler.scope[objective.name] for objective in self.objectives]
        for objective, goal in zip(self.objectives, self.goals, strict=True):
            if goal.size:
                raise InputError(f"Objective '{objective.name}' is a vector. Make it one number, as with sum().")
        for name, entry in document["constraints"].items():
            self._add_constraint(name, entry)

    def _check_names(self, document: dict[str, Any]) -> None:
        for section, fewest, most in (
            ("variables", 1, MAX_VARIABLES), ("objectives", 1, MAX_OBJECTIVES), ("constraints", 0, MAX_CONSTRAINTS),
            ("constants", 0, MAX_ENTRIES), ("definitions", 0, MAX_ENTRIES),
        ):  # fmt: skip
            if len(document[section]) < fewest:
                raise InputError(f"The problem has no {section}: add at least one.")
            if len(document[section]) > most:
                raise InputError(f"A problem may have at most {most:,} {section}.")
        for section in SECTIONS[:-1]:
            for name, entry in document[section].items():
                # An objective may take the name of the definition it stands for: cost = { minimize = "cost" }.
                repeats = section == "objectives" and isinstance(entry, dict) and name in entry.values()
                if repeats and name in document["definitions"]:
                    continue
                if name in self.compiler.known:
                    raise InputError(f"The name '{name}' is used twice. Rename it under {section}.")
                if not name.strip() or len(name) > 100 or not (is_name(name) or section == "objectives"):
                    raise InputError(
                        f"'{name[:100]}' cannot be used in formulas. Names are up to 100 letters, digits "
                        "and _, and start with a letter."
                    )
                self.compiler.known.add(name)

    def _constant(self, value: Any, owner: str) -> Value:
        numbers = self._numbers(value, owner)
        if len(numbers) > MAX_VECTOR:
            raise InputError(f"{owner} may have at most {MAX_VECTOR:,} elements.")
        return self.compiler.program.constant(numbers if isinstance(value, list) else numbers[0])

    def _numbers(self, written: Any, owner: str) -> list[float]:
        if isinstance(written, list) and any(isinstance(item, str) for item in written):
            written = "[" + ", ".join(map(str, written)) + "]"
        if not isinstance(written, str):
            return plain_numbers(written, owner)
        with _pointing_at(owner, canonical(written)):
            value = self.compiler.number(parse(canonical(written)))
        if not value.constant:
            raise InputError(f"{owner} must not depend on a variable.")
        return np.ravel(self.compiler.program.slots[value.slot]).tolist()

    def _add_variable(self, name: str, entry: Any) -> None:
        declared = declare(name, entry, self._numbers)
        start = len(self.variables)
        self.compiler.has_steps |= any(column.step for column in declared.columns)
        self.variables += declared.columns
        if len(self.variables) > MAX_VARIABLES:
            raise InputError(f"A problem may have at most {MAX_VARIABLES:,} variables, counting each element.")
        rows = slice(start, len(self.variables)) if declared.size else start
        with _pointing_at(f"Variable '{name}'", name):
            value = self.compiler.program.add(itemgetter(rows), [self.compiler.program.columns], declared.size, 0)
        options = declared.columns[0].choices
        self.compiler.scope[name] = replace(
            value, linear=not options, options=options, properties=declared.properties, labels=declared.labels
        )

    def _objective(self, name: str, entry: Any) -> tuple[str, Any]:
        owner = f"Objective '{name}'"
        entry = (
            checked_keys(entry, ("minimize", "maximize", "unit", "description"), owner)
            if isinstance(entry, dict)
            else {}
        )
        if ("minimize" in entry) == ("maximize" in entry):
            raise InputError(f'{owner} needs one direction, as in {name} = {{ minimize = "..." }} or maximize.')
        texts = {key: str(entry.get(key, "")) for key in ("unit", "description")}
        self.objectives.append(Objective(name=name, maximize="maximize" in entry, **texts))
        return owner, entry.get("minimize", entry.get("maximize"))

    def _define(self, formulas: dict[str, tuple[str, Any]]) -> None:
        parsed = {name: _parsed(owner, formula) for name, (owner, formula) in formulas.items()}
        needs = {name: [used for used in node.names() if used in parsed] for name, (_, node) in parsed.items()}
        try:
            order = list(TopologicalSorter(needs).static_order())
        except CycleError as error:
            circle = " → ".join(reversed(error.args[1]))
            raise InputError(f"These definitions are circular, each needing the next: {circle}.") from None
        for name in order:
            with _pointing_at(formulas[name][0], parsed[name][0]):
                self.compiler.scope[name] = self.compiler.number(parsed[name][1])

    def _keep(self, definitions: dict[str, dict[str, Any]]) -> None:
        room = MAX_NUMBERS
        for name, entry in definitions.items():
            value = self.compiler.scope[name]
            if (value.size or 1) > min(room, MAX_ELEMENTS):
                continue
            names = [f"{name}[{label}]" for label in value.labels or range(1, value.size + 1)] if value.size else [name]
            texts = {key: str(entry.get(key, "")) for key in ("unit", "description")}
            self.definitions.append((value, [Output(name=column, **texts) for column in names]))
            room -= len(names)

    def _add_constraint(self, name: str, entry: Any) -> None:
        owner = f"Constraint '{name}'"
        entry = _entry(entry, "formula", ("tolerance", "unit"), owner)
        tolerance = self._numbers(entry["tolerance"], f"{owner}: its tolerance")[0] if "tolerance" in entry else None
        if tolerance is not None and tolerance < 0:
            raise InputError(f"{owner}: its tolerance must be 0 or more.")
        formula, node = _parsed(owner, entry["formula"])
        with _pointing_at(owner, formula):
            self.violations.append(compile_constraint(self.compiler, node, tolerance, self.required))
        if "unit" in entry:
            self.margins.append(Output(name=margin_name(name), unit=str(entry["unit"])))


def _entry(entry: Any, main: str, extras: tuple[str, ...], owner: str) -> dict[str, Any]:
    """An entry in its long form, whether it was written as a table or as just its `main` part."""
    if not isinstance(entry, dict):
        return {main: entry}
    entry = checked_keys(entry, (main, *extras, "description"), owner)
    if main not in entry:
        raise InputError(f"{owner} needs a {main}.")
    return entry


def _parsed(owner: str, formula: Any) -> tuple[str, Node]:
    text = canonical(str(formula))
    with _pointing_at(owner, text):
        return text, parse(text)
