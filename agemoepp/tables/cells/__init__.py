"""Goals as people type them: "1.4 kg", "9:30", "good", "2025-03-01". The cells stay text; a spelling reads them."""

from typing import Annotated

import numpy as np
import pandas as pd
from pydantic import Field

from agemoepp.core.arrays import Floats
from agemoepp.errors import InputError
from agemoepp.tables.cells.dates import Dates, DayOrMonth, as_dates
from agemoepp.tables.cells.quantities import Quantity, as_quantity
from agemoepp.tables.cells.words import Words, as_words, in_order
from agemoepp.text import is_missing, listing, shortened

__all__ = [
    "Dates",
    "DayOrMonth",
    "Quantity",
    "Spelling",
    "UnknownWords",
    "Words",
    "in_order",
    "numbers",
    "spelling_of",
    "unread",
]

Spelling = Annotated[Quantity | Words | Dates, Field(discriminator="kind")]


class UnknownWords(InputError):
    """Only the user can put them in order."""


def spelling_of(series: pd.Series, unit: str = "", decimal: str | None = None, *, strays: bool = False) -> Spelling:
    """How a column of text reads as numbers. If it does not, an `InputError` ends the sentence "..., since".

    `unit` is the one that its header names, and `decimal` the mark of its table, if known. With
    `strays`, a minority of cells may be unreadable.
    """
    if series.dtype == "category" and series.cat.ordered:
        return in_order(list(map(str, series.cat.categories)))
    counts = series.astype("str").value_counts(sort=False)
    cells = {str(cell): int(count) for cell, count in counts.items() if str(cell).strip()}
    present = {cell: count for cell, count in cells.items() if not is_missing(cell)}
    spelling = as_words(list(cells)) or as_dates(present) or as_quantity(present, str(series.name), unit, decimal)
    if not present:
        raise InputError("it is empty")
    if spelling is None:
        examples = listing((f"'{shortened(cell, 30)}'" for cell in list(present)[:4]), most=4)
        raise UnknownWords(f"it holds words in no known order, such as {examples}")
    odd = unread(series, spelling)
    if len(odd) and not (strays and 2 * len(odd) < sum(present.values())):
        kind = UnknownWords if spelling.kind == "words" else InputError
        raise kind(f"it holds more than {spelling.noun}, such as '{odd.iloc[0][:40]}'")
    return spelling


def numbers(series: pd.Series, spelling: Spelling) -> Floats:
    """NaN where a cell is missing or unreadable."""
    codes, cells = pd.factorize(series.astype("str"))
    distinct = np.array([spelling.number(cell) for cell in list(cells)], dtype=float)
    return np.append(distinct, np.nan)[codes]  # a missing cell has the code -1


def unread(series: pd.Series, spelling: Spelling) -> pd.Series:
    """The cells that say something, but nothing that `spelling` reads."""
    rest = series.astype("str")[np.isnan(numbers(series, spelling))].dropna()
    return rest[~rest.isin([cell for cell in rest.unique() if is_missing(cell)])]
