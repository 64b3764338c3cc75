"""Which columns of a table of experiments are settings, and which only keep the books."""

import contextlib
import re

import pandas as pd

from agemoepp.decide.experiments.factors import MAX_OPTIONS
from agemoepp.decide.solutions import Column, Solutions, is_numeric
from agemoepp.decide.spelling import Dates, Quantity, Spelling, spelling_of
from agemoepp.errors import InputError

_BOOKKEEPING = re.compile(
    r"(?i)(run|sample|specimen|experiment|exp|test|batch|round|design|case|iteration|date|operator|status"
    r"|(note|comment|remark)s?)\W*"
)


def settings_among(table: Solutions, names: list[str]) -> list[str]:
    """Those of `names` that look like settings. A column that is empty in every row under way is measured."""
    likely = [name for name in names if _looks_like_setting(table.frame[name])]
    begun = table.frame.loc[~table.complete, likely].dropna(how="all")
    return [name for name in likely if begun.empty or begun[name].notna().any()]


def with_amounts(column: Column, series: pd.Series) -> Column:
    """A column that is no goal reads as numbers if its cells are amounts, such as "80 °C"."""
    if column.spelling or not isinstance(spelling := _spelling(series, column.parts[1]), Quantity):
        return column
    return column.changed(spelling=spelling)


def _looks_like_setting(series: pd.Series) -> bool:
    if _BOOKKEEPING.fullmatch(str(series.name)) or 2 * series.count() <= len(series) or series.dtype.kind == "M":
        return False
    if is_numeric(series) or isinstance(spelling := _spelling(series), Quantity):
        return True
    return not isinstance(spelling, Dates) and series.astype("str").nunique() <= MAX_OPTIONS


def _spelling(series: pd.Series, unit: str = "") -> Spelling | None:
    with contextlib.suppress(InputError):
        return None if is_numeric(series) else spelling_of(series, unit)
    return None
