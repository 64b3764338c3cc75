"""Text with separators: finding the separator, and setting comments aside."""

import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import islice

from agemoepp.errors import InputError
from agemoepp.files.finding.grid import Row
from agemoepp.files.limits import check_extent
from agemoepp.progress import report
from agemoepp.tables.cells.plain import looks_numeric

SEPARATORS = ("\t", ";", "|", ",", " ")
csv.field_size_limit(max(csv.field_size_limit(), 10_000_000))


class Delimited:
    """The rows of a text, as an iterable. A space as `separator` stands for any run of spaces and tabs."""

    def __init__(self, text: str, separator: str | None, keeps: Callable[[int], bool]) -> None:
        """A line that the user `keeps` is no comment."""
        self._text = text
        self._keeps = keeps
        self._skip = 0
        #: How many comments so far had the shape of a row, and the first of them.
        self.commented_count = 0
        self.commented_rows: list[Row] = []
        if declared := re.match(r'"?sep=(?P<separator>.)"?[,;\t]*\n', text, re.I):
            separator = separator or declared["separator"]
            self._skip = 1
        head = list(islice(io.StringIO(text[:1_000_000]), self._skip, 400))
        self.comments = [line.lstrip("#/% ").strip() for line in head if _is_comment(line)]
        lines = [line for line in head if line.strip() and not _is_comment(line)]
        split = _split_by(separator, lines) if separator else _sniff(lines)
        self.separator = split.separator
        self._width = split.width

    def __iter__(self) -> Iterator[Row]:
        reader = _reader(self._lines(), self.separator)
        line = 0
        try:
            for cells in reader:
                yield line + 1, cells
                line = reader.line_num
        except csv.Error:
            raise InputError(f"Line {line + 1} has a quote that is never closed.") from None

    def _lines(self) -> Iterator[str]:
        """Every line, so that numbers stay right; comments become blank."""
        quoted_since = 0  # the line on which the open quote began
        seen_data = False
        done = 0
        for number, line in enumerate(_split_lines(self._text), 1):
            done += len(line)
            if number % 10_000 == 0:
                report("Reading rows", done / len(self._text))
            if len(line) > 1_000_000:  # quick, and generous to separators inside quotes
                check_extent(0, line.count(self.separator) // 200)
            may_be_comment = not quoted_since and line[:1] in "#/% "
            if number <= self._skip or (may_be_comment and self._drops(number, line, seen_data)):
                yield ""
                continue
            if '"' in line and _leaves_quote_open(line, self.separator, bool(quoted_since)) != bool(quoted_since):
                quoted_since = 0 if quoted_since else number
            seen_data = seen_data or bool(line.strip())
            yield line
        if quoted_since:
            raise InputError(f"Line {quoted_since} has a quote that is never closed.")

    def _drops(self, number: int, line: str, seen_data: bool) -> bool:
        """A line that starts with # is a comment, unless it has the shape of a row: "#1,3.5" or "# of ribs,mass"."""
        if not line.lstrip(" ").startswith(("#", "//", "% ")) or self._keeps(number):
            return False
        cells = next(_reader([line], self.separator))
        if self.separator == " " or len(cells) != self._width or self._width == 1:
            return True
        if not seen_data and not any(map(looks_numeric, cells)):
            return not re.match(r"#(\S| ?of )|%", line)
        if _is_comment(line) and any(map(looks_numeric, cells)):
            self.commented_count += 1
            if self.commented_count <= 200:
                self.commented_rows.append((number, cells))
        return _is_comment(line)

    def commented_names(self, width: int) -> list[str] | None:
        """Column names from a comment, where NumPy's `savetxt` puts them."""
        for comment in reversed(self.comments):
            names = [name.strip() for name in next(_reader([comment], self.separator), [])]
            if len(names) == width > 1 and not any(looks_numeric(name) or "=" in name for name in names):
                return names
        return None


def _split_lines(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start) + 1 or len(text)
        yield text[start:end]
        start = end


def _is_comment(line: str) -> bool:
    return re.match(r" *(#+(\s|$)|//|% )", line) is not None


def _leaves_quote_open(line: str, separator: str, inside: bool) -> bool:
    """Only a quote that starts a cell opens one: 12" pipe is plain text."""
    start = r"(?:^|\s)" if separator == " " else rf"(?:^|{re.escape(separator)}) *"
    cells = re.finditer(rf'{start}"(?:[^"]|"")*+(?P<closing>"?)', f'"{line}' if inside else line)
    return any(not cell["closing"] for cell in cells)


def _reader(lines: Iterable[str], separator: str) -> "csv.Reader":  # type: ignore[name-defined]
    if separator == " ":
        lines = (line.replace("\t", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


@dataclass(frozen=True)
class _Split:
    """What a separator makes of the first lines."""

    separator: str
    width: int
    #: How many lines have that width.
    even_rows: int
    #: The share of those lines' digits that end up in cells which are numbers.
    numeric: float

    @property
    def merit(self) -> float:
        """Splitting at decimal commas or at spaces gives numbers too, so the rarer separators come first."""
        return round(self.numeric * 4) / 4 if self.separator in ", " else 2


def _split_by(separator: str, lines: list[str]) -> _Split:
    try:
        rows = [cells for cells in _reader(lines, separator) if len(cells) > 1]
    except csv.Error:
        rows = []
    widths = Counter(map(len, reversed(rows)))
    width = max(widths, key=widths.__getitem__, default=1)
    even_rows = [row for row in rows if len(row) == width]
    cells = [cell for row in even_rows[-20:] for cell in row]
    numeric = _count_digits(filter(looks_numeric, cells)) / max(_count_digits(cells), 1)
    return _Split(separator, width, len(even_rows), numeric)


def _count_digits(cells: Iterable[str]) -> int:
    return sum(map(str.isdigit, "".join(cells)))


def _sniff(lines: list[str]) -> _Split:
    """The separator that gives numbers in even rows."""
    one_column = _Split("\t", 1, len(lines), 1.0)
    top, *rest = lines or [""]
    if rest and "," not in top and all(looks_numeric(line) and " " not in line.strip() for line in rest):
        return one_column
    splits = [_split_by(separator, lines) for separator in SEPARATORS]
    splits = [split for split in splits if 3 * split.even_rows >= len(lines)]
    splits = [split for split in splits if split.numeric] or [split for split in splits if split.separator != " "]
    most = max((split.even_rows for split in splits), default=0)
    splits = [split for split in splits if split.even_rows >= 0.7 * most]
    return max(splits, key=lambda split: split.merit, default=one_column)
