"""The measured columns of a table of experiments, where a cell may be empty or say that the experiment failed."""

import contextlib
import re

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools
from agemoepp.decide.solutions import is_numeric
from agemoepp.decide.spelling import Words, spelling_of
from agemoepp.errors import InputError

FAILED, INFEASIBLE, UNDER_WAY = "failed", "infeasible", "under way"
_WAITING = r"running|waiting|pending|queued|scheduled|candidate|staged|dispatched|unfinished|incomplete|in progress"
_FAILED = r"(?i)\s*(fail(ed|ure)?|error|crash(ed)?|aborted|broken?|diverged|time[d ]*out)\b"


def mark_for(status: str) -> str:
    """What it means for the next rows that a file gives one this status, other than done."""
    if status == INFEASIBLE:
        return INFEASIBLE
    return UNDER_WAY if re.fullmatch(_WAITING, status) else FAILED


def says_failed(series: pd.Series) -> Bools:
    """Which cells hold a word such as "failed" in place of a result. Among "pass" and "fail" it is a result."""
    if is_numeric(series) or series.dtype.kind == "b":
        return np.zeros(len(series), dtype=bool)
    failed = series.astype("str").str.match(_FAILED, na=False).to_numpy(dtype=bool)
    with contextlib.suppress(InputError):
        if series[~failed].notna().any() and isinstance(spelling_of(series), Words):
            return np.zeros(len(series), dtype=bool)
    return failed


def as_numbers(series: pd.Series) -> pd.Series:
    """A column as numbers if each of its cells is one or is empty, whatever its type. Any other is left as it is."""
    series = series.infer_objects()
    if is_numeric(series) or series.dtype.kind in "bmM" or series.dtype == "category":
        return series
    cells = series.mask(series.astype("str").str.strip() == "")
    if cells.dropna().astype("str").str.match(r"0\d|True$|False$").any():  # codes such as 007
        return series
    numbers = pd.to_numeric(cells.astype(object), errors="coerce")
    return numbers.astype(float) if numbers.count() == cells.count() else series


def as_written(numbers: pd.Series, written: pd.Series) -> pd.Series:
    """A column of `numbers` with the words back in it that were `written` in place of some."""
    words = numbers.isna() & written.notna()
    return numbers.astype(object).mask(words, written) if words.any() else numbers
