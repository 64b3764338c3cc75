"""A table as it was read, and what its columns probably mean."""

import re
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools
from agemoepp.decide.solutions import Role, is_numeric, unused_name
from agemoepp.decide.spelling import Spelling, spelling_of
from agemoepp.errors import InputError
from agemoepp.files.numbers import numbers_among
from agemoepp.text import counted, listing, shortened

_MORE = re.compile(
    r"\b(max(imi[sz]e)?|accuracy|score|profit|npv|value|range|reach|coverage|efficiency|yield|rel|reliability|quality"
    r"|capacity|revenue|stock|strength|speed|throughput|rating|life|power|comfort|safety|volume|balance|payload"
    r"|warranty|guarantee|availability|uptime|satisfaction|margin|savings?|benefit|performance|stiffness|autonomy"
    r"|acc|auc|auroc|precision|recall|r2|bleu|iou|reward|daylight|battery|storage|salary|return|gain"
    r"|footfall|ram|rooms|bedrooms)\b"
)
_LESS = re.compile(
    r"\b(min(imi[sz]e)?|costs?|price|mass|weight|loss|error|risk|time|latency|rent|fees?|distance|commute|delay"
    r"|emissions?|co2|noise|energy|consumption|r?mse|mae|perplexity|f ?\d+|obj(ective)? ?\d*)\b"
)
#: Usual criteria, whichever way is better.
_CRITERIA = re.compile(r"\b(area|size|memory|screen|height|width|length|age|colou?r|duration)\b")
_VARIABLE = re.compile(r"(x|var|variable|params?|alpha|beta)\b.*|(x|t|var) ?\d+")
_SETTING = re.compile(r"lr|learning rate|batch size|dropout|momentum|weight decay|(n |num )?(epochs|layers|estimators)")
_NUMBERED = re.compile(r"(\w*[^\W\d])\[?\d{1,3}\]?")
_BOOKKEEPING = re.compile(
    r"(\w+ )?(id|no|nr|number)|index|row|source row|solution|rank|trial|seed|generation|chosen|note|img|threed"
)
_GROUP = re.compile(r"group|set|run|source|algorithm|method|scenario|study")
_INPUT = re.compile(r"(in ?:|(inputs?|params?|parameters?|config|hparams?|variables?)[:./\[]|inputs )", re.I)
_OUTPUT = re.compile(r"(out ?:|(outputs?|metrics?|summary|objectives?)[:./\[]|outputs |objectives )", re.I)
_STATED: dict[Role, re.Pattern[str]] = {
    "minimize": re.compile(r"[↓▼]|(lower|less|smaller) is better|\(minimi[sz]e\)|^minimi[sz]e\b", re.I),
    "maximize": re.compile(r"[↑▲]|(higher|more|larger) is better|\(maximi[sz]e\)|^maximi[sz]e\b", re.I),
}


@dataclass
class Table:
    """A file's table, with what was learnt while reading it."""

    frame: pd.DataFrame
    units: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    #: Roles that the file itself states, directions included.
    declared: dict[str, Role] = field(default_factory=dict)
    #: Columns that the file marks as objectives, without saying which way is better.
    undirected: list[str] = field(default_factory=list)
    #: The importance that the file gives its goals.
    weights: dict[str, float] = field(default_factory=dict)
    #: The rows that were left out, by their flaw, such as "failed".
    unfit: dict[str, pd.DataFrame] = field(default_factory=dict)
    #: The decimal mark, where the user or the file's plain numbers tell it.
    decimal: str | None = None
    #: Columns that limits may name, but that are not returned.
    extras: list[str] = field(default_factory=list)
    #: Whether the file says which its goals are, so that other columns are none.
    goals_known: bool = False
    #: The file's tables, if it has several, and what it calls one.
    sheets: list[str] = field(default_factory=list)
    sheet_word: str = "sheet"
    #: Whether the file, as it stands, seems to have an option in each column, and whether it was read so.
    looks_turned: bool = False
    turned: bool = False

    @property
    def directions(self) -> dict[str, Role]:
        return {name: role for name, role in self.declared.items() if role in ("minimize", "maximize")}

    def every_row(self) -> tuple[pd.DataFrame, list[str]]:
        """The table with its unfit rows back, for whoever learns from them too, and each row's flaw or ""."""
        parts = {"": self.frame, **self.unfit}
        frame = pd.concat(parts.values())[list(self.frame)]
        flaws = np.repeat(list(parts), [len(rows) for rows in parts.values()])
        numbered = bool(self.unfit) and frame.index.dtype.kind == "i"
        order = np.argsort(frame.index, kind="stable") if numbered else np.arange(len(frame))
        return frame.iloc[order], flaws[order].tolist()

    def leave_out(self, flaws: dict[str, Bools], noun: str) -> None:
        """Drop and count the rows that the file marks as unfit. Each counts under its first flaw."""
        kept, counts = np.ones(len(self.frame), dtype=bool), []
        for flaw, rows in flaws.items():
            if count := int((kept & rows).sum()):
                counts.append(counted(count, f"{flaw} {noun}"))
                self.unfit[flaw] = pd.concat([self.unfit.get(flaw), self.frame[kept & rows]])
            kept &= ~rows
        if counts and not kept.any():
            raise InputError(f"There is nothing to choose from: the table has only {listing(counts)}.")
        if counts:
            self.frame = self.frame[kept]
            self.notes.append(f"Left out {listing(counts)}.")


