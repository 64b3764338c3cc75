"""Try a change: edit or round a solution's variables, and see what that does and how sensitive it is."""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
from agemoepp.decide.explain import plan, side_by_side
from agemoepp.decide.from_search import from_points
from agemoepp.decide.what_if import new_designs, rounding, sensitivity
from agemoepp.decide.what_if.new_designs import Values, WhatIf
from agemoepp.problems.base import space_of
from agemoepp.problems.schema import Variable
from agemoepp.text import decimals, number, shortened
from agemoepp.ui import shell
from agemoepp.ui.pages.decide.design_evaluator import BackgroundTask, DesignEvaluator, close_dialog, dialog_button
from agemoepp.ui.pages.decide.state import DecideState

_PER_PAGE = 12


@dataclass(kw_only=True)
class _EditSession(BackgroundTask):
    """One solution being tried. `tried` is the design that was evaluated last, and `x` the one in the boxes."""

    original: Points
    before: Values
    tried: Points
    x: Floats
    #: The latest sensitivity, under the design and the tolerances that it is for.
    sensitivities: dict[bytes, sensitivity.Sensitivity] = field(default_factory=dict)

    @property
    def evaluated(self) -> bool:
        return np.array_equal(self.x, self.tried.X.ravel())

    @property
    def edited(self) -> bool:
        return not np.array_equal(self.x, self.original.X.ravel())


def try_button(state: DecideState, values: Values, name: str, key: str) -> None:
    """For the design with these `values` in the table's columns. Draws nothing if it cannot be evaluated."""
    evaluator = DesignEvaluator.of(state)
    key = state.key("try", key)
    if evaluator is None:
        return
    about = "Edit or round its variables, and see how sensitive it is."
    if dialog_button("Try a change", ":material/tune:", about, key):
        title = f"Try a change to {shell.plain(shortened(name, 60))}"
        st.dialog(title, width="large", on_dismiss=close_dialog)(_dialog)(evaluator, values, name)


def _dialog(evaluator: DesignEvaluator, values: Values, name: str) -> None:
    evaluator = evaluator.now()
    with shell.messages():
        original = new_designs.design_of(evaluator.solutions, values)
        sessions = st.session_state.setdefault("edit_sessions", {})
        fresh = _EditSession(original=original, before=values, tried=original, x=original.X.flatten())
        session: _EditSession = sessions.setdefault((evaluator.state.run.id, original.X.tobytes()), fresh)
        if session is fresh and not evaluator.on_workers:
            _evaluate(evaluator, session)  # what an older version shortlisted lacks the outputs
            session.original = session.tried
            session.before = new_designs.values_of(evaluator.solutions, session.tried)
        left, right = st.columns([2, 3], gap="large")
        with left:
            _variables(evaluator, session)
            _actions(evaluator, session)
        with right:
            evaluator.show_progress(session)
            effects, sensitive = st.tabs(["What it does", "How sensitive is it?"])
            with effects:
                _effects(evaluator, session, name)
            with sensitive:
                _sensitivity(evaluator, session)


def _variables(evaluator: DesignEvaluator, session: _EditSession) -> None:
    variables = list(enumerate(evaluator.solutions.schema.variables))
    if len(variables) > 2 * _PER_PAGE:
        variables = _sought(evaluator, session, variables)
    holder, shown = shell.paged(variables, _PER_PAGE)
    for place, (column, variable) in enumerate(shown):
        if place % 2 == 0:
            boxes = holder.columns(2)
        with boxes[place % 2]:
            _box(evaluator, session, column, variable)


def _sought(
    evaluator: DesignEvaluator, session: _EditSession, variables: list[tuple[int, Variable]]
) -> list[tuple[int, Variable]]:
    """Those with every typed word in their names. Most of a plan's cells are zero, and those come last."""
    typed = st.text_input(
        "Find a variable",
        placeholder="Find a variable by any words of its name",
        label_visibility="collapsed",
        key=evaluator.state.key("sought"),
    )
    words = typed.lower().split()
    found = [(j, variable) for j, variable in variables if all(word in variable.name.lower() for word in words)]
    if not found:
        st.caption("No variable has these words in its name.")
    cells = {name for block in plan.blocks(evaluator.solutions) if not block.is_vector for name in block.cells}
    empty = {j for j, variable in found if variable.name in cells and not session.original.X.item(j)}
    return [(j, variable) for is_empty in (False, True) for j, variable in found if (j in empty) == is_empty]


