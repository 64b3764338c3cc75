"""Several tables as one, with a group for each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from agemoepp.errors import InputError
from agemoepp.tables.column_reading import ColumnReading, read_column
from agemoepp.tables.columns import unused_name
from agemoepp.tables.notes import Note
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.sheet import Sheet
from agemoepp.tables.unit_conversion import cells_in, needs_converting, same_column, values_in


def joined(parts: dict[str, Sheet], group: str, options: ReadOptions) -> Sheet:
    """A first column, named after `group`, says whose a row is, and a second one which number it had there."""
    parts = _with_common_names(parts)
    sheets = list(parts.values())
    names = list(dict.fromkeys(name for sheet in sheets for name in sheet.frame))
    shared = [name for name in names if sum(name in sheet.frame for sheet in sheets) > 1]
    if not any(all(name in sheet.frame for sheet in sheets) for name in names):
        raise InputError("These files have no column in common, so their solutions cannot be compared.")
    group = unused_name(group, names)
    numbers = unused_name("source row", [group, *names])
    decimal = next((sheet.decimal for sheet in sheets if sheet.decimal), None)
    whole = Sheet(_stacked(parts, group, numbers), decimal=decimal)
    whole.turned = sheets[0].turned
    whole.looks_turned = all(sheet.looks_turned for sheet in sheets)
    whole.added = [group, numbers]
    start = 0
    for source, sheet in parts.items():
        _take_statements(whole, source, sheet, start)
        start += len(sheet.frame)
    whole.declared |= {group: "group", numbers: "ignore"}
    for name in shared:
        _put_on_one_scale(whole, name, parts, options)
    return whole


def _with_common_names(parts: dict[str, Sheet]) -> dict[str, Sheet]:
    """ "mass (t)" becomes the "mass (kg)" of an earlier part, and keeps its unit for the time being."""
    names: list[str] = []
    renamed = {}
    for source, sheet in parts.items():
        free = [name for name in names if name not in sheet.frame]
        common: dict[str, str] = {}
        for name in sheet.frame:
            if name not in names and (earlier := same_column(name, free)) and earlier not in common.values():
                common[name] = earlier
        renamed[source] = sheet.renamed(common)
        names += [name for name in renamed[source].frame if name not in names]
    return renamed


def _stacked(parts: dict[str, Sheet], group: str, numbers: str) -> pd.DataFrame:
    frames = [sheet.frame.reset_index(names=numbers) for sheet in parts.values()]
    frame = pd.concat(frames, ignore_index=True)
    for name in frame.columns[frame.dtypes == object]:  # noqa: E721
        frame[name] = frame[name].astype("str")
    frame.insert(0, group, np.repeat(list(parts), [len(part) for part in frames]))
    return frame.set_axis(pd.RangeIndex(1, len(frame) + 1, name="row"))


def _take_statements(whole: Sheet, source: str, sheet: Sheet, start: int) -> None:
    """What one part says of itself. Its rows begin at `start`."""
    for name, way in sheet.directions.items():
        if whole.directions.get(name, way) != way:
            raise InputError(f"{source} and another table disagree on whether more or less '{name}' is better.")
    after = len(whole.frame) - start - len(sheet.frame)
    for mark, rows in sheet.marks.items():
        whole.mark(mark, np.pad(rows, (start, after)))
    whole.put_back |= np.pad(sheet.put_back, (start, after))
    whole.row_noun = sheet.row_noun if not start or sheet.row_noun == whole.row_noun else "row"
    whole.units = {name: unit for name, unit in sheet.units.items() if unit} | whole.units
    whole.weights = sheet.weights | whole.weights
    whole.goals_known |= sheet.goals_known
    declared = {name: "ignore" if role == "group" else role for name, role in sheet.declared.items()}
    whole.declared |= declared | whole.directions
    whole.undirected += sheet.undirected
    whole.notes += [replace(note, text=f"{source}: {note.text}") for note in sheet.notes]
    whole.layouts += [replace(layout, file=source, start=start + layout.start) for layout in sheet.layouts]
    whole.doubts += [replace(doubt, file=source) for doubt in sheet.doubts]


def _put_on_one_scale(whole: Sheet, name: str, parts: dict[str, Sheet], options: ReadOptions) -> None:
    """Each part's cells must give the numbers in the whole that they gave alone, in one unit."""
    readings = {source: read_column(sheet, name, options) for source, sheet in parts.items() if name in sheet.frame}
    rows = np.concatenate([np.full(len(sheet.frame), name in sheet.frame) for sheet in parts.values()])
    if any(reading.spelling and reading.spelling.kind == "dates" for reading in readings.values()):
        _rewrite_dates(whole, name, rows, list(readings.values()))
    if not all(reading.has_amounts for reading in readings.values()):
        return
    with_unit = {source: reading.unit for source, reading in readings.items() if reading.unit}
    first_source, unit = next(iter(with_unit.items()), ("", ""))
    clashes = {
        source: f"'{name}' is in {reading.unit} in {source}, but in {unit} in {first_source}"
        for source, reading in readings.items()
    }
    converted = [values_in(reading.values, reading.unit, unit, clashes[source]) for source, reading in readings.items()]
    expected = np.concatenate(converted)
    if unit:
        whole.units[name] = unit
    whole.notes += filter(None, (_note_on_unit(name, source, reading, unit) for source, reading in readings.items()))
    together = read_column(whole, name, options)
    if together.has_amounts and np.allclose(together.values[rows], expected, rtol=1e-9, atol=0, equal_nan=True):
        return
    whole.decimal = whole.decimal or "."
    cells = [cells_in(reading, unit, whole.decimal, clashes[source]) for source, reading in readings.items()]
    if any(part.dtype == "str" for part in cells):
        cells = [part if part.dtype == "str" else _as_text(part, whole.decimal) for part in cells]
    _replace_cells(whole, name, rows, cells)


def _note_on_unit(name: str, source: str, reading: ColumnReading, unit: str) -> Note | None:
    if needs_converting(reading.unit, unit):
        return Note(f"{source}: Converted '{name}' from {reading.unit} to {unit}.")
    if unit and not reading.unit and np.isfinite(reading.values).any():
        return Note(f"{source}: '{name}' has no unit, so it is taken to be in {unit}, as elsewhere.")
    return None


def _rewrite_dates(whole: Sheet, name: str, rows: np.ndarray, readings: list[ColumnReading]) -> None:
    """Where one part has the day first and another the month, all are written with the year first."""
    spellings = [reading.spelling for reading in readings if reading.spelling and reading.spelling.kind == "dates"]
    if len(spellings) < len(readings) or len({spelling.day_first for spelling in spellings}) == 1:
        return
    cells = [
        pd.Series(reading.values).map(spelling.text, na_action="ignore").fillna(reading.cells).astype("str")
        for reading, spelling in zip(readings, spellings, strict=True)
    ]
    _replace_cells(whole, name, rows, cells)


def _as_text(numbers: pd.Series, decimal: str) -> pd.Series:
    return numbers.map(lambda value: f"{value:.15g}".replace(".", decimal), na_action="ignore").astype("str")


def _replace_cells(whole: Sheet, name: str, rows: np.ndarray, cells: list[pd.Series]) -> None:
    whole.frame[name] = pd.concat(cells).set_axis(whole.frame.index[rows])
    whole.memo.clear()
