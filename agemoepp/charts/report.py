"""The report of a decision: what was chosen, from what, and why."""

from datetime import date

import numpy as np
import pandas as pd

from agemoepp.charts import selection
from agemoepp.charts.offline import Section, Show, report_page
from agemoepp.decide import narrow, screening, shortlist
from agemoepp.decide.rank import METHODS, robustness
from agemoepp.runs import reading
from agemoepp.runs.specs import SearchSpec, TableSpec
from agemoepp.runs.store import Run
from agemoepp.text import counted
from agemoepp.version import __version__

_LISTED, _NAMED = 20, 50


def report(run: Run, scene: selection.Scene) -> bytes:
    table, pins = scene.solutions, scene.decision.shortlist
    names = [column.name for column in table.objectives + table.having("variable")]
    figures = [selection.plain_lines(scene)]
    if len(names) > 1:
        figures.append(selection.scatter(scene, names[: 3 if len(table.objectives) > 2 else 2]))
    captions = [
        ("As lines", f"Each line is one option; arrows point to better. {selection.drawn_note(scene)}"),
        ("As points", "The orange surface, where drawn, is a smooth fit to the best trade-offs."),
    ]
    sections = [
        _choice(scene),
        Section("Limits", _limits(scene)),
        _ranking(scene),
        _best(scene),
        *([_left_out(run, scene)] if isinstance(run.spec, TableSpec) else []),
        *(
            Section(title, [words], show=Show([figure], "460px"))
            for (title, words), figure in zip(captions, figures, strict=False)
        ),
        _origin(run, scene),
    ]
    if pins:
        notes = [f"{pin.name}: {pin.note}" for pin in pins if pin.note and not pin.chosen]
        sections.insert(
            1, Section("Shortlist", shortlist.trades(pins, table) + notes, shortlist.side_by_side(pins, table))
        )
    return report_page(f"Decision report: {run.name}", sections)


def _choice(scene: selection.Scene) -> Section:
    pins, table = scene.decision.shortlist, scene.solutions
    place = shortlist.chosen_place(pins)
    if place is None:
        return Section("The choice", ["No solution has been marked as chosen yet."])
    pin = pins[place]
    where = f" in the {pin.origin}" if pin.origin else ""
    words = [f"{pin.name} is the choice ({table.frame.index.name} {pin.number}{where})."]
    if pin.origin == table.origin:
        ranks = table.frame.index[scene.order].tolist()
        words.append(
            f"It ranks {ranks.index(pin.number) + 1} of the {len(ranks):,} within the limits."
            if pin.number in ranks
            else "It lies outside the limits below."
        )
    if pin.note:
        words.append(pin.note)
    return Section("The choice", words, shortlist.side_by_side((pin,), table), header=False)


def _limits(scene: selection.Scene) -> list[str]:
    narrowing = narrow.applicable(scene.solutions, scene.decision.narrowing)
    words = [narrow.describe(scene.solutions, name, limit) for name, limit in narrowing.limits.items()]
    if narrowing.lasso is not None:
        words.append("Inside a region drawn on a chart")
    if narrowing.picked:
        words.append(f"{counted(len(narrowing.picked), 'solution')} picked by hand")
    return [
        *(words or ["No limits were set."]),
        f"{scene.selected.sum():,} of {counted(len(scene.solutions), 'solution')} remain.",
    ]


def _ranking(scene: selection.Scene) -> Section:
    table, preference = scene.solutions, scene.decision.preference
    method = METHODS[preference.method]
    words, goals = [f"Method: {method.title.lower()}."], table.objectives
    columns = {"better is": ["more" if column.role == "maximize" else "less" for column in goals]}
    if method.weighted:
        columns["weight"] = [f"{preference.weight(column.name):g}" for column in goals]
        if len(scene.order):
            share = robustness(table, preference, scene.order)[0]
            words.append(f"{table.label(scene.order[0])} comes first in {share:.0%} of similar weightings.")
    if preference.method == "targets":
        wanted = preference.targets
        columns["target"] = [
            table.amount(c.name, wanted[c.name]) if c.name in wanted else "the best there is" for c in goals
        ]
    return Section("Ranking", words, pd.DataFrame(columns, index=[column.title for column in goals]))


def _best(scene: selection.Scene) -> Section:
    table, rows = scene.solutions, scene.selected_in_order[:_LISTED]
    cells = {c.name: [table.amount(c.name, value) for value in table.values(c.name)[rows]] for c in table.objectives}
    return Section(
        "The selection, best first" + (f" (the first {_LISTED})" if scene.selected.sum() > _LISTED else ""),
        table=pd.DataFrame(cells, index=[f"{place}. {table.label(row)}" for place, row in enumerate(rows, 1)]),
    )


def _left_out(run: Run, scene: selection.Scene) -> Section:
    """Accounts for every row of an import that is not in the selection."""
    shown, found, everything = reading.imported(run)
    hidden, excluded = np.flatnonzero(~everything.frame.index.isin(shown.frame.index)), np.flatnonzero(~scene.selected)
    names = [everything.label(row) for row in hidden[:_NAMED]] + [shown.label(row) for row in excluded[:_NAMED]]
    limits = scene.decision.narrowing.limits
    broken = {
        narrow.describe(shown, name, limit): narrow.misses(shown, name, limit) > 0 for name, limit in limits.items()
    }
    reasons = screening.reasons_left_out(everything, found, hidden[:_NAMED]) + [
        next((f"breaks the limit {words}" for words, rows in broken.items() if rows[row]), "was not picked")
        for row in excluded[:_NAMED]
    ]
    words = (
        f"Of {counted(len(everything), 'row')}, "
        f"{len(hidden):,} were hidden and {len(excluded):,} fell outside the selection."
    )
    if max(len(hidden), len(excluded)) > _NAMED:
        words += f" The first {_NAMED} of each are named."
    return Section("Left out", [words], pd.DataFrame({"why": reasons}, index=names), header=False)


def _origin(run: Run, scene: selection.Scene) -> Section:
    facts, words = {"Made": f"{date.today()} with agemoepp {__version__}"}, list(run.notices)
    if isinstance(spec := run.spec, SearchSpec):
        settings = spec.settings
        facts |= {
            "Problem": f"{spec.problem.name}. {spec.problem.description}",
            "Size": spec.problem.size,
            "Algorithm": f"AGE-MOEA++ (Benali, Bodénès, de Runz and Labroche, GECCO 2022), preset {settings.preset}",
            "Population": str(settings.pop_size),
            "Generations": str(spec.start + run.done),
            "Seed": str(settings.seed),
            "Solutions": scene.solutions.origin,
        }
        facts |= {"Focused on": f"{spec.focus_text}, in a continued search"} if spec.focus_text else {}
        if spec.source.kind == "toml":
            words.append(spec.source.text)
    else:
        facts |= {"Source": f"{run.name}, an imported table of {counted(run.done, 'row')}"}
    return Section("Where the solutions came from", words, pd.Series(facts).to_frame(), header=False)
