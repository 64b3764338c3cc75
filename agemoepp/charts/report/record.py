"""The report after its first page: the shortlist, limits, answers, method and data."""

import base64
from dataclasses import dataclass, field
from datetime import date

import numpy as np
import pandas as pd

from agemoepp.charts.decide import comparison, parallel, points
from agemoepp.charts.decide.scene import Scene
from agemoepp.charts.offline import Animation
from agemoepp.decide import narrow, screening
from agemoepp.decide.decision import Answer
from agemoepp.decide.explain import differences
from agemoepp.decide.explain.argument import Argument
from agemoepp.decide.explain.conflicts import conflicts
from agemoepp.decide.explain.families import families
from agemoepp.decide.explain.shape import shape_sentence
from agemoepp.decide.rank import METHODS
from agemoepp.decide.solutions import Solutions
from agemoepp.files.writing import to_csv, with_numbers
from agemoepp.runs.jobs import wording
from agemoepp.runs.storage import imports, reading
from agemoepp.runs.storage.specs import SearchSpec, TableSpec
from agemoepp.runs.storage.store import Run
from agemoepp.tables.status import Status
from agemoepp.text import counted, shortened
from agemoepp.version import __version__

_LISTED, _NAMED, _DETAILS, _ATTACHED_CELLS = 20, 50, 200, 200_000
#: The most that fit across a sheet of paper.
_PINS_ACROSS, _GOALS_ACROSS = 4, 5


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    tables: list[pd.DataFrame] = field(default_factory=list)
    header: bool = True
    #: Markup, in which users' text has been escaped.
    html: str = ""
    show: Animation | None = None
    listing: str = ""
    #: A CSV file to offer, in base 64.
    attachment: str = ""


def sections(run: Run, scene: Scene, case: Argument | None) -> list[Section]:
    found = [
        _side_by_side(scene, case),
        _limits(scene),
        _answers(scene, case),
        _method(scene),
        _lines(scene),
        _points(scene),
        _best(scene),
        _left_out(run, scene) if isinstance(run.spec, TableSpec) else None,
        _origin(run, scene),
    ]
    return [section for section in found if section is not None]


def _side_by_side(scene: Scene, case: Argument | None) -> Section | None:
    """In tables narrow enough to print, each led by the choice."""
    table, pins = scene.solutions, scene.decision.shortlist
    if case is None and not pins:
        return None
    first = case.choice if case else pins[0]
    others = tuple(pin for pin in pins if (pin.origin, pin.number) != (first.origin, first.number))
    step = _PINS_ACROSS - 1
    parts = [(first, *others[start : start + step]) for start in range(0, max(len(others), 1), step)]
    notes = [f"Note on {pin.name}: {pin.note}" for pin in (first, *others) if pin.note]
    notes += [f"{pin.name} was edited from {pin.based_on}." for pin in others if pin.edited]
    html = "".join(comparison.html(part, table, _DETAILS) for part in parts)
    return Section("The shortlist" if others else "In full", notes, html=html)


def _limits(scene: Scene) -> Section:
    table = scene.solutions
    narrowing = narrow.applicable(table, scene.decision.narrowing)
    words = [narrow.describe(table, name, limit) for name, limit in narrowing.limits.items()]
    if narrowing.lasso is not None:
        words.append(narrowing.region or "inside a region drawn on a chart")
    if narrowing.picked:
        words.append(f"{counted(len(narrowing.picked), 'option')} picked one by one")
    if not words:
        return Section("Limits", [f"None were set, so all {counted(len(table), 'option')} were considered."])
    return Section("Limits", [*words, f"That leaves {scene.selected.sum():,} of {counted(len(table), 'option')}."])


def _answers(scene: Scene, case: Argument | None) -> Section | None:
    table, preference = scene.solutions, scene.decision.preference
    if preference.method != "answers" or not preference.answers:
        return None
    belief = case.ranking.belief if case else None
    rows = []
    for place, given in enumerate(preference.answers):
        if given.undecided:
            verdict = f"Could not say between {given.better.name} and {given.worse.name}"
        else:
            verdict = f"{given.better.name} rather than {given.worse.name}"
        if belief is not None and belief.doubted[place]:
            verdict += " (at odds with the other answers)"
        rows.append({"answer": verdict, "the first against the second": _difference(table, given)})
    return Section("Answers to “which of these two?”", tables=[pd.DataFrame(rows, index=range(1, len(rows) + 1))])


def _difference(table: Solutions, given: Answer) -> str:
    start, end = (
        np.array([side.goals.get(goal.name, np.nan) for goal in table.objectives]) * table.signs
        for side in (given.worse, given.better)
    )
    return differences.trade(table, start, end)


def _method(scene: Scene) -> Section:
    table, preference = scene.solutions, scene.decision.preference
    goals, method = table.objectives, METHODS[preference.in_effect]
    columns = {"better is": [differences.better_way(goal) for goal in goals]}
    if method.weighted:
        columns["weight"] = [f"{preference.weight(goal.name):g}" for goal in goals]
    if preference.method == "targets":
        wanted = preference.targets
        columns["target"] = [
            table.amount(goal.name, wanted[goal.name]) if goal.name in wanted else "the best there is" for goal in goals
        ]
    if table.complete.any():
        costs = table.costs[table.complete]
        for title, ends in (("best", costs.min(axis=0)), ("worst", costs.max(axis=0))):
            columns[title] = [table.amount(goal.name, end) for goal, end in zip(goals, ends * table.signs, strict=True)]
    if table.logs:
        columns["scale"] = ["logarithmic" if goal.name in table.logs else "linear" for goal in goals]
    words = f"{method.title}. Each goal is scaled from its best value to its worst. {method.how}"
    return Section("Method", [words], [pd.DataFrame(columns, index=[shortened(goal.title, 45) for goal in goals])])


