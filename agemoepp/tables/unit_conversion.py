"""A column in another unit. Numbers in units that cannot be converted are never put side by side."""

import re

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Floats
from agemoepp.errors import InputError
from agemoepp.tables.cells.amounts import is_money
from agemoepp.tables.cells.results import as_measurement
from agemoepp.tables.cells.units import converted, is_known, meanings
from agemoepp.tables.column_reading import ColumnReading
from agemoepp.tables.columns import Column, closest_name, split_unit

_REMARK = re.compile(r"measured|actual|simulated|computed|calculated|result|mean|average|avg\.?", re.I)


def is_unit(text: str) -> bool:
    """Whether what stands in a header's brackets is a unit, and no remark such as "train"."""
    return bool(text) and (is_known(text) or is_money(text))


def is_remark(text: str) -> bool:
    """Whether it surely is no unit. Anything else may be one that is not known here."""
    return _REMARK.fullmatch(text) is not None


def unit_of(column: Column) -> str:
    """That of the column's numbers."""
    spelling = column.spelling
    return spelling.unit if spelling and spelling.kind == "quantity" and spelling.unit else column.parts.unit


def same_column(name: str, names: list[str]) -> str | None:
    """The one of `names` that is `name` but for letter case and a unit in brackets."""
    return closest_name(name, names, lambda other: _differ_only_in_unit(name, other))


def _differ_only_in_unit(one: str, other: str) -> bool:
    """ "loss (train)" and "loss (test)" differ in more."""
    first = split_unit(one)
    second = split_unit(other)
    same_name = first.name.strip().lower() == second.name.strip().lower()
    return same_name and (is_unit(first.unit) or is_unit(second.unit))


def needs_converting(unit: str, into: str) -> bool:
    """Numbers without a unit are taken as they are."""
    return bool(unit and into) and unit != into and meanings(unit) != meanings(into)


def values_in(values: Floats, unit: str, into: str, clash: str) -> Floats:
    """`clash` says where each unit comes from, for the error if they cannot be converted."""
    if not needs_converting(unit, into):
        return values
    if converted(1, unit, into) is None:
        raise InputError(f"{clash}, and one cannot be converted into the other.")
    distinct, places = np.unique(values, return_inverse=True)
    return np.array([converted(value, unit, into) for value in distinct.tolist()], dtype=float)[places]


def cells_in(reading: ColumnReading, into: str, decimal: str, clash: str) -> pd.Series:
    """A column of amounts in another unit: as numbers, or as text if it has errors, bounds or words to keep."""
    values = values_in(reading.values, reading.unit, into, clash)
    spelling = reading.spelling
    if spelling is None and not reading.has_words_for_numbers:
        return pd.Series(values)
    texts = []
    for cell, value in zip(reading.cells, values.tolist(), strict=True):
        if np.isnan(value):
            texts.append(cell)
            continue
        text = f"{as_measurement(cell).bound}{value:.12g}"
        if spelling is not None and spelling.kind == "quantity" and (error := spelling.error(cell)) is not None:
            zero, end = values_in(np.array([0.0, error]), reading.unit, into, clash)
            text += f" ± {end - zero:.10g}"
        texts.append(text.replace(".", decimal))
    return pd.Series(texts, dtype="str")
