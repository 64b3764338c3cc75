"""Exports of Optuna, MLflow, Weights & Biases and Ax: which rows are unfit, and which columns are bookkeeping."""

import re

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools
from agemoepp.files.limits import check_records
from agemoepp.tables.cells.grammar import UNSIGNED_FLOAT
from agemoepp.tables.columns import is_numeric
from agemoepp.tables.sheet import Sheet, StatusMark
from agemoepp.tables.status import Status, adjective, is_failure, plain_word, status_of
from agemoepp.text import counted

#: In these, 0 and 1 may be a count or a rate.
_MAY_COUNT = ("failed", "success", "succeeded")
_STATUS = re.compile(r"((trial|run|job|solver|sim|simulation|exit) ?)?(status|state)|outcome")
_OPTUNA_BOOKKEEPING = re.compile(
    r"number$|state$|datetime[_ ]|duration$|(user|system)_?attr|intermediate_values|distributions"
)
_CONSTRAINT = re.compile(r"system_?attr\w*?[_ .]constraints($|[:\[])")
_BOOKKEEPING = re.compile(
    r"status|state|(run|experiment) ?(id|uuid)|id|artifact uri|(start|end) time|duration|source (type|name)|user|tags.*"
    r"|notes|created|updated|runtime|sweep|hostname|job type|description|commit|github|gpu (count|type)|lifecycle stage"
    r"|trial (index|status)|generation (method|node)|(fail |status )?reason|is feasible|summary|config"
)
_FLAG = re.compile(
    r"(?:(?:user attrs|metrics|summary|out) )?(?:is )?(?P<word>feasible|infeasible|failed|converged|success|succeeded)"
)
_OPTUNA_STATES = {"complete", "pruned", "fail", "running", "waiting", ""}
_MLFLOW_STATES = {"finished", "failed", "killed", "running", "scheduled", "unfinished", ""}
_WANDB_STATES = {"finished", "failed", "crashed", "killed", "running", "pending", "preempted", "preempting", ""}
_NAMES = ("tags mlflow runname", "run name", "name", "arm name")
_ENTRY = re.compile(r"""["']([^"']{1,200})["']: ('[^']*'|"[^"]*"|[^,{}\[\]]+)""")


def read_trials(sheet: Sheet) -> None:
    """In place. A table of no known tool still has its rows marked, if it calls any failed or infeasible."""
    names = {" ".join(re.findall(r"[^\W_]+", name.lower())): name for name in reversed(sheet.frame.columns)}
    likely = (name for key, name in names.items() if _STATUS.fullmatch(key))
    status = next((name for name in likely if _tells_states(sheet, name)), None)
    states = pd.Series("finished", index=sheet.frame.index) if status is None else _states(sheet, status)
    tool = _tool(sheet, names, status, set(states.unique()))
    if tool:
        sheet.note(f"Read as {tool}.")
        sheet.row_noun = tool.split()[-1].removesuffix("s")
    if status is not None and (tool or any(map(is_failure, states.unique()))):
        sheet.declared[status] = "ignore"
        _mark_states(sheet, states, Status.PENDING if tool else Status.DONE)
    _mark_flags(sheet, names)
    sheet.mark(StatusMark(Status.INFEASIBLE, "infeasible"), _broken_constraints(sheet, ~sheet.marked))
    if tool.startswith("Optuna"):
        _optuna_roles(sheet)
    elif tool:
        _tracker_roles(sheet, names)


def _tells_states(sheet: Sheet, name: str) -> bool:
    return not is_numeric(sheet.frame[name]) and any(status_of(word) is not None for word in set(_states(sheet, name)))


def _states(sheet: Sheet, name: str) -> pd.Series:
    """A column's cells as plain words."""
    cells = sheet.frame[name].astype("str").fillna("")
    return cells.map({cell: plain_word(cell) for cell in cells.unique()}).astype("str")


def _mark_states(sheet: Sheet, states: pd.Series, unknown: Status) -> None:
    """`unknown` is the status of a row whose word is none of the usual ones."""
    words: dict[StatusMark, list[str]] = {}
    for word in states.value_counts().index:
        status = status_of(word)
        mark = StatusMark(unknown, "unfinished") if status is None else StatusMark(status, adjective(word))
        if mark.status is not Status.DONE:
            words.setdefault(mark, []).append(word)
    for mark, spellings in words.items():
        sheet.mark(mark, states.isin(spellings).to_numpy())


def _tool(sheet: Sheet, names: dict[str, str], status: str | None, states: set[str]) -> str:
    """The tool and what it calls its rows; or nothing. `status` is the column that has the `states`."""
    lowered = [name.lower() for name in sheet.frame]
    if any(map(_CONSTRAINT.match, lowered)):
        return "Optuna trials"
    if status is None:
        return "Weights & Biases runs" if _holds_entries(sheet, names) else ""

    header = status.lower()
    like_optuna = "number" in names or any(name.startswith(("param", "value")) for name in lowered)
    if header == "state" and states <= _OPTUNA_STATES and like_optuna:
        return "Optuna trials"
    if "trial status" in names and names.keys() & {"trial index", "arm name"}:
        return "Ax trials"
    has_metrics = any(name.startswith("metrics.") for name in lowered)
    like_mlflow = has_metrics or names.keys() & {"run id", "run uuid", "source type"}
    if header == "status" and states <= _MLFLOW_STATES and like_mlflow:
        return "MLflow runs"
    if header == "state" and states <= _WANDB_STATES and names.keys() & {"name", "runtime", "sweep", "created", "id"}:
        return "Weights & Biases runs"
    return ""


