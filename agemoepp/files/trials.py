"""Exports of Optuna, MLflow, Weights & Biases and Ax: which rows are unfit, and which columns only keep the books."""

import re

import numpy as np
import pandas as pd

from agemoepp.core.arrays import Bools
from agemoepp.decide.solutions import is_numeric
from agemoepp.files.layouts import Table
from agemoepp.files.limits import check_extent, check_filled
from agemoepp.text import counted

_DONE = {"complete", "completed", "finished"}
_FAILED = {
    "fail", "failed", "failure", "crashed", "killed", "error", "errored", "aborted", "abandoned", "timeout",
    "timed out", "diverged", "not converged", "infeasible", "pruned", "preempted",
}  # fmt: skip
_UNFINISHED = {
    "running", "waiting", "scheduled", "pending", "queued", "candidate", "staged", "dispatched", "early stopped",
    "stale", "stopped", "cancelled", "canceled", "preempting", "unfinished", "incomplete", "in progress",
}  # fmt: skip
_STATUS = re.compile(r"((trial|run|job|solver|sim|simulation|exit) ?)?(status|state)|outcome")
_OPTUNA_BOOKS = re.compile(
    r"number$|state$|datetime[_ ]|duration$|(user|system)_?attr|intermediate_values|distributions"
)
_CONSTRAINT = re.compile(r"system_?attr\w*?[_ .]constraints($|[:\[])")
_BOOKS = re.compile(
    r"status|state|(run|experiment) ?(id|uuid)|id|artifact uri|(start|end) time|duration|source (type|name)|user|tags.*"
    r"|notes|created|updated|runtime|sweep|hostname|job type|description|commit|github|gpu (count|type)|lifecycle stage"
    r"|trial (index|status)|generation (method|node)|(fail |status )?reason|is feasible|summary|config"
)
_NAMES = ("tags mlflow runname", "run name", "name", "arm name")
_ENTRY = re.compile(r"""["']([^"']{1,200})["']: ('[^']*'|"[^"]*"|[^,{}\[\]]+)""")


def read_trials(table: Table) -> None:
    """In place. A table of no known tool still loses the rows that it calls failed or infeasible."""
    names = {" ".join(re.findall(r"[^\W_]+", name.lower())): name for name in reversed(table.frame.columns)}
    status = next(
        (name for key, name in names.items() if _STATUS.fullmatch(key) and _states(table, name) is not None), None
    )
    states = pd.Series("finished", index=table.frame.index) if status is None else _states(table, status)
    assert states is not None
    tool = _tool(table, names, status, set(states.unique()))
    if tool:
        table.notes.append(f"Read as {tool}.")
        unfit = set(states.unique()) - _DONE
    else:
        unfit = _FAILED | _UNFINISHED if states.isin(_FAILED).any() else set()
    if unfit and status is not None:
        table.declared[status] = "ignore"
    words = {"": "unfinished", "fail": "failed", "failure": "failed", "error": "failed", "timeout": "timed out"}
    states = states.where(states.isin(unfit)).replace(words)
    flaws = {str(word): (states == word).to_numpy() for word in states.value_counts().index[:30]}
    for flaw, rows in (*_flags(table, names), ("infeasible", _broken_constraints(table, states.isna().to_numpy()))):
        flaws[flaw] = flaws.get(flaw, False) | rows
    table.leave_out(flaws, tool.split()[-1].removesuffix("s") if tool else "row")
    if tool.startswith("Optuna"):
        _optuna_roles(table)
    elif tool:
        _tracker_roles(table, names)


def _states(table: Table, name: str) -> pd.Series | None:
    """A column's states in plain words, if any is a known one."""
    if is_numeric(table.frame[name]):
        return None
    states = table.frame[name].astype("str").fillna("").str.lower().str.strip()
    states = states.str.replace(r"^(trial|run)(state|status)\.", "", regex=True).str.replace("[_-]", " ", regex=True)
    return states if states.isin(_DONE | _FAILED | _UNFINISHED).any() else None


def _tool(table: Table, names: dict[str, str], status: str | None, states: set[str]) -> str:
    def has(*starts: str) -> bool:
        return any(name.lower().startswith(starts) for name in table.frame)

    if any(_CONSTRAINT.match(name.lower()) for name in table.frame):
        return "Optuna trials"
    if status is None:
        return "Weights & Biases runs" if {"summary", "config"} <= names.keys() and _holds_entries(table, names) else ""
    optuna = states <= {"complete", "pruned", "fail", "running", "waiting", ""} and status.lower() == "state"
    if optuna and ("number" in names or has("param", "value")):
        return "Optuna trials"
    if "trial status" in names and names.keys() & {"trial index", "arm name"}:
        return "Ax trials"
    mlflow = states <= {"finished", "failed", "killed", "running", "scheduled", "unfinished", ""}
    if (
        status.lower() == "status"
        and mlflow
        and (names.keys() & {"run id", "run uuid", "source type"} or has("metrics."))
    ):
        return "MLflow runs"
    wandb = states <= {"finished", "failed", "crashed", "killed", "running", "pending", "preempted", "preempting", ""}
    if status.lower() == "state" and wandb and names.keys() & {"name", "runtime", "sweep", "created", "id"}:
        return "Weights & Biases runs"
    return ""


