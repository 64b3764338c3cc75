"""The lines of a MOEA Framework or Borg file: a header, then snapshots of an archive, each closed by a line with #."""

import io
import re
from dataclasses import dataclass, field
from itertools import pairwise

from agemoepp.files.finding.grid import Row
from agemoepp.files.limits import check_extent
from agemoepp.text import counted

_COUNT = re.compile(r"// ?(NFE|ArchiveSize) ?= ?(\d{1,18})")


@dataclass
class Snapshot:
    evaluations: int | None = None
    #: How many rows it says that it has.
    size: int | None = None
    #: Its rows, by the number of their line.
    lines: dict[int, str] = field(default_factory=dict)
    closed: bool = False

    def rows(self) -> list[Row]:
        return [(number, _cells(line)) for number, line in self.lines.items()]

    @property
    def last_line(self) -> str:
        return next(reversed(self.lines.values()))


def _cells(line: str) -> list[str]:
    """Spaces part the cells, since a permutation has commas within. Scripts that imitate the format may use commas."""
    cells = line.split()
    if len(cells) == 1 or cells[0].endswith((",", ";")):
        cells = re.split(r"[,;\s]+", line.strip())
    check_extent(0, len(cells))
    return cells


def header(text: str) -> list[str]:
    """The comments above the first row."""
    comments = []
    for line in io.StringIO(text[:5_000_000]):
        if line.lstrip().startswith(("#", "//")):
            comments.append(line.lstrip("#/ ").strip())
        elif line.strip():
            break
    return comments


def last_snapshots(text: str, notes: list[str]) -> list[Snapshot]:
    """The last whole snapshot of each run. What is left out is added to `notes`."""
    return _last_of(_snapshots(text), text, notes)


def _last_of(snapshots: list[Snapshot], text: str, notes: list[str]) -> list[Snapshot]:
    filled = [snapshot for snapshot in snapshots if snapshot.lines]
    # Some scripts write the # before each snapshot, or none at all, so that the last is never closed.
    opens_with_mark = re.match(r"\s*#\s*\n", text) is not None
    closes = not opens_with_mark and any(snapshot.closed for snapshot in filled)
    whole = [snapshot for snapshot in filled if _is_whole(snapshot, closes)]
    if not whole:
        return _only_unfinished(filled, text, notes)
    if unfinished := len(filled) - len(whole):
        notes.append(f"Left out {counted(unfinished, 'unfinished snapshot')}: the file is cut short.")
    last = [one for one, later in pairwise(whole) if not _replaces(later, one)] + whole[-1:]
    if replaced := len(whole) - len(last):
        earlier = counted(replaced, "earlier one")
        notes.append(f"Took the last snapshot, at {last[-1].evaluations or 0:,} evaluations, and left out {earlier}.")
    return last


def without_stale_rows(text: str) -> tuple[str, list[str]]:
    """For snapshots in a table of another layout: the text with only the last whole ones, and notes. Lines stay."""
    notes: list[str] = []
    if not re.search(r"^// ?NFE", text[:100_000], re.M):
        return text, notes
    timed = [snapshot for snapshot in _snapshots(text) if snapshot.evaluations is not None]
    stale = {number for snapshot in timed for number in snapshot.lines}
    stale -= {number for snapshot in _last_of(timed, text, notes) for number in snapshot.lines}
    lines = enumerate(io.StringIO(text), 1)
    return "".join("\n" if number in stale else line for number, line in lines), notes


def _snapshots(text: str) -> list[Snapshot]:
    snapshots = [Snapshot()]
    check_extent(text.count("\n") // 3, 0)
    for number, line in enumerate(io.StringIO(text), 1):
        current = snapshots[-1]
        content = line.strip()
        if content.startswith("#") or (not content and current.evaluations is None):
            if current.lines:
                current.closed = True
                snapshots.append(Snapshot())
        elif content.startswith("//"):
            if current.lines and "=" in content:
                snapshots.append(Snapshot())
            _take_count(snapshots[-1], content)
        elif content:
            current.lines[number] = line
    return snapshots


def _take_count(snapshot: Snapshot, line: str) -> None:
    if found := _COUNT.match(line):
        name, count = found.groups()
        if name == "NFE":
            snapshot.evaluations = int(count)
        else:
            snapshot.size = int(count)


def _is_whole(snapshot: Snapshot, closes: bool) -> bool:
    """`closes` says whether the file's writer closes its snapshots."""
    if snapshot.closed:
        return True
    if not snapshot.last_line.endswith("\n"):
        return False
    if snapshot.size is not None:
        return len(snapshot.lines) >= snapshot.size
    return not closes


def _replaces(later: Snapshot, one: Snapshot) -> bool:
    return one.evaluations is not None and later.evaluations is not None and one.evaluations < later.evaluations


def _only_unfinished(filled: list[Snapshot], text: str, notes: list[str]) -> list[Snapshot]:
    """The rows that there are. In a file that a program was writing, a last line may stop within a number."""
    if not filled:
        return []
    snapshot = filled[-1]
    if snapshot.evaluations is None and not re.match(r"\s*# ?Version", text):
        return [snapshot]
    notes.append("The file has no whole snapshot, so solutions may be missing.")
    if not snapshot.last_line.endswith("\n"):
        number, _ = snapshot.lines.popitem()
        notes.append(f"Left out line {number}, which may be cut short.")
    return [snapshot]
