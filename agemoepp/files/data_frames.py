"""A caller's own DataFrame as a sheet. Its options are told from its other rows as those of a file are."""

import re
from typing import Any

import pandas as pd

from agemoepp.errors import InputError
from agemoepp.files import to_sheet
from agemoepp.files.finding.classify import classify_rows
from agemoepp.files.finding.grid import NoRows
from agemoepp.files.finding.labels import surely_describes
from agemoepp.files.limits import MAX_COLUMNS
from agemoepp.files.to_sheet import ReadContext
from agemoepp.tables.columns import is_numeric, matching_name, unused_name
from agemoepp.tables.notes import Note
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.sheet import Sheet

_UNNAMED = r"Unnamed: \d+"


def from_data_frame(frame: pd.DataFrame, context: ReadContext) -> Sheet:
    """It keeps its names, its index and its types, unless rows that are no options spoil them."""
    if context.options.turn:
        return _turned(frame, context)
    names = to_sheet.joined_names(frame)
    if len(set(names)) < len(names):
        raise InputError("The table's columns must have different names.")
    stated = frame.attrs
    frame = frame.set_axis(names, axis=1)
    frame.attrs = {}
    if frame.empty:
        return Sheet(frame, decimal=context.options.decimal)
    if _has_header_among_rows(frame):
        return _from_cells(frame, context)
    was_read = {"notes", "units", "directions", "weights"} <= stated.keys()
    is_classified = was_read and stated.get("rows") == len(frame)
    sheet = _without_other_rows(frame, context, is_classified)
    if was_read:
        _take_statements(sheet, stated)
    to_sheet.recognise(sheet, context, named=True)
    if is_classified:
        sheet.marks.clear()
    return sheet


def attributes(sheet: Sheet, options: ReadOptions, frame: pd.DataFrame, notes: list[str]) -> dict[str, Any]:
    """What `read_table` leaves in a DataFrame's `attrs`, for `from_data_frame` to find."""
    stated = {"notes": notes, "units": sheet.units, "directions": sheet.directions, "weights": sheet.weights}
    further = {
        "decimal": sheet.decimal if sheet.decimal == "," else None,
        # While it has as many rows, all are taken for options, so that nothing that was settled is guessed again.
        "rows": None if sheet.doubts else len(frame),
        "missing": list(options.missing) or None,
        "order": {name: list(words) for name, words in options.order.items()} or None,
        "day_first": options.day_first,
    }
    return stated | {key: value for key, value in further.items() if value is not None}


def _take_statements(sheet: Sheet, stated: dict[Any, Any]) -> None:
    sheet.notes[:0] = map(Note, stated["notes"])
    sheet.decimal = sheet.decimal or stated.get("decimal")
    for key, known in (("units", sheet.units), ("directions", sheet.declared), ("weights", sheet.weights)):
        known.update({name: value for name, value in stated[key].items() if name in sheet.frame})
    order = {name: words for name, words in stated.get("order", {}).items() if matching_name(name, list(sheet.frame))}
    sheet.answers = ReadOptions.stated(missing=stated.get("missing"), order=order, day_first=stated.get("day_first"))


def _without_other_rows(frame: pd.DataFrame, context: ReadContext, is_classified: bool) -> Sheet:
    by_index = _has_names(frame) and context.options.cells is None
    labelled = frame.reset_index(names=unused_name("", frame.columns)) if by_index else frame
    part, body, layout = to_sheet.typed_body(labelled, context.options)
    row_kinds, description = classify_rows(body, context.choices, None, guess=not is_classified)
    if not row_kinds.options.any():
        raise NoRows(list(frame))
    frame = (frame if by_index else part)[row_kinds.options]
    sheet = Sheet(frame, decimal=context.options.decimal)
    if not row_kinds.options.all():
        found = to_sheet.convert_texts(frame, list(frame), body.lines[row_kinds.options], context)
        frame = pd.DataFrame(dict(zip(frame, found.series, strict=True))).set_axis(frame.index)
        sheet = Sheet(frame, found.units, found.notes, decimal=found.decimal)
        to_sheet.take_description(sheet, description, dict(enumerate(frame, int(by_index))))
    sheet.looks_turned = to_sheet.seems_turned(labelled)
    to_sheet.take_row_kinds(sheet, layout, body, row_kinds, context)
    return sheet


def _has_header_among_rows(frame: pd.DataFrame) -> bool:
    """Whether pandas took a title, or a row of directions, for the names."""
    if len(frame) > MAX_COLUMNS or any(is_numeric(series) and series.notna().any() for _, series in frame.items()):
        return False
    first = _first_line(frame)
    return 2 * first.count("") > len(first) or surely_describes(first)


def _first_line(frame: pd.DataFrame) -> list[str]:
    """As it was before pandas made its cells differ."""
    return [re.sub(rf"^{_UNNAMED}$|(?<=\D)\.\d+$", "", name) for name in frame]


def _from_cells(frame: pd.DataFrame, context: ReadContext) -> Sheet:
    sheet = to_sheet.from_rows([(1, _first_line(frame)), *to_sheet.as_rows(frame)[1:]], context)
    (layout,) = sheet.layouts
    lines = layout.lines
    if lines.min() > 1:  # the frame's first row is line 2
        sheet.frame.index = frame.index[lines - 2]
    return sheet


def _turned(frame: pd.DataFrame, context: ReadContext) -> Sheet:
    """Its rows are then indexed by the labels of the columns that they were."""
    named = frame.reset_index(names=frame.index.name or "", allow_duplicates=True) if _has_names(frame) else frame
    sheet = to_sheet.from_rows(to_sheet.as_rows(named), context)
    labels = {str(label): label for label in frame.columns}
    options = sheet.frame.iloc[:, 0].astype("str")
    if options.isin(labels).all():
        sheet.frame.index = pd.Index([labels[option] for option in options])
    return sheet


def _has_names(frame: pd.DataFrame) -> bool:
    return bool(frame.index.nlevels == 1 and frame.index.dtype.kind == "O")