def _lines(scene: Scene) -> Section:
    words = f"Each line is one option; arrows point to better. {scene.note(scene.drawn)}".rstrip()
    if found := conflicts(scene.solutions):
        words += f" {found.sentence}"
    return Section(
        "All options, as lines", [words], show=Animation([parallel.plain_lines(scene)], "340px", printable=True)
    )


def _points(scene: Scene) -> Section | None:
    table = scene.solutions
    solid = scene.decision.picture == "3D" or (len(table.objectives) == 3 and not scene.decision.picture)
    names = scene.point_axes(3 if solid else 2)
    if len(names) < 2:
        return None
    if not solid and 2 < len(table.objectives) < 7 and scene.decision.picture != "2D":
        words, figure = "Each small chart sets two goals against each other.", points.matrix(scene)
    else:
        words, figure = shape_sentence(table, names), points.scatter(scene, names)
    kinds = []
    if found := families(table):
        kinds = [pd.DataFrame({"family": found.descriptions, "options": found.counts}, range(1, len(found.names) + 1))]
    show = Animation([figure], "440px", printable=True)
    return Section("All options, as points", [words] if words else [], kinds, show=show)


def _best(scene: Scene) -> Section | None:
    table = scene.solutions
    rows = scene.selected_in_order[: _LISTED if len(table.objectives) <= _GOALS_ACROSS else _LISTED // 2]
    if not len(rows):
        return None
    cells = {g.name: [table.amount_at(g.name, row) for row in rows] for g in table.objectives}
    frame = pd.DataFrame(
        cells, index=[f"{place}. {shortened(table.label(row), 30)}" for place, row in enumerate(rows, 1)]
    )
    frame.columns = [goal.parts[0] for goal in table.objectives]
    title = "The ranking" if scene.selected.sum() == len(rows) else f"The first {len(rows)} of the ranking"
    return Section(
        title, tables=[frame.iloc[:, start : start + _GOALS_ACROSS] for start in range(0, len(cells), _GOALS_ACROSS)]
    )


def _left_out(run: Run, scene: Scene) -> Section | None:
    """Accounts for every row of an import that is not in the selection."""
    _, found, everything = imports.imported(run)
    table = imports.stored_table(run)
    unfit = np.flatnonzero(~table.frame.index.isin(everything.frame.index))
    left_out = np.flatnonzero(~everything.frame.index.isin(scene.solutions.frame.index[scene.selected]))
    if not len(left_out) + len(unfit):
        return None
    limits = narrow.applicable(everything, scene.decision.narrowing).limits
    broken = {
        narrow.describe(everything, name, limit): narrow.misses(everything, name, limit) > 0
        for name, limit in limits.items()
    }
    reasons = []
    for row in left_out[:_NAMED]:
        breaks = [words for words, rows in broken.items() if rows[row]]
        is_shown = everything.frame.index[row] in scene.solutions.frame.index
        if breaks and (is_shown or not found.incomplete[row]):
            reasons.append(f"breaks the limit {breaks[0]}")
        elif is_shown:
            reasons.append("was not picked")
        else:
            reasons += screening.reasons_left_out(everything, found, np.array([row]))
    names = [everything.label(row) for row in left_out[:_NAMED]]
    every_row = Solutions(table.frame, table.columns)
    for row in unfit[: _NAMED - len(names)]:
        names.append(every_row.label(row))
        reasons.append(Status(table.status[row]).why)
    count = len(left_out) + len(unfit)
    words = f"{count:,} of the table's {counted(len(table), 'row')} did not take part."
    if count > _NAMED:
        words += f" The first {_NAMED} are named."
    index = [shortened(name, 40) for name in names]
    return Section("Left out", [words], [pd.DataFrame({"why": reasons}, index=index)], header=False)


def _origin(run: Run, scene: Scene) -> Section:
    facts, text, table = {"Made": f"{date.today()} with agemoepp {__version__}"}, "", scene.solutions
    if isinstance(run.spec, SearchSpec):
        facts |= _search(run, run.spec) | {"Solutions": table.origin}
        text = run.spec.source.text if run.spec.source.kind == "toml" else ""
    else:
        facts["Source"] = f"{run.name}, an imported table of {counted(run.done, 'row')}"
        table = imports.imported(run).everything
    # Columns that the user set aside stay out, since a report is for others to read.
    used = [c.name for c in table.columns if c.role != "ignore" or c.name in scene.decision.narrowing.limits]
    data = to_csv(with_numbers(table.frame[used])) if len(table) * len(used) <= _ATTACHED_CELLS else b""
    return Section(
        "Where the options came from",
        list(run.notices),
        [pd.Series(facts).to_frame()],
        header=False,
        listing=text,
        attachment=base64.b64encode(data).decode(),
    )


def _search(run: Run, spec: SearchSpec) -> dict[str, str]:
    settings = spec.settings
    facts = {"Problem": f"{spec.problem.name}. {spec.problem.description}", "Size": spec.problem.size}
    facts |= wording.for_the_record(run)
    facts["Seed"] = str(settings.seed)
    if (outcome := reading.outcome(run)) and (trend := wording.trend(spec, outcome)):
        facts["Progress"] = trend
    if spec.focus_text:
        facts["Focused on"] = f"{spec.focus_text}, from {settings.step_name} {spec.start} on"
    return facts
