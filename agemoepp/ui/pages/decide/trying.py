"""Try a change: edit or round a solution's variables, and see what that does and how sensitive it is."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from agemoepp.core.arrays import Floats
from agemoepp.core.model.points import Points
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
    shaken: tuple[bytes, sensitivity.Sensitivity] | None = None

    @property
    def evaluated(self) -> bool:
        return np.array_equal(self.x, self.tried.X[0])

    @property
    def edited(self) -> bool:
        return not np.array_equal(self.x, self.original.X[0])


def try_button(desk: DecideState, values: Values, name: str, key: str) -> None:
    """For the design with these `values` in the table's columns. Draws nothing if it cannot be evaluated."""
    shop, key = DesignEvaluator.of(desk), desk.key("try", key)
    if shop is None:
        return
    if dialog_button(
        "Try a change", ":material/tune:", "Edit or round its variables, and see how sensitive it is.", key
    ):
        title = f"Try a change to {shell.plain(shortened(name, 60))}"
        st.dialog(title, width="large", on_dismiss=close_dialog)(_dialog)(shop, values, name)


def _dialog(shop: DesignEvaluator, values: Values, name: str) -> None:
    shop = shop.now()
    with shell.messages():
        original = new_designs.design_of(shop.table, values)
        sittings = st.session_state.setdefault("sittings", {})
        fresh = _EditSession(original=original, before=values, tried=original, x=original.X[0].copy())
        sitting: _EditSession = sittings.setdefault((shop.desk.run.id, original.X.tobytes()), fresh)
        if sitting is fresh and not shop.on_workers:
            _evaluate(shop, sitting)  # what an older version shortlisted lacks the outputs
            sitting.original, sitting.before = sitting.tried, new_designs.values_of(shop.table, sitting.tried)
        left, right = st.columns([2, 3], gap="large")
        with left:
            _variables(shop, sitting)
            _actions(shop, sitting)
        with right:
            shop.show_state(sitting)
            effects, shaken = st.tabs(["What it does", "How sensitive is it?"])
            with effects:
                _effects(shop, sitting, name)
            with shaken:
                _sensitivity(shop, sitting)


def _variables(shop: DesignEvaluator, sitting: _EditSession) -> None:
    variables = list(enumerate(shop.table.schema.variables))
    holder, shown = shell.paged(variables, _PER_PAGE)
    for place, (column, variable) in enumerate(shown):
        if place % 2 == 0:
            boxes = holder.columns(2)
        with boxes[place % 2]:
            _box(shop, sitting, column, variable)


def _box(shop: DesignEvaluator, sitting: _EditSession, column: int, variable: Variable) -> None:
    value, before = float(sitting.x[column]), float(sitting.original.X[0, column])
    options = variable.choices or ("no", "yes")
    label = shell.plain(shortened(shop.table.columns[column].title, 40))
    key, change = shop.desk.key("trying", str(column)), partial(_change, shop, sitting, column)
    if variable.kind in ("choice", "binary"):
        was = "" if value == before else f" :gray[was {shell.plain(options[int(before)])}]"
        bound = shell.bound(key, int(value), change)
        st.selectbox(label + was, range(len(options)), format_func=options.__getitem__, disabled=shop.busy, **bound)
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
        disabled=shop.busy,
        help=shell.plain(f"From {variable.lower:g} to {variable.upper:g}. {variable.description}"),
        **shell.bound(key, value, change),
    )


def _change(shop: DesignEvaluator, sitting: _EditSession, column: int, value: float | None) -> None:
    if value is None:
        return
    x = sitting.x.copy()
    x[column] = value
    sitting.x, sitting.error = space_of(shop.table.schema).settle(x[None])[0], ""
    if not shop.on_workers:
        _evaluate(shop, sitting)


def _evaluate(shop: DesignEvaluator, sitting: _EditSession) -> None:
    def work(bench: WhatIf) -> None:
        sitting.tried = bench.evaluate(sitting.x[None])

    shop.do(sitting, 1, work)


def _rounding_takes(shop: DesignEvaluator, sitting: _EditSession) -> int:
    levels, ways = rounding.SLOW if shop.on_workers else rounding.QUICK
    return levels * ways + (0 if sitting.evaluated else 1)


def _round(shop: DesignEvaluator, sitting: _EditSession) -> None:
    def work(bench: WhatIf) -> None:
        if not sitting.evaluated:
            sitting.tried = bench.evaluate(sitting.x[None])
        sitting.tried = rounding.rounded(bench, sitting.tried, shop.on_workers)
        sitting.x = sitting.tried.X[0].copy()

    shop.do(sitting, _rounding_takes(shop, sitting), work)


def _reset(sitting: _EditSession) -> None:
    sitting.tried, sitting.x, sitting.error = sitting.original, sitting.original.X[0].copy(), ""


