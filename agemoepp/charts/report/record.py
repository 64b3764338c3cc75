"""The report after its first page: the plan, the shortlist, limits, answers, method and data."""

import base64
from dataclasses import dataclass, field
from datetime import date
from html import escape

import numpy as np
import pandas as pd

from agemoepp.charts.decide import comparison, parallel, plan, points
from agemoepp.charts.decide.scene import Scene
from agemoepp.charts.offline import Animation
from agemoepp.core.arrays import Ints
from agemoepp.decide import narrow, screening, shortlist
from agemoepp.decide.decision import Answer
from agemoepp.decide.explain import binding, differences
from agemoepp.decide.explain.argument import Argument
from agemoepp.decide.explain.conflicts import conflicts
from agemoepp.decide.explain.families import families
from agemoepp.decide.explain.plan import whole_blocks
from agemoepp.decide.explain.shape import shape_sentence
from agemoepp.decide.formatting import amount, amount_at, row_name
from agemoepp.decide.preferences.answers import goal_values
from agemoepp.decide.rank import METHODS
from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.files.writing import to_csv, with_numbers
from agemoepp.runs.jobs import wording
from agemoepp.runs.storage import imports, reading
from agemoepp.runs.storage.specs import SearchSpec, TableSpec
from agemoepp.runs.storage.store import Run
from agemoepp.tables.status import Status
from agemoepp.text import counted, shortened
from agemoepp.version import __version__

_MOST_RANKED = 20
_MOST_NAMED = 50
_MOST_DETAILS = 200
_MOST_ATTACHED_CELLS = 200_000
#: The most that fit across a sheet of paper.
_PINS_ACROSS = 4
_GOALS_ACROSS = 5


@dataclass(frozen=True, eq=False)
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    tables: list[pd.DataFrame] = field(default_factory=list)
    header: bool = True
    #: Paragraphs that follow the tables.
    remarks: list[str] = field(default_factory=list)
    #: Markup, in which users' text has been escaped.
    html: str = ""
    animation: Animation | None = None
    listing: str = ""
    #: A CSV file to offer, in base 64.
    attachment: str = ""


