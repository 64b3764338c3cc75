"""The reading options that every function of a table takes, and `read_table`."""

import functools
import inspect
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypedDict, TypeVar, Unpack, cast

import pandas as pd

from agemoepp.api.sources import open_sheet
from agemoepp.errors import InputError
from agemoepp.files.data_frames import attributes
from agemoepp.tables.from_sheet import make_table
from agemoepp.tables.options import ReadOptions

Function = TypeVar("Function", bound=Callable[..., Any])
_Texts = str | int | Iterable[str | int] | None


class ReadingKeywords(TypedDict, total=False):
    """
    Reading options, for what a table leaves open or is guessed wrongly:
        sheet: The sheet of a workbook, by default the first that holds numbers; or one array of several.
        study: The study of an Optuna storage that has several.
        separator: Such as ";" or "tab".
        decimal: "." or ",", for values such as 1,234 that can be read both ways.
        encoding: Such as "cp1250".
        header: Whether the columns have names.
        turn: Whether there is an option in each column, and a criterion in each row.
        cells: The range that holds the table, such as "B3:F20".
        keep_lines: Rows that are options, whatever they look like: by name, line number, or span such as "7-9".
            In a DataFrame the names are line 1.
        skip_lines: Rows that are no options, given in the same way.
        missing: What a goal's cells say where they have no value, such as "ask" or -999.
        order: For a column of words on a scale of its own, those words from least to most.
        day_first: How to read dates such as 01/02/2025, if their column does not show it.
    """

    sheet: str | None
    study: str | None
    separator: str | None
    decimal: str | None
    encoding: str | None
    header: bool | None
    turn: bool | None
    cells: str | None
    keep_lines: _Texts
    skip_lines: _Texts
    missing: _Texts
    order: Mapping[str, Sequence[str]] | None
    day_first: bool | None


def takes_reading_options(function: Function) -> Function:
    """For a function with `**reading`: it refuses other keywords, and `help` shows these with their meaning."""
    signature = inspect.signature(function)
    own = [parameter for parameter in signature.parameters.values() if parameter.kind is not parameter.VAR_KEYWORD]
    shared = [
        inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
        for name, annotation in ReadingKeywords.__annotations__.items()
    ]
    known = {parameter.name for parameter in (*own, *shared)}

    @functools.wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        if unknown := keywords.keys() - known:
            raise TypeError(f"{function.__name__}() got an unexpected keyword argument {min(unknown)!r}")
        return function(*arguments, **keywords)

    checked.__signature__ = signature.replace(parameters=[*own, *shared])  # type: ignore[attr-defined]
    checked.__doc__ = f"{inspect.cleandoc(function.__doc__ or '')}\n\n{inspect.cleandoc(ReadingKeywords.__doc__ or '')}"
    return cast(Function, checked)


@takes_reading_options
def read_table(path: str | os.PathLike[str], **reading: Unpack[ReadingKeywords]) -> pd.DataFrame:
    """Read a table of solutions from text, a workbook, JSON, Parquet, NumPy, MATLAB or an Optuna storage.

    The format is worked out from the content. If that is ambiguous, an `InputError` says which keyword
    settles it. Lines that are no options, and rows marked as failed or infeasible, are left out. Cells such as
    "980 g" stay text. The table is turned only with `turn=True`.

    `frame.attrs["notes"]` lists what was passed over or assumed. `frame.attrs` also has the "units", "directions"
    and "weights" that the file states. `pick` and its kin follow those, and the reading options given here.

    Example:
        >>> import agemoepp, pathlib, tempfile
        >>> lines = ["pump;price;noise", "Ash;900;61,5", "Elm;1500;52", "Fir;1000;58", "Weights;0,7;0,3"]
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "pumps.csv")
        ...     _ = path.write_text("\\n".join(lines))
        ...     pumps = agemoepp.read_table(path)
        >>> pumps
          pump  price  noise
        0  Ash    900   61.5
        1  Elm   1500   52.0
        2  Fir   1000   58.0
        >>> pumps.attrs["weights"]
        {'price': 0.7, 'noise': 0.3}
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path must be that of a file, not {type(path).__name__}.")
    options = ReadOptions.stated(**{**reading, "turn": bool(reading.get("turn"))})
    sheet = open_sheet(path, options)
    table = make_table(sheet, dict.fromkeys(sheet.frame, "ignore"), options)
    if not table.is_option.any():
        raise table.without_options()
    frame = sheet.frame[table.is_option].reset_index(drop=True)
    doubts = [f"{doubt.sentence} It is kept." for doubt in sheet.doubts]
    frame.attrs = attributes(sheet, options, frame, [*table.sentences, *doubts])
    return frame
