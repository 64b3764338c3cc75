"""Compiling the sections of a problem file."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from operator import itemgetter
from typing import Any, NamedTuple

from agemoepp.core.model.outputs import MAX_ELEMENTS, MAX_NUMBERS
from agemoepp.errors import InputError
from agemoepp.problems.builtin.catalogue import MAX_VARIABLES
from agemoepp.problems.file import constants
from agemoepp.problems.file.document import SECTIONS, checked_keys
from agemoepp.problems.formula.compiler import Compiler
from agemoepp.problems.formula.constraints import Constraint, compile_constraint
from agemoepp.problems.formula.program import MAX_CELLS, MAX_VECTOR, Operation, Value
from agemoepp.problems.formula.syntax import Node, parse
from agemoepp.problems.formula.tables import element_labels
from agemoepp.problems.formula.tokens import FormulaError, canonical, is_name
from agemoepp.problems.labels import TABLE_KEYS, Given, plain_numbers
from agemoepp.problems.schema import Objective, Output, Variable, margin_name
from agemoepp.problems.variables import declare

_REQUIRED = ("variables", "objectives")
_MOST_ENTRIES = {
    "variables": MAX_VARIABLES,
    "objectives": 30,
    "constraints": 500,
    "constants": 5000,
    "definitions": 5000,
}


class _Formula(NamedTuple):
    #: Whose it is, for messages.
    owner: str
    text: str

    @staticmethod
    def of(owner: str, written: Any) -> "_Formula":
        return _Formula(owner, canonical(str(written)))

    @contextmanager
    def pointing_at_mistakes(self) -> Iterator[None]:
        try:
            yield
        except FormulaError as error:
            start = max(0, error.position - 50)
            excerpt = "".join(" " if c.isspace() else c for c in self.text[start : error.position + 30])
            caret = " " * (error.position - start) + "^"
            raise InputError(f"{self.owner}, character {error.position + 1}: {error}\n{excerpt}\n{caret}") from None

    def parsed(self) -> Node:
        with self.pointing_at_mistakes():
            return parse(self.text)


class KeptDefinition(NamedTuple):
    """A definition that is kept as an output, with a column for each element."""

    value: Value
    columns: list[Output]


class Builder:
    """Compiles the sections of a document, each formula after those it uses."""

    def __init__(self, document: dict[str, Any]) -> None:
        self.compiler = Compiler()
        self.variables: list[Variable] = []
        self.objectives: list[Objective] = []
        self.constraints: dict[str, Constraint] = {}
        self.definitions: list[KeptDefinition] = []
        #: The margins of those constraints that have a unit.
        self.margins: list[Output] = []
        self._check_names(document)
        self.compiler.by_label = uses_tables(document)
        self._add_constants(document["constants"])
        for name, entry in document["variables"].items():
            self._add_variable(name, entry)
        self._add_objectives_and_definitions(document["objectives"], document["definitions"])
        self.goals = [self._goal(objective.name) for objective in self.objectives]
        for name, entry in document["constraints"].items():
            self._add_constraint(name, entry)

    def _check_names(self, document: dict[str, Any]) -> None:
        for section, most in _MOST_ENTRIES.items():
            if section in _REQUIRED and not document[section]:
                raise InputError(f"The problem has no {section}: add at least one.")
            if len(document[section]) > most:
                raise InputError(f"A problem may have at most {most:,} {section}.")
        for section in SECTIONS[:-1]:
            for name, entry in document[section].items():
                # An objective may take the name of the definition it stands for: cost = { minimize = "cost" }.
                repeats = section == "objectives" and isinstance(entry, dict) and name in entry.values()
                if not (repeats and name in document["definitions"]):
                    self._add_name(name, section)

    def _add_name(self, name: str, section: str) -> None:
        if name in self.compiler.known:
            raise InputError(f"The name '{name}' is used twice. Rename it under {section}.")
        if not name.strip() or len(name) > 100 or not (is_name(name) or section == "objectives"):
            raise InputError(
                f"'{name[:100]}' cannot be used in formulas. Names are up to 100 letters, digits "
                "and _, and start with a letter."
            )
        self.compiler.known.add(name)

    def _add_constants(self, entries: dict[str, Any]) -> None:
        owners = {name: f"Constant '{name}'" for name in entries}
        forms = {name: constants.long_form(written, owners[name]) for name, written in entries.items()}
        uses = {name: _names_in_constant(entry, owners[name]) for name, entry in forms.items()}
        for name in _in_order(uses):
            entry = forms[name]
            if isinstance(entry["value"], str) and not constants.has_labels(entry):
                self._define({name: _Formula.of(owners[name], entry["value"])})
            else:
                self.compiler.scope[name] = self._constant(name, entry, owners[name])

    def _constant(self, name: str, entry: dict[str, Any], owner: str) -> Value:
        given = self._numbers(entry["value"], owner)
        most = MAX_CELLS if len(given.axes) > 1 else MAX_VECTOR
        if len(given.values) > most:
            raise InputError(f"{owner} may have at most {most:,} elements.")
        program = self.compiler.program
        if constants.has_labels(entry):
            return replace(program.constant(given.values), axes=constants.axes_of(name, entry, given, self._numbers))
        return program.constant(given.values if isinstance(entry["value"], list) else given.values[0])

    def _numbers(self, written: Any, owner: str) -> Given:
        written = _list_as_formula(written)
        if not isinstance(written, str):
            return plain_numbers(written, owner)
        formula = _Formula.of(owner, written)
        with formula.pointing_at_mistakes():
            value = self.compiler.number(formula.parsed())
        if not value.constant:
            raise InputError(f"{owner} must not depend on a variable.")
        return Given(self.compiler.program.numbers(value).tolist(), value.axes, value.along)

    def _add_variable(self, name: str, entry: Any) -> None:
        declared = declare(name, entry, self._numbers, in_file=True)
        start = len(self.variables)
        self.compiler.has_steps |= any(column.step for column in declared.columns)
        self.compiler.by_label |= len(declared.axes) > 1
        self.variables += declared.columns
        if len(self.variables) > MAX_VARIABLES:
            raise InputError(f"A problem may have at most {MAX_VARIABLES:,} variables, counting each element.")
        rows = slice(start, len(self.variables)) if declared.size else start
        program = self.compiler.program
        with _Formula(f"Variable '{name}'", name).pointing_at_mistakes():
            value = program.add(Operation("take", rows), itemgetter(rows), [program.columns], declared.size, 0)
        self.compiler.scope[name] = replace(
            value,
            linear=not declared.options,
            options=declared.options,
            properties=declared.properties,
            axes=declared.axes,
        )

    def _add_objectives_and_definitions(self, objectives: dict[str, Any], definitions: dict[str, Any]) -> None:
        formulas = {name: self._objective(name, entry) for name, entry in objectives.items()}
        entries = {}
        for name, entry in definitions.items():
            owner = f"Definition '{name}'"
            entries[name] = _long_form(entry, ("unit",), owner)
            formulas[name] = _Formula.of(owner, entries[name]["formula"])
        self._define(formulas)
        self._keep({name: entry for name, entry in entries.items() if name not in objectives})

    def _objective(self, name: str, entry: Any) -> _Formula:
        owner = f"Objective '{name}'"
        keys = ("minimize", "maximize", "unit", "description")
        entry = checked_keys(entry, keys, owner) if isinstance(entry, dict) else {}
        if ("minimize" in entry) == ("maximize" in entry):
            raise InputError(f'{owner} needs one direction, as in {name} = {{ minimize = "..." }} or maximize.')
        self.objectives.append(Objective(name=name, maximize="maximize" in entry, **_texts(entry)))
        return _Formula.of(owner, entry.get("minimize", entry.get("maximize")))

    def _goal(self, name: str) -> Value:
        goal = self.compiler.scope[name]
        if goal.size:
            shape = "table" if goal.is_table else "vector"
            raise InputError(f"Objective '{name}' is a {shape}. Make it one number, as with sum().")
        return goal

    def _define(self, formulas: dict[str, _Formula]) -> None:
        nodes = {name: formula.parsed() for name, formula in formulas.items()}
        for name in _in_order({name: list(node.names()) for name, node in nodes.items()}):
            with formulas[name].pointing_at_mistakes():
                self.compiler.scope[name] = self.compiler.number(nodes[name])

    def _keep(self, definitions: dict[str, dict[str, Any]]) -> None:
        room = MAX_NUMBERS
        for name, entry in definitions.items():
            value = self.compiler.scope[name]
            if value.count > min(room, MAX_ELEMENTS):
                continue
            names = [f"{name}[{label}]" for label in element_labels(value.axes, value.size)] if value.size else [name]
            self.definitions.append(KeptDefinition(value, [Output(name=column, **_texts(entry)) for column in names]))
            room -= len(names)

    def _add_constraint(self, name: str, entry: Any) -> None:
        owner = f"Constraint '{name}'"
        entry = _long_form(entry, ("tolerance", "unit"), owner)
        tolerance = None
        if "tolerance" in entry:
            tolerance, *_ = self._numbers(entry["tolerance"], f"{owner}: its tolerance").values
            if tolerance < 0:
                raise InputError(f"{owner}: its tolerance must be 0 or more.")
        formula = _Formula.of(owner, entry["formula"])
        with formula.pointing_at_mistakes():
            self.constraints[name] = compile_constraint(self.compiler, formula.parsed(), tolerance)
        if "unit" in entry:
            self.margins.append(Output(name=margin_name(name), unit=str(entry["unit"])))


def uses_tables(document: dict[str, Any]) -> bool:
    """Whether a constant has labels, or a variable is declared as a table."""
    entries = (constants.long_form(entry, f"Constant '{name}'") for name, entry in document["constants"].items())
    variables = (entry for entry in document["variables"].values() if isinstance(entry, dict))
    declared = any(key.lower() in TABLE_KEYS for entry in variables for key in entry)
    return any(map(constants.has_labels, entries)) or declared


def _in_order(uses: dict[str, list[str]]) -> list[str]:
    """The names, each after those of them that it uses."""
    needs = {name: [other for other in used if other in uses] for name, used in uses.items()}
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        _, cycle = error.args
        circle = " → ".join(reversed(cycle))
        raise InputError(f"These definitions are circular, each needing the next: {circle}.") from None


def _names_in_constant(entry: dict[str, Any], owner: str) -> list[str]:
    parts = [_list_as_formula(entry["value"]), *map(entry.get, ("labels", "rows", "columns"))]
    return [name for part in parts if isinstance(part, str) for name in _Formula.of(owner, part).parsed().names()]


def _list_as_formula(written: Any) -> Any:
    """A list with a formula in it is one formula. Anything else stays as it is."""
    if isinstance(written, list) and any(isinstance(item, str) for item in written):
        return "[" + ", ".join(map(str, written)) + "]"
    return written


def _long_form(entry: Any, extras: tuple[str, ...], owner: str) -> dict[str, Any]:
    """A definition or a constraint, whether it was written as a table or as just its formula."""
    if not isinstance(entry, dict):
        return {"formula": entry}
    entry = checked_keys(entry, ("formula", *extras, "description"), owner)
    if "formula" not in entry:
        raise InputError(f"{owner} needs a formula.")
    return entry


def _texts(entry: dict[str, Any]) -> dict[str, Any]:
    return {key: str(entry.get(key, "")) for key in ("unit", "description")}