def _box(evaluator: DesignEvaluator, session: _EditSession, column: int, variable: Variable) -> None:
    value = float(session.x[column])
    before = float(session.original.X.item(column))
    options = variable.choices or ("no", "yes")
    label = shell.plain(shortened(evaluator.solutions.columns[column].title, 40))
    key = evaluator.state.key("trying", str(column))
    change = partial(_change, evaluator, session, column)
    if variable.kind in ("choice", "binary"):
        was = "" if value == before else f" :gray[was {shell.plain(options[int(before)])}]"
        bound = shell.bound(key, int(value), change)
        st.selectbox(
            label + was, range(len(options)), format_func=options.__getitem__, disabled=evaluator.busy, **bound
        )
        return
    was = "" if value == before else f" :gray[was {before:.5g}]"
    size = abs(value) if variable.scale == "log" else variable.upper - variable.lower
    step = variable.step or (1.0 if variable.kind == "integer" else 10.0 ** (1 - decimals(size or 1)))
    st.number_input(
        label + was,
        min_value=variable.lower,
        max_value=variable.upper,
        step=step,
        format="%.0f" if variable.kind == "integer" else "%.6g",
        disabled=evaluator.busy,
        help=shell.plain(f"From {variable.lower:g} to {variable.upper:g}. {variable.description}"),
        **shell.bound(key, value, change),
    )


def _change(evaluator: DesignEvaluator, session: _EditSession, column: int, value: float | None) -> None:
    if value is None:
        return
    x = session.x.copy()
    x[column] = value
    session.x = space_of(evaluator.solutions.schema).settle(x[None]).ravel()
    session.error = ""
    if not evaluator.on_workers:
        _evaluate(evaluator, session)


def _evaluate(evaluator: DesignEvaluator, session: _EditSession) -> None:
    def work(what_if: WhatIf) -> None:
        session.tried = what_if.evaluate(session.x[None])

    evaluator.do(session, 1, work)


def _rounding_takes(evaluator: DesignEvaluator, session: _EditSession) -> int:
    levels, ways = rounding.SLOW if evaluator.on_workers else rounding.QUICK
    return levels * ways + (0 if session.evaluated else 1)


def _round(evaluator: DesignEvaluator, session: _EditSession) -> None:
    def work(what_if: WhatIf) -> None:
        if not session.evaluated:
            session.tried = what_if.evaluate(session.x[None])
        session.tried = rounding.rounded(what_if, session.tried, evaluator.on_workers)
        session.x = session.tried.X.flatten()

    evaluator.do(session, _rounding_takes(evaluator, session), work)


def _reset(session: _EditSession) -> None:
    session.tried = session.original
    session.x = session.original.X.flatten()
    session.error = ""


def _actions(evaluator: DesignEvaluator, session: _EditSession) -> None:
    continuous = any(variable.kind == "real" and not variable.step for variable in evaluator.solutions.schema.variables)
    with shell.row():
        if evaluator.on_workers:
            st.button(
                "Evaluate",
                type="primary",
                disabled=evaluator.busy or session.evaluated,
                on_click=shell.callback(_evaluate),
                args=(evaluator, session),
            )
        if continuous:
            st.button(
                "Round the numbers",
                help="To as few digits as keep it feasible, within your limits, and about as good.",
                disabled=evaluator.busy,
                on_click=shell.callback(_round),
                args=(evaluator, session),
            )
        st.button(
            "Start over",
            type="tertiary",
            disabled=evaluator.busy or not session.edited,
            on_click=shell.callback(_reset),
            args=(session,),
        )
    if evaluator.on_workers:
        words = f"A change takes {evaluator.effort_in_words(1, 1)}."
        if continuous:
            words += f" Rounding takes at most {evaluator.effort_in_words(_rounding_takes(evaluator, session), 2)}."
        st.caption(words)


def _effects(evaluator: DesignEvaluator, session: _EditSession, name: str) -> None:
    if not session.evaluated:
        if not (evaluator.busy or session.error):
            st.info("Press Evaluate to see what your change does.")
        return
    after = from_points(evaluator.solutions.schema, session.tried)
    frame = side_by_side.change_as_frame(session.before, after, ("original", "changed"))
    if not session.edited:
        st.markdown("Change a value, or round the numbers.")
        comparison(frame[["original"]])
        return
    feasible, words = new_designs.verdict(evaluator.solutions, session.tried)
    if not feasible:
        st.error(shell.plain(words), icon=":material/block:")
    elif outside := new_designs.outside(evaluator.solutions, session.tried, evaluator.state.decision.narrowing.limits):
        st.warning(shell.plain(f"{words} {outside}"))
    else:
        st.markdown(shell.plain(words))
    comparison(frame)
    shortlist_button(evaluator, session.tried, f"{name}, edited", name, disabled=not feasible)