def _flags(table: Table, names: dict[str, str]) -> list[tuple[str, Bools]]:
    """Columns of true and false that say which rows are unfit."""
    flags = []
    for key, name in names.items():
        found = re.fullmatch(
            r"(?:(?:user attrs|metrics|summary|out) )?(?:is )?(feasible|infeasible|failed|converged)", key
        )
        if found is None:
            continue
        cells = table.frame[name].astype("str").str.lower().str.strip()
        true, false = cells.isin(["true", "yes", "y", "1", "1.0"]), cells.isin(["false", "no", "n", "0", "0.0"])
        word = found.group(1)
        if not (true | false | cells.isna()).all() or (word == "failed" and is_numeric(table.frame[name])):
            continue  # 0 and 1 may count failures
        unfit = false if word in ("feasible", "converged") else true
        flags.append(("infeasible" if word.endswith("feasible") else "failed", unfit.to_numpy()))
        table.declared[name] = "ignore"
    return flags


def _broken_constraints(table: Table, finished: Bools) -> Bools:
    """As in Optuna, a value above 0 breaks a constraint, and a trial without any value breaks none."""
    broken, known = np.zeros((2, len(table.frame)), dtype=bool)
    columns = [series for name, series in table.frame.items() if _CONSTRAINT.match(name.lower())]
    for series in columns:
        known |= series.notna().to_numpy()
        if is_numeric(series):
            broken |= series.to_numpy(dtype=float, na_value=np.nan) > 0
        else:
            broken |= np.array([_breaks(cell) for cell in series.astype("str").fillna("")], dtype=bool)
    if columns and (lacking := int((finished & ~known).sum())):
        table.notes.append(f"Kept {counted(lacking, 'trial')} with no constraint values, as Optuna does.")
    return broken


def _breaks(cell: str) -> bool:
    """For the text of a tuple, list or array."""
    values = re.findall(r"(?<![\w.])-?(?:(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf|nan)|true", cell.lower())
    return any(value == "true" or not float(value) <= 0 for value in values)


def _optuna_roles(table: Table) -> None:
    for name, series in table.frame.items():
        lower = name.lower()
        if name in table.declared:
            continue
        if re.match(r"params?[_ .]", lower):
            table.declared[name] = "variable"
        elif (
            (lower.startswith("user") or _CONSTRAINT.match(lower)) and _OPTUNA_BOOKS.match(lower) and is_numeric(series)
        ):
            table.declared[name] = "output"
        elif _OPTUNA_BOOKS.match(lower) or not is_numeric(series):
            table.declared[name] = "ignore"
        else:
            table.undirected.append(name)


def _tracker_roles(table: Table, names: dict[str, str]) -> None:
    if {"summary", "config"} <= names.keys() and _holds_entries(table, names):
        for key in ("summary", "config"):
            entries = _entries(table.frame[names[key]], key)
            table.frame = pd.concat([table.frame, entries.drop(columns=table.frame.columns, errors="ignore")], axis=1)
    label = next((names[key] for key in _NAMES if key in names), None)
    for key, name in names.items():
        if name == label:
            table.declared.setdefault(name, "label")
        elif _BOOKS.fullmatch(key) or name.startswith("_") or "._" in name:
            table.declared.setdefault(name, "ignore")


def _holds_entries(table: Table, names: dict[str, str]) -> bool:
    return bool(table.frame[names["summary"]].astype("str").str.startswith("{").any())


def _entries(series: pd.Series, prefix: str) -> pd.DataFrame:
    """W&B's own export script writes a run's results and settings as the text of two dictionaries."""
    rows = []
    for cell in series.astype("str").fillna(""):
        text = cell.strip()[1:-1]
        for _ in range(8):  # what is nested describes images and histograms
            text = re.sub(r"\{[^{}]*\}|\[[^][]*\]", "None", text)
        entries = ((key, value.strip("'\" ")) for key, value in _ENTRY.findall(text) if not key.startswith("_"))
        rows.append({f"{prefix}.{key}": value for key, value in entries if value != "None"})
    width = len({key for row in rows for key in row})
    check_extent(len(rows), width)
    check_filled(len(rows) * width, sum(map(len, rows)))
    frame = pd.DataFrame(rows, index=series.index, dtype="str")
    for name, cells in frame.items():
        numbers = pd.to_numeric(cells, errors="coerce")
        if (numbers.notna() | cells.isna() | cells.str.lower().eq("nan")).all():
            frame[name] = numbers
    return frame
