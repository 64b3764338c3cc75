"""The one function that turns a sheet into goals and numbers, whichever page, command or function it came through."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools, Floats, Ints
from agemoepp.core.numeric.dominance import non_dominated
from agemoepp.tables.cells import DayOrMonth, UnknownWords
from agemoepp.tables.cells.results import as_measurement
from agemoepp.tables.column_reading import ColumnReading, read_column
from agemoepp.tables.columns import GOALS, Column, Role, is_numeric, split_unit
from agemoepp.tables.lines import Doubt, Reason
from agemoepp.tables.notes import Note, NoteKind
from agemoepp.tables.options import ReadOptions
from agemoepp.tables.questions import Question, Topic
from agemoepp.tables.sheet import Sheet
from agemoepp.tables.status import Status
from agemoepp.tables.table import AS_WRITTEN, Table
from agemoepp.text import counted, listing, shortened

#: The most cells that a question lists, for the user to count as missing.
_MOST_UNREAD = 1000


def make_table(sheet: Sheet, roles: Mapping[str, Role], options: ReadOptions) -> Table:
    """`roles` has one for each column of the sheet. What is left open is in the table's `questions`."""
    options = sheet.complete_options(options)
    readings = {name: reading for name, role in roles.items() if (reading := _numbers_of(sheet, name, role, options))}
    goals = {name: readings[name] for name, role in roles.items() if role in GOALS}
    status = _statuses(sheet, goals)
    frame, copies = _with_numbers(sheet.frame, readings)
    columns = [_column(sheet, name, roles[name], readings.get(name)) for name in sheet.frame]
    table = Table(
        frame,
        (*columns, *(Column(name=name, role="ignore") for name in copies)),
        status,
        unfit=_counted_unfit(sheet, status),
        extras=(*(name for name in sheet.extras if name not in goals), *copies),
    )
    notes = [note for note in sheet.notes if _still_holds(note, roles, readings)]
    notes += _notes_on_directions(sheet, roles)
    notes += [note for name, reading in goals.items() for note in _notes_on_goal(sheet, table, name, reading)]
    questions = [_question_on_goal(sheet, table, name, goals[name], has_order=name in options.order) for name in goals]
    questions += [_question_on_lines(sheet, table, doubt) for doubt in sheet.doubts]
    return replace(table, notes=tuple(notes), questions=tuple(filter(None, questions)))


def _numbers_of(sheet: Sheet, name: str, role: Role, options: ReadOptions) -> ColumnReading | None:
    """None for a column that stays text. Amounts and dates are numbers wherever they may get a limit; words are so
    only in a goal, or in an order that the user gave."""
    if role in GOALS or name in options.order:
        return read_column(sheet, name, options)
    if is_numeric(sheet.frame[name]):
        return None
    for sample in (True, False):
        reading = read_column(sheet, name, options, sample=sample)
        has_dates = reading.spelling is not None and reading.spelling.kind == "dates"
        if role in ("label", "group"):
            usable = has_dates and options.day_first is not None
        else:
            usable = has_dates or reading.has_amounts
        if not usable:
            return None
        if reading.unread is not None and not sheet.marked[np.flatnonzero(reading.unread)].all():
            return None
    return None if reading.no_result and np.isnan(reading.values).all() else reading


def _statuses(sheet: Sheet, goals: dict[str, ColumnReading]) -> Ints:
    """What the file marks a row as counts before what its goals say. Of those, failure counts most."""
    status = np.full(len(sheet.frame), Status.DONE, dtype=np.int64)
    for reading in goals.values():
        status[~np.isfinite(reading.values)] = Status.INCOMPLETE
    for said in (Status.PENDING, Status.INFEASIBLE, Status.FAILED):
        for reading in goals.values():
            status[reading.no_result.get(said, False) & ~sheet.put_back] = said
    for mark, rows in sheet.marks.items():
        status[rows] = mark.status
    return status


def _counted_unfit(sheet: Sheet, status: Ints) -> tuple[str, ...]:
    counts = Counter({mark.word: int(rows.sum()) for mark, rows in sheet.marks.items()})
    unmarked = status[~sheet.marked]
    counts["failed"] += int((unmarked == Status.FAILED).sum())
    counts["infeasible"] += int((unmarked == Status.INFEASIBLE).sum())
    words = [counted(count, f"{word} {sheet.row_noun}") for word, count in counts.items() if count]
    if pending := int((unmarked == Status.PENDING).sum()):
        words.append(f"{counted(pending, sheet.row_noun)} with no result yet")
    return tuple(words)


def _with_numbers(written: pd.DataFrame, readings: dict[str, ColumnReading]) -> tuple[pd.DataFrame, list[str]]:
    """The frame with numbers in place of text that is plain numbers, and the copies that keep any words among them."""
    frame = written.copy(deep=False)
    copies = []
    for name, reading in readings.items():
        if reading.plain is not None and reading.plain is not reading.cells:
            frame[name] = reading.plain.to_numpy()
            if reading.has_words_for_numbers and (copy := AS_WRITTEN.format(name)) not in frame:
                frame[copy] = written[name].astype("str")
                copies.append(copy)
    return frame, copies