def comparison(frame: pd.DataFrame) -> None:
    width = min(40 + 7 * max(map(len, frame.index)), 280)
    st.dataframe(
        frame,
        column_config={"_index": st.column_config.Column("", width=width)},
        height=38 + 28 * min(len(frame), 12),
        row_height=28,
    )


def shortlist_button(
    evaluator: DesignEvaluator, design: Points, name: str, based_on: str, disabled: bool = False
) -> None:
    def add() -> None:
        evaluator.state.pin_edited(new_designs.values_of(evaluator.solutions, design), shortened(name, 80), based_on)
        close_dialog()

    if st.button(
        "Add to shortlist", type="primary", icon=":material/push_pin:", disabled=disabled, on_click=shell.callback(add)
    ):
        st.toast("It is on the shortlist, in the Compare step.")
        st.rerun()


def _sensitivity(evaluator: DesignEvaluator, session: _EditSession) -> None:
    columns = [j for j, variable in enumerate(evaluator.solutions.schema.variables) if variable.kind == "real"]
    if not columns or not session.evaluated:
        st.markdown("Evaluate your change first." if columns else "Whole numbers and choices cannot be a little off.")
        return
    tolerances = np.zeros(len(session.x))
    tolerances[columns] = _tolerances(evaluator, session, columns)
    if not tolerances.any():
        st.info("Give at least one variable a tolerance above 0.")
    elif found := _found_sensitivity(evaluator, session, tolerances):
        say = st.warning if found.infeasible or found.failed else st.markdown
        say(shell.plain(sensitivity.in_words(found)))
        comparison(sensitivity.as_table(evaluator.solutions, session.tried, found))


def _found_sensitivity(
    evaluator: DesignEvaluator, session: _EditSession, tolerances: Floats
) -> sensitivity.Sensitivity | None:
    """Formulas are tried at once. For code on workers there is a button, and None until that work is done."""
    asked = session.x.tobytes() + tolerances.tobytes()
    if found := session.sensitivities.get(asked):
        return found
    count = sensitivity.FORMULAS
    if evaluator.on_workers:
        count = sensitivity.SLOW if evaluator.slow else sensitivity.QUICK

    def work(what_if: WhatIf) -> None:
        session.sensitivities = {asked: sensitivity.sensitivity(what_if, session.tried, tolerances, count)}

    if evaluator.on_workers:
        label = f"Find out ({evaluator.effort_in_words(count, count)})"
        st.button(label, disabled=evaluator.busy, on_click=shell.callback(evaluator.do), args=(session, count, work))
        return None
    task = BackgroundTask()
    evaluator.do(task, count, work)
    evaluator.show_progress(task)
    return session.sensitivities.get(asked)


def _tolerances(evaluator: DesignEvaluator, session: _EditSession, columns: list[int]) -> Floats:
    key = partial(evaluator.state.key, "tolerance")
    with shell.row(vertical_alignment="bottom"):
        percent = st.number_input(
            "Each variable may be off by (± % of its value)",
            0.0,
            100.0,
            1.0,
            0.5,
            "%g",
            key=key("percent"),
            width=300,
            help="Anywhere in that range with equal chance, but never past its bounds. Whole numbers and choices stay.",
        )
        own = st.toggle("Set each one", key=key("own"))
    usual = np.abs(session.x[columns]) * percent / 100
    if not own:
        return np.asarray(usual)
    frame = pd.DataFrame(
        {"value": [number(value) for value in session.x[columns]], "±": [float(f"{share:.2g}") for share in usual]},
        index=[evaluator.solutions.columns[column].title for column in columns],
    )
    edited = st.data_editor(
        frame,
        disabled=["_index", "value"],
        column_config={"±": st.column_config.NumberColumn("± in its own unit", min_value=0, format="%g")},
        height=38 + 28 * min(len(frame), 6),
        row_height=28,
        key=key("each"),
    )
    return np.asarray(edited["±"].fillna(0).to_numpy(dtype=float))
