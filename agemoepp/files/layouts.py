"""What the columns of a table probably mean, from the layouts that tools of the field write."""

import re
from dataclasses import dataclass, field

import pandas as pd

from agemoepp.decide.solutions import Role, is_numeric, unused_name
from agemoepp.files.numbers import numbers_among
from agemoepp.text import counted, listing, shortened

_MORE = re.compile(
    r"\b(max(imi[sz]e)?|accuracy|score|profit|npv|value|range|reach|coverage|efficiency|yield|rel|reliability|quality|capacity|revenue|stock|strength|speed|throughput|rating|life|power|comfort|safety|volume|balance|payload"
    r"|warranty|guarantee|availability|uptime|satisfaction|margin|savings?|benefit|performance|stiffness|autonomy)\b"
)
_LESS = re.compile(
    r"\b(min(imi[sz]e)?|costs?|price|mass|weight|loss|error|risk|time|latency"
    r"|emissions?|co2|noise|energy|f ?\d+|obj(ective)? ?\d*)\b"
)
_VARIABLE = re.compile(r"(x|var|variable|params?|alpha|beta)\b.*|(x|t|var) ?\d+")
_NUMBERED = re.compile(r"(\w*[^\W\d])\[?\d{1,3}\]?")
_BOOKKEEPING = re.compile(
    r"(\w+ )?(id|no|nr|number)|index|row|source row|solution|rank|trial|seed|generation|chosen|note"
)
_GROUP = re.compile(r"group|set|run|source|algorithm|method|scenario|study")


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
    sheets: list[str] = field(default_factory=list)
    #: Columns that limits may name, but that are not returned.
    extras: list[str] = field(default_factory=list)


def recognise(table: Table, comments: list[str], file_name: str, named: bool) -> None:
    """Name, mark and sift the columns of a known layout, in place."""
    if named:
        _optuna(table)
        return
    settings = dict(re.findall(r"^([\w.]+)\s*=\s*(.*)$", "\n".join(comments), re.M))
    width = table.frame.shape[1]
    if all(settings.get(key, "").isdigit() for key in ("NumberOfObjectives", "NumberOfVariables")):
        _moea_framework(table, settings)
    elif jmetal_part(file_name) == "VAR":
        _name_columns(table, variables=width, objectives=0)
    elif all(map(is_numeric, (series for _, series in table.frame.items()))):
        _name_columns(table, variables=0, objectives=width)


def jmetal_part(file_name: str) -> str | None:
    """jMetal writes objectives to FUN and variables to VAR, row for row."""
    found = re.search(r"(?<![A-Za-z])(FUN|VAR)(?![A-Za-z])", file_name)
    return found.group() if found else None


def _name_columns(table: Table, variables: int, objectives: int) -> None:
    """Variables first, then objectives, then constraints."""
    xs, fs = [f"x{i + 1}" for i in range(variables)], [f"f{i + 1}" for i in range(objectives)]
    rest = [f"g{i + 1}" for i in range(table.frame.shape[1] - variables - objectives)]
    renamed = dict(zip(table.frame.columns, xs + fs + rest, strict=True))
    table.frame = table.frame.rename(columns=renamed)
    table.units = {renamed[name]: unit for name, unit in table.units.items()}
    table.declared = {**dict.fromkeys(xs, "variable"), **dict.fromkeys(rest, "ignore")}
    table.undirected = fs


def _moea_framework(table: Table, settings: dict[str, str]) -> None:
    """MOEA Framework and Borg. A reference set declares variables that its rows do not have."""
    variables, objectives = int(settings["NumberOfVariables"]), int(settings["NumberOfObjectives"])
    width = table.frame.shape[1]
    if width < objectives:
        return
    _name_columns(table, variables if width >= variables + objectives else 0, objectives)
    for i, name in enumerate(list(table.undirected), 1):
        direction = settings.get(f"Objective.{i}.Definition", "").lower()
        if direction.startswith(("min", "max")):
            table.declared[name] = "maximize" if direction.startswith("max") else "minimize"
            table.undirected.remove(name)
    table.notes.append("Read as a MOEA Framework or Borg set.")