def _column(sheet: Sheet, name: str, role: Role, reading: ColumnReading | None) -> Column:
    unit = sheet.units.get(name, "")
    if reading is not None and reading.plain is not None and reading.unit != split_unit(name).unit:
        unit = reading.unit
    weight = sheet.weights.get(name) if role in GOALS else None
    return Column(name=name, role=role, unit=unit, spelling=reading.spelling if reading else None, weight=weight)


def _still_holds(note: Note, roles: Mapping[str, Role], readings: dict[str, ColumnReading]) -> bool:
    """That a column is text is no news of a setting, and untrue of one that has been read as numbers."""
    if note.kind is not NoteKind.TEXT_COLUMN or note.column is None:
        return True
    return note.column not in readings and roles.get(note.column) != "variable"


def _notes_on_directions(sheet: Sheet, roles: Mapping[str, Role]) -> list[Note]:
    goals = {name: role for name, role in roles.items() if role in GOALS}
    texts = []
    if opposed := [name for name, way in sheet.directions.items() if goals.get(name, way) != way]:
        texts.append(f"Your direction for {listing(opposed)} replaces the table's, which is the opposite.")
    if sheet.undirected and goals and goals == sheet.directions:
        texts.append(f"The table gives no direction for {listing(sheet.undirected)}, which the ranking leaves out.")
    return [Note(text, NoteKind.DIRECTIONS) for text in texts]


def _notes_on_goal(sheet: Sheet, table: Table, name: str, reading: ColumnReading) -> list[Note]:
    notes = []
    spelling = reading.spelling
    if spelling and spelling.reading:
        notes.append(Note(f"Read '{name}' as {spelling.reading}.", NoteKind.SPELLING, name))
    if spelling and spelling.kind == "quantity" and (bounds := _some_bounds(reading.cells)):
        counts_as = f"In '{name}', a bound counts as its value: {listing(bounds, most=4)}."
        notes.append(Note(counts_as, NoteKind.SPELLING, name))
    no_value = reading.no_result.get(Status.INCOMPLETE, False) & table.is_option
    if no_value.any():
        missing = f"In '{name}', what is no number counts as missing: {_examples(sheet, reading, no_value)}."
        notes.append(Note(missing, NoteKind.MISSING, name))
    return notes


def _some_bounds(cells: pd.Series) -> list[str]:
    likely = cells[cells.str.match(r"\s*([<>≤≥]=? ?\W?\d|(?i:tr))", na=False)].unique()
    return [f"'{cell}' as {as_measurement(cell).value}" for cell in likely[:100] if as_measurement(cell).bound]


def _examples(sheet: Sheet, reading: ColumnReading, rows: Bools) -> str:
    places = np.flatnonzero(rows).tolist()
    examples = [f"'{shortened(str(reading.cells[place]), 30)}' {sheet.where(place)}" for place in places[:3]]
    return listing([*examples, f"{len(places) - 3:,} more"] if len(places) > 3 else examples)


def _question_on_goal(
    sheet: Sheet, table: Table, name: str, reading: ColumnReading, has_order: bool
) -> Question | None:
    if reading.obstacle is not None:
        topics = {UnknownWords: Topic.WORD_ORDER, DayOrMonth: Topic.DAY_OR_MONTH}
        topic = topics.get(type(reading.obstacle), Topic.NO_GOAL)
        return Question(topic, f"'{name}' cannot be a goal, since {reading.obstacle}.", name)
    if reading.unread is None or not (rows := reading.unread & table.is_option).any():
        return None
    cells = tuple(reading.cells[rows].str.strip().unique()[:_MOST_UNREAD])
    if has_order:
        return Question(Topic.WORD_ORDER, f"The order of '{name}' lacks {listing(map(repr, cells))}.", name, cells)
    noun = reading.spelling.noun if reading.spelling else "numbers"
    topic = Topic.WORD_ORDER if reading.spelling and reading.spelling.kind == "words" else Topic.UNREAD_CELLS
    return Question(topic, f"'{name}' holds more than {noun}: {_examples(sheet, reading, rows)}.", name, cells)


def _question_on_lines(sheet: Sheet, table: Table, doubt: Doubt) -> Question | None:
    """Only where the answer could change which row ranks first."""
    rows = np.zeros(len(table), dtype=bool)
    rows[list(sheet.positions(doubt.file, doubt.lines).values())] = True
    if not table.goals or not _could_matter(table, rows, doubt.otherwise):
        return None
    return Question(Topic.LINES, f"{doubt.sentence} That may change which option ranks first.", doubt=doubt)


def _could_matter(table: Table, rows: Bools, otherwise: Reason) -> bool:
    if otherwise is Reason.WEIGHTS:
        return True
    ranked = table.status == Status.DONE
    costs = _costs(table)[ranked]
    if otherwise is Reason.EXTREMES:  # a row that is best in some goals and worst in others is a usual option
        return bool(len(costs) and (costs[rows[ranked]] <= costs.min(axis=0)).all(axis=1).any())
    return bool(non_dominated(costs)[rows[ranked]].any())


def _costs(table: Table) -> Floats:
    signs = [-1.0 if goal.role == "maximize" else 1.0 for goal in table.goals]
    return np.asarray(np.column_stack([table.values(goal.name) for goal in table.goals]) * signs)
