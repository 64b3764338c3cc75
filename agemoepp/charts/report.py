"""The report of a decision: what was chosen, from what, and why."""

from datetime import date

import pandas as pd

from agemoepp import __version__
from agemoepp.charts import selection
from agemoepp.decide import narrow, shortlist
from agemoepp.decide.rank import METHODS, robustness
from agemoepp.files.pages import Section, Show, report_page
from agemoepp.runs.specs import SearchSpec
from agemoepp.runs.store import Run
from agemoepp.text import counted

_LISTED = 20


def report(run: Run, scene: selection.Scene) -> bytes:
    table, pins = scene.solutions, scene.decision.shortlist
    names = [column.name for column in table.objectives + table.having("variable")]
    figures = [selection.plain_lines(scene)]
    if len(names) > 1:
        figures.append(selection.scatter(scene, names[: 3 if len(table.objectives) > 2 else 2]))
    sections = [
        _choice(scene),
        Section("Limits", _limits(scene)),
        _ranking(scene),
        Section("Charts", list(filter(None, [selection.drawn_note(scene)])), show=Show(figures, "460px")),
        _best(scene),
        _origin(run, scene),
    ]
    if pins:
        notes = [f"{pin.name}: {pin.note}" for pin in pins if pin.note]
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
    words = [
        f"{pin.name} is the choice ({table.frame.index.name} {pin.number}{' in the ' * bool(pin.origin)}{pin.origin})."
    ]
    if pin.origin == table.origin:
        ranks = table.frame.index[scene.order].tolist()
        words.append(
            f"It ranks {ranks.index(pin.number) + 1} of the {len(ranks):,} within the limits."
            if pin.number in ranks
            else "It lies outside the limits below."
        )
    return Section(
        "The choice", words + [pin.note] * bool(pin.note), shortlist.side_by_side((pin,), table), header=False
    )


def _limits(scene: selection.Scene) -> list[str]:
    narrowing = narrow.applicable(scene.solutions, scene.decision.narrowing)
    words = [narrow.describe(scene.solutions, name, limit) for name, limit in narrowing.limits.items()]
    words += ["Inside a region drawn on a chart"] * (narrowing.lasso is not None)
    words += [f"{counted(len(narrowing.picked), 'solution')} picked by hand"] * bool(narrowing.picked)
    return [
        *(words or ["No limits were set."]),
        f"{scene.selected.sum():,} of {counted(len(scene.solutions), 'solution')} remain.",
    ]


def _ranking(scene: selection.Scene) -> Section:
    table, preference = scene.solutions, scene.decision.preference
    method = METHODS[preference.method]
    words, goals = [f"{method.title}. {method.when}"], table.objectives
    columns = {"better is": ["more" if column.role == "maximize" else "less" for column in goals]}
    if method.weighted:
        columns["weight"] = [f"{preference.weights.get(column.name, 1):g}" for column in goals]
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
    table, rows = scene.solutions, scene.order[scene.selected[scene.order]][:_LISTED]
    cells = {c.name: [table.amount(c.name, value) for value in table.values(c.name)[rows]] for c in table.objectives}
    return Section(
        f"The first {len(rows)} selected", table=pd.DataFrame(cells, index=[table.label(row) for row in rows])
    )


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
        words += [spec.source.text] * (spec.source.kind == "toml")
    else:
        facts |= {"Source": f"{run.name}, an imported table of {counted(run.done, 'row')}"}
        facts |= {"Hidden rows": ", ".join(getattr(spec, "hidden", ())) or "none"}
    return Section("Where the solutions came from", words, pd.Series(facts).to_frame(), header=False)
