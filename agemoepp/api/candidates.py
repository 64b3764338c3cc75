"""From a table to the rows that may be recommended, as on the Decide page."""

from dataclasses import dataclass, replace

import numpy as np

from agemoepp.api.sources import Loaded, Source, open_table
from agemoepp.core.arrays import Bools
from agemoepp.decide.conditions import parse_limits
from agemoepp.decide.decision import Narrowing
from agemoepp.decide.narrow import relaxations, selected
from agemoepp.decide.screening import FLAWS, Screening, options_of, restored_rows, screen
from agemoepp.decide.solutions import Solutions
from agemoepp.decide.visible_rows import visible_solutions
from agemoepp.errors import InputError
from agemoepp.tables.columns import Names, as_texts, find_names
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.table import Table
from agemoepp.text import counted, listing


@dataclass(frozen=True, kw_only=True)
class Goals:
    """What is wanted of a table's rows. `pick` describes each."""

    minimize: Names = ()
    maximize: Names = ()
    where: Names = ()
    keep_dominated: bool = False
    logs: Names = ()


@dataclass(frozen=True, eq=False)
class Candidates:
    #: All options, before limits and screening, and which of them are in `solutions`.
    everything: Solutions
    visible: Bools
    #: The rows that set the scales, and which of them may be recommended.
    solutions: Solutions
    among: Bools
    notes: list[str]
    #: The columns to return.
    shown: list[str]
    #: If no row may be recommended: that, and which limit to relax.
    why_none: str = ""


def candidates(source: "Source | Loaded", goals: Goals, options: ReadOptions) -> Candidates:
    table = open_table(source, options, as_texts(goals.minimize), as_texts(goals.maximize))
    everything = options_of(_without_groups(table))
    logs = _logarithmic(everything, goals.logs)
    narrowing = Narrowing(limits=parse_limits(everything, as_texts(goals.where)))
    allowed = selected(everything, narrowing) & everything.complete
    notes = table.sentences
    why_none = "" if allowed.any() else _why_none(everything, narrowing)
    if goals.keep_dominated:
        rows = np.ones(len(everything), dtype=bool)
        solutions = everything
        left_out = {"incomplete": ~everything.complete}
    else:
        # The limits come first: a row that is beaten only by rows outside them is still a candidate.
        screening = screen(everything)
        restored = restored_rows(everything, screening, narrowing)
        rows = screening.shown(FLAWS) | restored
        solutions = visible_solutions(everything, screening, FLAWS, restored)
        left_out = _flaws(screening, allowed & ~rows)
    notes += filter(None, [why_none, _counted(left_out)])
    shown = [column.name for column in table.columns if column.name not in table.extras]
    return Candidates(
        everything=everything.with_logs(logs),
        visible=rows,
        solutions=solutions.with_logs(logs),
        among=allowed[rows],
        notes=notes,
        shown=shown,
        why_none=why_none,
    )


def _without_groups(table: Table) -> Table:
    """A group has no say in the ranking, and without a page there is no use for rows that only their group needs."""
    columns = (column.changed(role="variable") if column.role == "group" else column for column in table.columns)
    return replace(table, columns=tuple(columns))


def _logarithmic(solutions: Solutions, given: Names) -> list[str]:
    names = find_names(given, list(solutions.frame))
    for name in names:
        if not solutions.column(name).is_objective:
            raise InputError(f"'{name}' is not an objective, so it has no scale to make logarithmic.")
    return names


def _why_none(everything: Solutions, narrowing: Narrowing) -> str:
    ways_out = relaxations(everything.take(everything.complete), narrowing)[:1]
    return " ".join(["No row meets the conditions.", *(way.sentence for way in ways_out)])


def _flaws(screening: Screening, hidden: Bools) -> dict[str, Bools]:
    repeated = screening.repeated & hidden
    return {"incomplete": screening.incomplete, "repeated": repeated, "dominated": hidden & ~repeated}


def _counted(left_out: dict[str, Bools]) -> str:
    counts = [counted(int(rows.sum()), f"{flaw} row") for flaw, rows in left_out.items() if rows.any()]
    return f"Left out {listing(counts)}." if counts else ""
