"""The rules that bind in a picked row, for `pick`."""

from typing import Any

import pandas as pd

from agemoepp.api.result import Result, ending_of
from agemoepp.decide.explain.binding import rules_that_bind
from agemoepp.errors import InputError
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.loading import as_problem


def rule_notes(best: pd.DataFrame, table: Any, explain: Any) -> list[str]:
    """For the first of the `best` rows of `table`. `explain` is a problem file in any form, or True for a result's."""
    problem = None
    if explain is not True:
        problem = as_problem(explain)
    elif isinstance(table, Result):
        problem = ending_of(table).search.problem
    if not isinstance(problem, FormulaProblem):
        raise InputError("explain needs the formulas of a problem file: name the file that these rows solve.")
    if best.empty:
        return []
    return ["The rules that bind in the first row:", *rules_that_bind(problem, best.iloc[0].to_dict()).sentences]