def sections(run: Run, scene: Scene, case: Argument | None) -> list[Section]:
    found = [
        _plan(case) if case else None,
        _rules(run, case) if case else None,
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


def _plan(case: Argument) -> Section | None:
    """That of the choice. On a screen, those of the rest of the shortlist unfold."""
    solutions = case.solutions
    if not whole_blocks(solutions):
        return None
    html = plan.plan_html(solutions, case.choice.values, for_paper=True)
    for pin in case.decision.shortlist:
        if pin.identity != case.choice.identity:
            summary = f"<summary>The plan of {escape(pin.name)}</summary>"
            html += f'<details class="screen">{summary}{plan.plan_html(solutions, pin.values)}</details>'
    return Section(f"The plan of {case.choice.name}", html=html)


def _rules(run: Run, case: Argument) -> Section | None:
    problem = reading.problem_file(run)
    if problem is None or not problem.schema.constraints:
        return None
    title = f"Which rules hold {case.choice.name} back"
    try:
        found = binding.rules_that_bind(problem, shortlist.values_of(case.choice, case.solutions))
    except InputError as error:  # it was shortlisted before the problem was edited
        return Section(title, [str(error)])
    if not found.gains:
        return Section(title, list(found.remarks))
    rules, easings, gains = zip(*found.gains, strict=True)
    table = pd.DataFrame({"if it were": easings, "there could be": gains}, index=rules)
    return Section(title, [binding.ABOUT_GAINS], [table], remarks=list(found.remarks))


def _side_by_side(scene: Scene, case: Argument | None) -> Section | None:
    """In tables narrow enough to print, each led by the choice."""
    solutions = scene.solutions
    pins = scene.decision.shortlist
    if case is None and not pins:
        return None
    first = case.choice if case else pins[0]
    others = tuple(pin for pin in pins if pin.identity != first.identity)
    step = _PINS_ACROSS - 1
    parts = [(first, *others[start : start + step]) for start in range(0, max(len(others), 1), step)]
    notes = [f"Note on {pin.name}: {pin.note}" for pin in (first, *others) if pin.note]
    notes += [f"{pin.name} was edited from {pin.based_on}." for pin in others if pin.edited]
    html = "".join(comparison.shortlist_html(part, solutions, _MOST_DETAILS) for part in parts)
    return Section("The shortlist" if others else "In full", notes, html=html)


def _limits(scene: Scene) -> Section:
    solutions = scene.solutions
    narrowing = narrow.applicable(solutions, scene.decision.narrowing)
    words = [narrow.describe(solutions, name, limit) for name, limit in narrowing.limits.items()]
    if narrowing.lasso is not None:
        words.append(narrowing.region or "inside a region drawn on a chart")
    if narrowing.picked:
        words.append(f"{counted(len(narrowing.picked), 'option')} picked one by one")
    if not words:
        return Section("Limits", [f"None were set, so all {counted(len(solutions), 'option')} were considered."])
    return Section("Limits", [*words, f"That leaves {scene.selected.sum():,} of {counted(len(solutions), 'option')}."])


def _answers(scene: Scene, case: Argument | None) -> Section | None:
    solutions = scene.solutions
    preference = scene.decision.preference
    if preference.method != "answers" or not preference.answers:
        return None
    posterior = case.ranking.posterior if case else None
    rows = []
    for place, given in enumerate(preference.answers):
        if given.undecided:
            verdict = f"Could not say between {given.better.name} and {given.worse.name}"
        else:
            verdict = f"{given.better.name} rather than {given.worse.name}"
        if posterior is not None and posterior.doubted[place]:
            verdict += " (at odds with the other answers)"
        rows.append({"answer": verdict, "the first against the second": _difference(solutions, given)})
    return Section("Answers to “which of these two?”", tables=[pd.DataFrame(rows, index=range(1, len(rows) + 1))])


def _difference(solutions: Solutions, given: Answer) -> str:
    worse, better = (goal_values(solutions, side) * solutions.signs for side in (given.worse, given.better))
    return differences.trade(solutions, worse, better)


def _method(scene: Scene) -> Section:
    solutions = scene.solutions
    preference = scene.decision.preference
    goals = solutions.objectives
    method = METHODS[preference.in_effect]
    columns = {"better is": [differences.better_way(goal) for goal in goals]}
    if method.weighted:
        columns["weight"] = [f"{preference.weight(goal.name):g}" for goal in goals]
    if preference.method == "targets":
        wanted = preference.targets
        columns["target"] = [
            amount(solutions, goal.name, wanted[goal.name]) if goal.name in wanted else "the best there is"
            for goal in goals
        ]
    if solutions.complete.any():
        costs = solutions.costs[solutions.complete]
        for title, ends in (("best", costs.min(axis=0)), ("worst", costs.max(axis=0))):
            columns[title] = [
                amount(solutions, goal.name, end) for goal, end in zip(goals, ends * solutions.signs, strict=True)
            ]
    if solutions.logs:
        columns["scale"] = ["logarithmic" if goal.name in solutions.logs else "linear" for goal in goals]
    words = f"{method.title}. Each goal is scaled from its best value to its worst. {method.how}"
    return Section("Method", [words], [pd.DataFrame(columns, index=[shortened(goal.title, 45) for goal in goals])])


def _lines(scene: Scene) -> Section:
    words = f"Each line is one option; arrows point to better. {scene.note(scene.drawn)}".rstrip()
    if found := conflicts(scene.solutions):
        words += f" {found.sentence}"
    return Section(
        "All options, as lines", [words], animation=Animation([parallel.plain_lines(scene)], "340px", printable=True)
    )


def _points(scene: Scene) -> Section | None:
    solutions = scene.solutions
    is_3d = scene.decision.picture == "3D" or (len(solutions.objectives) == 3 and not scene.decision.picture)
    names = scene.point_axes(3 if is_3d else 2)
    if len(names) < 2:
        return None
    if not is_3d and 2 < len(solutions.objectives) < 7 and scene.decision.picture != "2D":
        words = "Each small chart sets two goals against each other."
        figure = points.matrix(scene)
    else:
        words = shape_sentence(solutions, names)
        figure = points.scatter(scene, names)
    kinds = []
    if found := families(solutions):
        kinds = [pd.DataFrame({"family": found.descriptions, "options": found.counts}, range(1, len(found.names) + 1))]
    animation = Animation([figure], "440px", printable=True)
    return Section("All options, as points", [words] if words else [], kinds, animation=animation)


def _best(scene: Scene) -> Section | None:
    solutions = scene.solutions
    rows = scene.selected_in_order[: _MOST_RANKED if len(solutions.objectives) <= _GOALS_ACROSS else _MOST_RANKED // 2]
    if not len(rows):
        return None
    cells = {goal.name: [amount_at(solutions, goal.name, row) for row in rows] for goal in solutions.objectives}
    names = [f"{place}. {shortened(row_name(solutions, row), 30)}" for place, row in enumerate(rows, 1)]
    frame = pd.DataFrame(cells, index=names)
    frame.columns = [goal.bare_name for goal in solutions.objectives]
    title = "The ranking" if scene.selected.sum() == len(rows) else f"The first {len(rows)} of the ranking"
    parts = [frame.iloc[:, start : start + _GOALS_ACROSS] for start in range(0, len(cells), _GOALS_ACROSS)]
    return Section(title, tables=parts)


def _left_out(run: Run, scene: Scene) -> Section | None:
    """Accounts for every row of an import that is not in the selection."""
    imported = imports.imported(run)
    everything = imported.everything
    stored = imports.stored_table(run)
    no_options = np.flatnonzero(~stored.frame.index.isin(everything.frame.index))
    unselected = np.flatnonzero(~everything.frame.index.isin(scene.solutions.frame.index[scene.selected]))
    count = len(unselected) + len(no_options)
    if not count:
        return None
    names = [row_name(everything, row) for row in unselected[:_MOST_NAMED]]
    reasons = _why_unselected(imported, scene, unselected[:_MOST_NAMED])
    every_row = Solutions(stored.frame, stored.columns)
    for row in no_options[: _MOST_NAMED - len(names)]:
        names.append(row_name(every_row, row))
        reasons.append(Status(stored.status[row]).why)
    words = f"{count:,} of the table's {counted(len(stored), 'row')} did not take part."
    if count > _MOST_NAMED:
        words += f" The first {_MOST_NAMED} are named."
    index = [shortened(name, 40) for name in names]
    return Section("Left out", [words], [pd.DataFrame({"why": reasons}, index=index)], header=False)


def _why_unselected(imported: imports.Imported, scene: Scene, rows: Ints) -> list[str]:
    """For these positions among all the options."""
    everything = imported.everything
    limits = narrow.applicable(everything, scene.decision.narrowing).limits
    breaking = {
        narrow.describe(everything, name, limit): narrow.misses(everything, name, limit) > 0
        for name, limit in limits.items()
    }
    reasons = []
    for row in rows:
        broken = next((words for words, breaks in breaking.items() if breaks[row]), "")
        is_shown = everything.frame.index[row] in scene.solutions.frame.index
        if broken and (is_shown or not imported.screening.incomplete[row]):
            reasons.append(f"breaks the limit {broken}")
        elif is_shown:
            reasons.append("was not picked")
        else:
            reasons.append(screening.reason_hidden(everything, imported.screening, row))
    return reasons


def _origin(run: Run, scene: Scene) -> Section:
    facts = {"Made": f"{date.today()} with agemoepp {__version__}"}
    text = ""
    solutions = scene.solutions
    if isinstance(run.spec, SearchSpec):
        facts |= _search(run, run.spec, scene.decision.view == "archive") | {"Solutions": solutions.origin}
        text = run.spec.source.text if run.spec.source.kind == "toml" else ""
    else:
        facts["Source"] = f"{run.name}, an imported table of {counted(run.done, 'row')}"
        solutions = imports.imported(run).everything
    # Columns that the user set aside stay out, since a report is for others to read.
    used = [
        column.name
        for column in solutions.columns
        if column.role != "ignore" or column.name in scene.decision.narrowing.limits
    ]
    data = to_csv(with_numbers(solutions.frame[used])) if len(solutions) * len(used) <= _MOST_ATTACHED_CELLS else b""
    return Section(
        "Where the options came from",
        list(run.notices),
        [pd.Series(facts).to_frame()],
        header=False,
        listing=text,
        attachment=base64.b64encode(data).decode(),
    )


def _search(run: Run, spec: SearchSpec, dense: bool) -> dict[str, str]:
    settings = spec.settings
    facts = {"Problem": f"{spec.problem.name}. {spec.problem.description}", "Size": spec.problem.size}
    facts |= wording.for_the_record(run)
    facts["Seed"] = str(settings.seed)
    if (outcome := reading.outcome(run)) and (trend := wording.trend(spec, outcome, dense)):
        facts["Final front"] = trend
    if spec.focus_text:
        facts["Focused on"] = f"{spec.focus_text}, from {settings.step_name} {spec.start} on"
    return facts