def _optuna(table: Table) -> None:
    """`Study.trials_dataframe()`, and the CSV that optuna-dashboard offers."""
    names = {name.lower(): name for name in table.frame}
    if "state" not in names or not ("number" in names or any(name.startswith("param") for name in names)):
        return
    states = table.frame[names["state"]].astype("str").str.upper().str.removeprefix("TRIALSTATE.")
    if not states.isin(["COMPLETE", "PRUNED", "FAIL", "RUNNING", "WAITING"]).all():
        return
    words = {"PRUNED": "pruned", "FAIL": "failed", "RUNNING": "running", "WAITING": "waiting"}
    left_out = [
        counted(count, f"{words[state]} trial") for state, count in states.value_counts().items() if state in words
    ]
    table.frame = table.frame[states == "COMPLETE"]
    table.notes.append("Read as Optuna trials.")
    if left_out:
        table.notes.append(f"Left out {listing(left_out)}.")
    for lower, name in names.items():
        if re.match(r"params?[_ .]", lower):
            table.declared[name] = "variable"
        elif re.match(r"number$|state$|datetime_|duration$|(user|system)_?attr", lower) or not is_numeric(
            table.frame[name]
        ):
            table.declared[name] = "ignore"
        else:
            table.undirected.append(name)


def salvage_numbers(table: Table) -> list[str]:
    """Let columns with a few stray texts serve as goals, in place. The originals stay. Returns warnings."""
    warnings = []
    for name in list(table.frame):
        written = table.frame[name]
        if written.dtype == "str" and (found := numbers_among(written)):
            numbers, table.units[name] = found
            odd, copy = (
                written[numbers.isna() & written.notna()],
                unused_name(f"{name}, as written", table.frame.columns),
            )
            table.frame[name], table.frame[copy], table.declared[copy] = numbers, written, "ignore"
            table.notes = [note for note in table.notes if not note.startswith(f"Column '{name}' is read as text")]
            examples = listing((f"'{shortened(text, 30)}' in row {row}" for row, text in odd.iloc[:9].items()), most=3)
            warnings.append(f"In '{name}', what is not a number counts as missing: {examples}.")
    return warnings


def proposed_roles(table: Table) -> dict[str, Role]:
    """A role for each column, for the user to confirm. Directions that are not `declared` are guesses."""
    roles: dict[str, Role] = {}
    series_of: dict[str, list[str]] = {}
    for name, series in table.frame.items():
        words = re.sub(r"[^a-z\d]+", " ", name.lower()).strip()
        distinct = series.iloc[:5000].nunique()
        if name in table.declared:
            roles[name] = table.declared[name]
        elif name in table.undirected:
            roles[name] = "maximize" if _MORE.search(words.removeprefix("value")) else "minimize"
        elif (
            _GROUP.fullmatch(words)
            and 1 < distinct <= 50
            and "group" not in (*roles.values(), *table.declared.values())
        ):
            roles[name] = "group"
        elif _BOOKKEEPING.fullmatch(words) or not distinct or series.dtype.kind in "bmM":
            roles[name] = "ignore"
        elif not is_numeric(series):
            short = series.iloc[:200].astype("str").str.len().max() <= 60
            is_name = distinct > 0.8 * min(len(series), 5000) and "label" not in roles.values()
            if not short:
                roles[name] = "ignore"
            else:
                roles[name] = "label" if is_name else "variable"
        elif _VARIABLE.fullmatch(words) or table.undirected:
            roles[name] = "variable"
        else:
            more = re.search(r"\bon time\b", words) or (_MORE.search(words) and not _LESS.search(words))
            roles[name] = "maximize" if more else "minimize"
            if not (more or _LESS.search(words)) and (numbered := _NUMBERED.fullmatch(name)):
                series_of.setdefault(numbered.group(1), []).append(name)
    # A numbered series, such as bar1 to bar4, is a design's variables if that leaves goals to trade.
    inputs = [name for names in series_of.values() if len(names) > 1 for name in names]
    if sum(role in ("minimize", "maximize") for role in roles.values()) > len(inputs) + 1:
        roles |= dict.fromkeys(inputs, "variable")
    return roles
