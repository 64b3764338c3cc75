"""Several sets of solutions as one table."""

from agemoepp.decide.solutions import Solutions
from agemoepp.errors import InputError
from agemoepp.tables.from_sheet import make_table
from agemoepp.tables.joining import joined
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.rereading import as_sheet, earlier_answers, with_status
from agemoepp.tables.table import Table
from agemoepp.tables.unit_conversion import same_column


def overlaid(parts: dict[str, Solutions]) -> Table:
    """With a group for each part. Their goals must be the same, but for units that can be converted."""
    first, *others = parts.values()
    if not all(_same_goals(first, other) for other in others):
        raise InputError("These runs have different objectives, so they cannot be overlaid.")
    tables = {name: with_status(part.frame, part.columns) for name, part in parts.items()}
    options = earlier_answers(list(tables.values()), ReadOptions())
    sheet = joined({name: as_sheet(table) for name, table in tables.items()}, "run", options)
    return make_table(sheet, {name: sheet.declared[name] for name in sheet.frame}, options).settled()


def _same_goals(one: Solutions, other: Solutions) -> bool:
    roles = {goal.name: goal.role for goal in one.objectives}
    theirs = {same_column(goal.name, list(roles)): goal.role for goal in other.objectives}
    return theirs == roles and len(other.objectives) == len(roles)