def _mark_flags(sheet: Sheet, names: dict[str, str]) -> None:
    """By columns of true and false that say which rows are unfit."""
    for key, name in names.items():
        found = _FLAG.fullmatch(key)
        if found is None:
            continue
        cells = sheet.frame[name].astype("str").str.lower().str.strip()
        true = cells.isin(["true", "yes", "y", "1", "1.0"])
        false = cells.isin(["false", "no", "n", "0", "0.0"])
        word = found["word"]
        if not (true | false | cells.isna()).all() or (word in _MAY_COUNT and is_numeric(sheet.frame[name])):
            continue
        unfit = true if word in ("infeasible", "failed") else false
        status = Status.INFEASIBLE if word.endswith("feasible") else Status.FAILED
        sheet.mark(StatusMark(status, status.name.lower()), unfit.to_numpy())
        sheet.declared[name] = "ignore"


def _broken_constraints(sheet: Sheet, finished: Bools) -> Bools:
    """As in Optuna, a value above 0 breaks a constraint, and a trial without any value breaks none."""
    broken = np.zeros(len(sheet.frame), dtype=bool)
    known = np.zeros(len(sheet.frame), dtype=bool)
    columns = [series for name, series in sheet.frame.items() if _CONSTRAINT.match(name.lower())]
    for series in columns:
        known |= series.notna().to_numpy()
        if is_numeric(series):
            broken |= series.to_numpy(dtype=float, na_value=np.nan) > 0
        else:
            broken |= np.array([_breaks(cell) for cell in series.astype("str").fillna("")], dtype=bool)
    if columns and (lacking := int((finished & ~known).sum())):
        sheet.note(f"Kept {counted(lacking, 'trial')} with no constraint values, as Optuna does.")
    return broken


def _breaks(cell: str) -> bool:
    """For the text of a tuple, list or array."""
    values = re.findall(rf"(?<![\w.])-?(?:{UNSIGNED_FLOAT}|inf|nan)|true", cell.lower())
    return any(value == "true" or not float(value) <= 0 for value in values)


def _optuna_roles(sheet: Sheet) -> None:
    for name, series in sheet.frame.items():
        lower = name.lower()
        if name in sheet.declared:
            continue
        is_attribute = (lower.startswith("user") or _CONSTRAINT.match(lower)) and _OPTUNA_BOOKKEEPING.match(lower)
        if re.match(r"params?[_ .]", lower):
            sheet.declared[name] = "variable"
        elif is_attribute and is_numeric(series):
            sheet.declared[name] = "output"
        elif _OPTUNA_BOOKKEEPING.match(lower) or not is_numeric(series):
            sheet.declared[name] = "ignore"
        else:
            sheet.undirected.append(name)


def _tracker_roles(sheet: Sheet, names: dict[str, str]) -> None:
    if _holds_entries(sheet, names):
        for key in ("summary", "config"):
            entries = _entries(sheet.frame[names[key]], key)
            sheet.frame = pd.concat([sheet.frame, entries.drop(columns=sheet.frame.columns, errors="ignore")], axis=1)
    label = next((names[key] for key in _NAMES if key in names), None)
    for key, name in names.items():
        if name == label:
            sheet.declared.setdefault(name, "label")
        elif _BOOKKEEPING.fullmatch(key) or name.startswith("_") or "._" in name:
            sheet.declared.setdefault(name, "ignore")


def _holds_entries(sheet: Sheet, names: dict[str, str]) -> bool:
    if not {"summary", "config"} <= names.keys():
        return False
    return bool(sheet.frame[names["summary"]].astype("str").str.startswith("{").any())


def _entries(series: pd.Series, prefix: str) -> pd.DataFrame:
    """W&B's own export script writes a run's results and settings as the text of two dictionaries."""
    rows = []
    for cell in series.astype("str").fillna(""):
        text = cell.strip()[1:-1]
        for _ in range(8):  # what is nested describes images and histograms
            text = re.sub(r"\{[^{}]*\}|\[[^][]*\]", "None", text)
        entries = ((key, value.strip("'\" ")) for key, value in _ENTRY.findall(text) if not key.startswith("_"))
        rows.append({f"{prefix}.{key}": value for key, value in entries if value != "None"})
    check_records(rows)
    frame = pd.DataFrame(rows, index=series.index, dtype="str")
    for name, cells in frame.items():
        numbers = pd.to_numeric(cells, errors="coerce")
        if (numbers.notna() | cells.isna() | cells.str.lower().eq("nan")).all():
            frame[name] = numbers
    return frame