def _actions(shop: DesignEvaluator, sitting: _EditSession) -> None:
    continuous = any(variable.kind == "real" and not variable.step for variable in shop.table.schema.variables)
    with shell.row():
        if shop.on_workers:
            st.button(
                "Evaluate",
                type="primary",
                disabled=shop.busy or sitting.evaluated,
                on_click=shell.callback(_evaluate),
                args=(shop, sitting),
            )
        if continuous:
            st.button(
                "Round the numbers",
                help="To as few digits as keep it feasible, within your limits, and about as good.",
                disabled=shop.busy,
                on_click=shell.callback(_round),
                args=(shop, sitting),
            )
        st.button(
            "Start over",
            type="tertiary",
            disabled=shop.busy or not sitting.edited,
            on_click=shell.callback(_reset),
            args=(sitting,),
        )
    if shop.on_workers:
        rounds = f" Rounding takes at most {shop.price(_rounding_takes(shop, sitting), 2)}." if continuous else ""
        st.caption(f"A change takes {shop.price(1, 1)}.{rounds}")


def _effects(shop: DesignEvaluator, sitting: _EditSession, name: str) -> None:
    if not sitting.evaluated:
        if not (shop.busy or sitting.error):
            st.info("Press Evaluate to see what your change does.")
        return
    frame = new_designs.side_by_side(shop.table, sitting.before, sitting.tried, ("original", "changed"))
    if not sitting.edited:
        st.markdown("Change a value, or round the numbers.")
        comparison(frame[["original"]])
        return
    feasible, words = new_designs.verdict(shop.table, sitting.tried)
    if not feasible:
        st.error(shell.plain(words), icon=":material/block:")
    elif outside := new_designs.outside(shop.table, sitting.tried, shop.desk.decision.narrowing.limits):
        st.warning(shell.plain(f"{words} {outside}"))
    else:
        st.markdown(shell.plain(words))
    comparison(frame)
    shortlist_button(shop, sitting.tried, f"{name}, edited", name, disabled=not feasible)


def comparison(frame: pd.DataFrame) -> None:
    width = min(40 + 7 * max(map(len, frame.index)), 280)
    st.dataframe(
        frame,
        column_config={"_index": st.column_config.Column("", width=width)},
        height=38 + 28 * min(len(frame), 12),
        row_height=28,
    )


def shortlist_button(shop: DesignEvaluator, design: Points, name: str, based_on: str, disabled: bool = False) -> None:
    def add() -> None:
        shop.desk.pin_edited(new_designs.values_of(shop.table, design), shortened(name, 80), based_on)
        close_dialog()

    if st.button(
        "Add to shortlist", type="primary", icon=":material/push_pin:", disabled=disabled, on_click=shell.callback(add)
    ):
        st.toast("It is on the shortlist, in the Compare step.")
        st.rerun()


def _sensitivity(shop: DesignEvaluator, sitting: _EditSession) -> None:
    columns = [j for j, variable in enumerate(shop.table.schema.variables) if variable.kind == "real"]
    if not columns or not sitting.evaluated:
        st.markdown("Evaluate your change first." if columns else "Whole numbers and choices cannot be a little off.")
        return
    stated = _tolerances(shop, sitting, columns)
    tolerances = np.zeros(len(sitting.x))
    tolerances[columns] = stated
    count, asked = sensitivity.FORMULAS, sitting.x.tobytes() + tolerances.tobytes()
    if shop.on_workers:
        count = sensitivity.SLOW if shop.slow else sensitivity.QUICK

    def work(bench: WhatIf) -> None:
        sitting.shaken = (asked, sensitivity.sensitivity(bench, sitting.tried, tolerances, count))

    if not stated.any():
        st.info("Give at least one variable a tolerance above 0.")
        return
    if sitting.shaken is None or sitting.shaken[0] != asked:
        if shop.on_workers:
            label = f"Find out ({shop.price(count, count)})"
            st.button(label, disabled=shop.busy, on_click=shell.callback(shop.do), args=(sitting, count, work))
            return
        shop.do(errand := BackgroundTask(), count, work)
        shop.show_state(errand)
    if sitting.shaken is not None and sitting.shaken[0] == asked:
        found = sitting.shaken[1]
        say = st.warning if found.infeasible or found.failed else st.markdown
        say(shell.plain(sensitivity.in_words(found)))
        comparison(sensitivity.as_table(shop.table, sitting.tried, found))


def _tolerances(shop: DesignEvaluator, sitting: _EditSession, columns: list[int]) -> Floats:
    key = partial(shop.desk.key, "tolerance")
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
    usual = np.abs(sitting.x[columns]) * percent / 100
    if not own:
        return np.asarray(usual)
    frame = pd.DataFrame(
        {"value": [number(value) for value in sitting.x[columns]], "±": [float(f"{share:.2g}") for share in usual]},
        index=[shop.table.columns[column].title for column in columns],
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
