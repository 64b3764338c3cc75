"""Which rows of a body are options, and why each other one is none."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools
from agemoepp.files.finding.body import Body
from agemoepp.tables.lines import Doubt, Reason, lines_in_words
from agemoepp.tables.notes import Note, NoteKind
from agemoepp.text import counted

#: What these rows say is told in notes of their own.
_TOLD_ELSEWHERE = (Reason.HEADER, Reason.WEIGHTS, Reason.DIRECTIONS, Reason.UNITS)
_MOST_NOTES = 8


class RowKinds:
    """Every row starts as an option. What the user says overrules any guess.

    A row that is taken out stays among the `options` until `take_out`, since the file's totals still include it.
    """

    def __init__(self, body: Body, put_back: Bools, taken_out: Bools) -> None:
        self._body = body
        self.put_back = put_back & ~taken_out
        self.taken_out = taken_out
        self.options: Bools = np.ones(len(body), dtype=bool)
        self.reasons = np.full(len(body), None, dtype=object)
        self._doubts: list[tuple[list[int], Reason]] = []
        #: The rows that repeat the header.
        self.headers: list[int] = []

    def pass_over(self, places: Iterable[int], reason: Reason) -> None:
        rows = np.fromiter(places, dtype=np.int64)
        rows = rows[~self.put_back[rows]]
        self.options[rows] = False
        self.reasons[rows] = reason

    def take_out(self) -> None:
        self.pass_over(np.flatnonzero(self.taken_out & self.options), Reason.TAKEN_OUT)

    def doubt(self, places: Iterable[int], otherwise: Reason) -> None:
        self._doubts.append((list(places), otherwise))

    def others(self, places: Iterable[int]) -> Bools:
        """The options but for these."""
        others = self.options.copy()
        others[list(places)] = False
        return others

    def stretches(self) -> list[range]:
        """The runs of options that no blank line and no other row interrupts."""
        goes_on = self.options & np.append(False, self.options[:-1]) & ~self._body.after_gap
        starts = np.flatnonzero(self.options & ~goes_on)
        ends = np.flatnonzero(self.options & ~np.append(goes_on[1:], False)) + 1
        return list(map(range, starts.tolist(), ends.tolist()))

    def is_amid(self, place: int) -> bool:
        """Whether a row has options right above and below it."""
        if not 0 < place < len(self.options) - 1:
            return False
        return bool(self.options[[place - 1, place + 1]].all() and not self._body.after_gap[place : place + 2].any())

    def row_numbers(self) -> pd.Index:
        """The options', counted from 1. They stay as they are when the user takes one out."""
        counted_rows = self.options | (self.reasons == Reason.TAKEN_OUT)
        if counted_rows.sum() == self.options.sum():
            return pd.RangeIndex(1, int(self.options.sum()) + 1, name="row")
        return pd.Index(np.cumsum(counted_rows)[self.options], name="row")

    def doubts(self) -> list[Doubt]:
        """Those that the user has not settled."""
        doubts = []
        is_open = self.options & ~self.put_back
        for places, otherwise in self._doubts:
            if rows := [place for place in places if is_open[place]]:
                is_open[rows] = False
                lines = tuple(self._body.lines[rows].tolist())
                doubts.append(Doubt(lines, self._body.label(rows[0]), otherwise))
        return doubts

    def notes(self) -> list[Note]:
        """One for each stretch of rows that were passed over for the same reason."""
        stretches = self._passed_stretches()
        texts = [self._sentence(stretch) for stretch in stretches[:_MOST_NOTES]]
        if more := sum(map(len, stretches[_MOST_NOTES:])):
            texts.append(f"Passed over {counted(more, 'more line')}.")
        return [Note(text, NoteKind.PASSED_OVER) for text in texts]

    def _passed_stretches(self) -> list[range]:
        stretches: list[range] = []
        for place in np.flatnonzero(~self.options).tolist():
            reason = self.reasons[place]
            if reason in _TOLD_ELSEWHERE:
                continue
            goes_on = stretches and stretches[-1].stop == place and self.reasons[place - 1] is reason
            start = stretches.pop().start if goes_on else place
            stretches.append(range(start, place + 1))
        return stretches

    def _sentence(self, stretch: range) -> str:
        first, last = self._body.lines[[stretch.start, stretch.stop - 1]].tolist()
        lines = lines_in_words(first, last, self._body.label(stretch.start))
        return f"Passed over {lines}: {self.reasons[stretch.start].value}."
