"""Polish: one button that searches around the current preference, and offers the better design."""

from dataclasses import dataclass, replace
from functools import partial

import streamlit as st

from agemoepp.core.model.points import Points
from agemoepp.core.search.solving.engine import space_along_rules
from agemoepp.decide.explain import side_by_side
from agemoepp.decide.explain.differences import trade
from agemoepp.decide.formatting import row_name
from agemoepp.decide.from_search import from_points
from agemoepp.decide.rank import order_words
from agemoepp.decide.what_if import new_designs, polish
from agemoepp.decide.what_if.new_designs import WhatIf
from agemoepp.runs.storage import reading
from agemoepp.ui import shell
from agemoepp.ui.pages.decide.design_evaluator import BackgroundTask, DesignEvaluator, close_dialog, dialog_button
from agemoepp.ui.pages.decide.state import DecideState
from agemoepp.ui.pages.decide.trying import comparison, shortlist_button


@dataclass(kw_only=True)
class _PolishTask(BackgroundTask):
    #: All that the result depends on.
    asked: object
    ended: bool = False
    found: Points | None = None
    #: What the solver gave, if it was asked.
    solved: polish.Solved | None = None


def polish_button(state: DecideState) -> None:
    """Draws nothing if there is no leader, or its problem cannot be evaluated."""
    evaluator = DesignEvaluator.of(state)
    key = state.key("polish")
    if evaluator is None or not len(state.ranking.order):
        return
    about = "Search between the known solutions for a design that suits you better than the leader."
    if dialog_button("Polish", ":material/auto_awesome:", about, key):
        _dialog(evaluator, int(state.ranking.order[0]))


@st.dialog("Polish the leader", width="medium", on_dismiss=close_dialog)
def _dialog(evaluator: DesignEvaluator, leader: int) -> None:
    evaluator = evaluator.now()
    with shell.messages():
        solutions = evaluator.solutions
        decision = evaluator.state.decision
        asked = (
            evaluator.state.run.id,
            solutions.origin,
            len(solutions),
            solutions.logs,
            leader,
            decision.preference,
            decision.narrowing,
        )
        if "polishing" not in st.session_state or st.session_state.polishing.asked != asked:
            st.session_state.polishing = _PolishTask(asked=asked)
        task: _PolishTask = st.session_state.polishing
        most = polish.FORMULAS
        if evaluator.on_workers:
            most = polish.SLOW if evaluator.slow else polish.QUICK

        def work(what_if: WhatIf) -> None:
            problem = reading.problem_file(evaluator.state.run)
            task.solved = None if problem is None else polish.solved(what_if, problem, decision.preference, leader)
            if task.solved is not None:
                task.found = task.solved.found
            else:
                space = what_if.space if problem is None else space_along_rules(problem)
                task.found = polish.polished(replace(what_if, space=space), decision.preference, leader, most)
            task.ended = True

        start = partial(evaluator.do, task, most, work)
        if not task.ended and not evaluator.on_workers:
            with st.spinner("Searching"):
                start()
        evaluator.show_progress(task)
        if task.ended:
            _offer(evaluator, leader, task.found, task.solved)
        elif evaluator.on_workers and not evaluator.busy:
            name = shell.plain(row_name(solutions, leader))
            effort = evaluator.effort_in_words(most, polish.BATCH)
            st.markdown(f"This searches around {name} for a better design. It takes at most {effort}.")
            st.button("Start", type="primary", on_click=shell.callback(start))


def _offer(evaluator: DesignEvaluator, leader: int, found: Points | None, solved: polish.Solved | None) -> None:
    solutions = evaluator.solutions
    name = row_name(solutions, leader)
    way = order_words(evaluator.state.decision.preference)
    is_best = solved is not None and solved.is_best
    if found is None:
        none = "It is proved that no plan within your limits" if is_best else "No design was found that"
        st.markdown(shell.plain(f"{none} ranks noticeably better than {name} by {way}."))
        return
    gains = trade(solutions, solutions.costs[leader], found.F.ravel())
    before = {str(column): series.iloc[leader] for column, series in solutions.frame.items()}
    if new_designs.broken(solutions, new_designs.design_of(solutions, before)):
        st.markdown(f"**This design meets every constraint**, which {shell.plain(name)} does not.")
    else:
        st.markdown(f"**This design ranks before {shell.plain(name)}** by {way}: {shell.plain(gains)}")
    if is_best:
        st.caption(f"It is proved that no plan within your limits ranks better by {way}.")
    elif solved is not None and solved.is_pareto_optimal:
        st.caption("It is proved that no plan within your limits is better in one goal and as good in the others.")
    after = from_points(solutions.schema, found)
    comparison(side_by_side.change_as_frame(before, after, (name, "polished"), variables=True))
    shortlist_button(evaluator, found, f"{name}, polished", name)