def read_names(table: Table) -> None:
    """Take the roles that the names state: in:depth, metrics.loss, cost ↓."""
    for name in table.frame:
        stated = [role for role, pattern in _STATED.items() if pattern.search(name)]
        if name in table.declared:
            continue
        if name.startswith("predicted ") and name.removeprefix("predicted ") in table.frame:  # as `suggest` writes
            table.declared[name] = "ignore"
            table.undirected.append(name.removeprefix("predicted "))
        elif name == "predicted chance within limits":
            table.declared[name] = "ignore"
        elif len(stated) == 1:
            table.declared[name] = stated[0]
        elif _INPUT.match(name):
            table.declared[name] = "variable"
        elif _OUTPUT.match(name) and name not in table.undirected:
            table.undirected.append(name)


def salvage_numbers(table: Table) -> list[str]:
    """Let columns with a few stray texts serve as goals, in place. The originals stay. Returns warnings."""
    warnings = []
    for name in list(table.frame):
        written = table.frame[name]
        if written.dtype == "str" and (found := numbers_among(written)) and not sampled_spelling(table, name):
            numbers, unit = found
            table.units[name] = unit or table.units.get(name, "")
            odd = written[numbers.isna() & written.notna()]
            copy = unused_name(f"{name}, as written", table.frame.columns)
            table.frame[name], table.frame[copy], table.declared[copy] = numbers, written, "ignore"
            table.notes = [note for note in table.notes if not note.startswith(f"Column '{name}' is read as text")]
            warnings.append(counts_as_missing(name, odd, "is not a number"))
    return warnings


def counts_as_missing(name: str, odd: pd.Series, flaw: str) -> str:
    examples = listing((f"'{shortened(text, 30)}' in row {row}" for row, text in odd.iloc[:9].items()), most=3)
    return f"In '{name}', what {flaw} counts as missing: {examples}."


def sampled_spelling(table: Table, name: str, strays: bool = False) -> Spelling | None:
    """How a column of text would read as numbers, going by its first rows."""
    try:
        return spelling_of(table.frame[name].iloc[:2000], table.units.get(name, ""), table.decimal, strays=strays)
    except InputError:
        return None


def sounds_like_goal(name: str) -> bool:
    words = _words(name)
    return bool(name_direction(name) or _CRITERIA.search(words) or re.search(r"[(\[].{1,12}[)\]]$", name))


def name_direction(name: str) -> Role | None:
    """Which way is better, if a word of the name tells."""
    words = _words(re.sub(r"\(min\)|\[min\]", "time", name))
    if re.search(r"\bon time\b|\bf1 score\b|\w f1\b|\b(battery|life) ?(time|life)\b", words):
        return "maximize"
    if _LESS.search(words):
        return "minimize"
    return "maximize" if _MORE.search(words) else None


def _words(name: str) -> str:
    return re.sub(r"[^a-z\d]+", " ", name.lower()).strip()


def proposed_roles(table: Table) -> dict[str, Role]:
    """A role for each column, for the user to confirm. Directions that are not `declared` are guesses."""
    roles: dict[str, Role] = {}
    taken = set(table.declared.values())
    for name in table.frame:
        roles[name] = table.declared.get(name) or _proposed(table, name, taken)
        taken.add(roles[name])
    series_of: dict[str, list[str]] = {}
    for name, role in roles.items():
        guess = role == "minimize" and name not in table.declared and name not in table.undirected
        if guess and not name_direction(name) and (numbered := _NUMBERED.fullmatch(name)):
            series_of.setdefault(numbered.group(1), []).append(name)
    # A numbered series, such as bar1 to bar4, is a design's variables if that leaves goals to trade.
    inputs = [name for names in series_of.values() if len(names) > 1 for name in names]
    if sum(role in ("minimize", "maximize") for role in roles.values()) > len(inputs) + 1:
        roles |= dict.fromkeys(inputs, "variable")
    return roles


def _proposed(table: Table, name: str, taken: set[Role]) -> Role:
    series, words = table.frame[name], _words(name)
    distinct = series.iloc[:5000].astype("str").nunique() if series.dtype == object else series.iloc[:5000].nunique()
    if name in table.undirected and distinct:
        guess = name_direction(re.sub(r"(?i)^(values?|objectives?)", "", name)) or "minimize"
        return guess if is_numeric(series) else _text_as_goal(table, name, guess) or "output"
    if _GROUP.fullmatch(words) and 1 < distinct <= 50 and "group" not in taken:
        return "group"
    if _BOOKKEEPING.fullmatch(words) or not distinct or series.dtype.kind in "bmM":
        return "ignore"
    may_be_goal = not (_VARIABLE.fullmatch(words) or _SETTING.fullmatch(words) or table.undirected or table.goals_known)
    if is_numeric(series):
        floor_space = re.search(r"\b(area|size|space) (m2?|sqm|sq ?ft)$", words)
        guess = name_direction(name) or ("maximize" if floor_space else "minimize")
        return guess if may_be_goal else "variable"
    if series.iloc[:200].astype("str").str.len().max() > 60:
        return "ignore"
    is_name = distinct > 0.8 * min(len(series), 5000) and "label" not in taken
    if is_name and name == table.frame.columns[0] and not sounds_like_goal(name):
        return "label"
    if may_be_goal and (role := _text_as_goal(table, name, name_direction(name))):
        return role
    return "label" if is_name and not sampled_spelling(table, name) else "variable"


def _text_as_goal(table: Table, name: str, guess: Role | None) -> Role | None:
    """Amounts are goals as numbers are. Dates, yes and no, and low to high are only if the name says which way."""
    spelling = sampled_spelling(table, name, strays=True)
    if spelling is None or (spelling.kind == "dates" and name not in table.undirected):
        return None
    if spelling.kind == "quantity":
        if guess is None and (spelling.unit or spelling.converts):
            return "maximize" if spelling.measures in ("data", "data/time", "charge", "score") else "minimize"
        return guess
    return "maximize" if spelling.kind == "words" and spelling.sense == "goodness" else guess
