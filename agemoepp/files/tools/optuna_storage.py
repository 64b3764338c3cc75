"""Optuna's SQLite and journal storage, read without Optuna. The columns are those of `trials_dataframe`."""

import contextlib
import json
import math
import re
import sqlite3
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache
from typing import Any

import pandas as pd

from agemoepp.errors import InputError
from agemoepp.files.limits import check_extent, check_filled, check_unpacked, room_for
from agemoepp.files.tools.sqlite_log import without_log
from agemoepp.tables.columns import Role
from agemoepp.text import listing

_STATES = ("RUNNING", "COMPLETE", "PRUNED", "FAIL", "WAITING")
_DIRECTIONS: dict[object, Role] = {1: "minimize", "MINIMIZE": "minimize", 2: "maximize", "MAXIMIZE": "maximize"}
_METRIC_NAMES = "study:metric_names"
_MALFORMED = (ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError)


class _OperationCode(IntEnum):
    """The codes of a journal's entries, as far as they matter here."""

    CREATE_STUDY = 0
    DELETE_STUDY = 1
    SET_STUDY_SYSTEM_ATTR = 3
    CREATE_TRIAL = 4
    SET_TRIAL_PARAM = 5
    SET_TRIAL_STATE_VALUES = 6
    SET_TRIAL_USER_ATTR = 8
    SET_TRIAL_SYSTEM_ATTR = 9


_ON_STUDY = (_OperationCode.DELETE_STUDY, _OperationCode.SET_STUDY_SYSTEM_ATTR, _OperationCode.CREATE_TRIAL)
_ON_TRIAL = tuple(operation for operation in _OperationCode if operation >= _OperationCode.SET_TRIAL_PARAM)


class WhichStudy(InputError):
    """A storage has several studies, and the user must name one."""

    names: list[str]


@dataclass
class OptunaTrial:
    state: str
    values: list[Any] = field(default_factory=list)
    #: Parameters and attributes, under the names of their columns.
    cells: dict[str, Any] = field(default_factory=dict)


@dataclass
class OptunaStudy:
    name: str
    directions: list[Any] = field(default_factory=list)
    metrics: list[str] = field(default_factory=list)
    trials: list[OptunaTrial] = field(default_factory=list)

    @property
    def goals(self) -> dict[str, Role | None]:
        if len(self.directions) == 1:
            names = [f"value_{self.metrics[0]}" if self.metrics else "value"]
        else:
            named = len(set(self.metrics)) == len(self.directions)
            names = [f"values_{self.metrics[i] if named else i}" for i in range(len(self.directions))]
        return {" ".join(name.split()): _DIRECTIONS.get(way) for name, way in zip(names, self.directions, strict=False)}

    def frame(self) -> pd.DataFrame:
        goals = list(self.goals)
        names = sorted({name for trial in self.trials for name in trial.cells})
        others = [name for kind in ("params", "user", "system") for name in names if name.startswith(kind)]
        check_extent(len(self.trials), len(goals) + len(others))
        given = sum(len(trial.cells) + len(trial.values) + 1 for trial in self.trials)
        check_filled(len(self.trials) * (len(goals) + len(others)), given)
        rows = [
            {"number": number, **dict(zip(goals, trial.values, strict=False)), **trial.cells, "state": trial.state}
            for number, trial in enumerate(self.trials)
        ]
        return pd.DataFrame(rows, columns=["number", *goals, *others, "state"])


def is_journal(text: str) -> bool:
    return re.match(r'\s*\{\s*"op_code"\s*:', text[:200]) is not None


def read_study(source: bytes | str, wanted: str | None) -> tuple[pd.DataFrame, dict[str, Role | None], list[str]]:
    """From the bytes of a database or the text of a journal: one study's trials, its goals, and all studies' names."""
    try:
        studies = _from_journal(source) if isinstance(source, str) else _from_sqlite(source)
        by_name = {study.name: study for study in studies if study.trials}
        study = by_name[_chosen(list(by_name), wanted)]
        return study.frame(), study.goals, list(by_name)
    except InputError:
        raise
    except (sqlite3.Error, MemoryError, *_MALFORMED):
        raise InputError("This Optuna storage is damaged, or of a version that cannot be read.") from None


def _chosen(names: list[str], wanted: str | None) -> str:
    if not names:
        raise InputError("This Optuna storage has no study with any trials.")
    if wanted in names or (wanted is None and len(names) == 1):
        return wanted or names[0]
    lacking = "" if wanted is None else f"There is no study '{wanted}' with trials. "
    error = WhichStudy(f"{lacking}Say which study to read: {listing(map(repr, names), 'or', most=30)}.")
    error.names = names
    raise error


@lru_cache(maxsize=256)
def _distribution(text: str) -> tuple[list[Any] | None, bool]:
    """Its choices, if it has any, and whether it gives whole numbers."""
    found = json.loads(text)
    choices = found.get("attributes", found).get("choices")
    kind = str(found.get("name", found.get("type")))
    return choices, kind.lower().startswith("int")


def _parameter(internal: float, distribution: str) -> Any:
    choices, whole = _distribution(distribution)
    if choices is not None:
        return choices[int(internal)]
    return int(internal) if whole else internal


def _set_attributes(trial: OptunaTrial, kind: str, attributes: dict[str, Any]) -> None:
    """The samplers' own records are of no use in choosing."""
    for key, value in attributes.items():
        if kind == "user" or re.match("constraints($|:)", key):
            trial.cells[f"{kind}_attrs_{key}"] = str(value) if isinstance(value, list | dict) else value


def _from_journal(text: str) -> list[OptunaStudy]:
    """Replays the log as Optuna does: it skips what refers to nothing, and never changes a finished trial."""
    studies: list[OptunaStudy | None] = []
    trials: list[OptunaTrial] = []
    names: set[str] = set()
    for entry in _entries(text):
        code = entry["op_code"]
        if code == _OperationCode.CREATE_STUDY and entry["study_name"] not in names:
            names.add(entry["study_name"])
            studies.append(OptunaStudy(str(entry["study_name"]), list(entry["directions"])))
        elif code in _ON_STUDY and entry["study_id"] < len(studies) and (study := studies[entry["study_id"]]):
            if code == _OperationCode.DELETE_STUDY:
                names.discard(study.name)
                studies[entry["study_id"]] = None
            elif code == _OperationCode.SET_STUDY_SYSTEM_ATTR:
                study.metrics = list(map(str, entry["system_attr"].get(_METRIC_NAMES, study.metrics)))
            else:
                trials.append(_new_trial(entry))
                study.trials.append(trials[-1])
                check_extent(len(trials), 0)
        elif code in _ON_TRIAL and entry["trial_id"] < len(trials):
            _update(trials[entry["trial_id"]], entry)
    return [study for study in studies if study]


def _entries(text: str) -> Iterator[dict[str, Any]]:
    for line in re.finditer(r"\S.*", text):
        try:
            yield json.loads(line.group())
        except json.JSONDecodeError:
            if text[line.end() :].strip():  # the last line may still be in the writing
                raise


def _new_trial(entry: dict[str, Any]) -> OptunaTrial:
    values = entry.get("values") or [entry.get("value")]
    trial = OptunaTrial(_STATES[entry.get("state", 0)], list(values))
    for name, internal in entry.get("params", {}).items():
        trial.cells[f"params_{name}"] = _parameter(internal, entry["distributions"][name])
    for kind in ("user", "system"):
        _set_attributes(trial, kind, entry.get(f"{kind}_attrs", {}))
    return trial


def _update(trial: OptunaTrial, entry: dict[str, Any]) -> None:
    if trial.state not in ("RUNNING", "WAITING"):
        return
    if entry["op_code"] == _OperationCode.SET_TRIAL_PARAM:
        trial.cells[f"params_{entry['param_name']}"] = _parameter(entry["param_value_internal"], entry["distribution"])
    elif entry["op_code"] == _OperationCode.SET_TRIAL_STATE_VALUES:
        trial.state = _STATES[entry["state"]]
        trial.values = list(entry["values"] or trial.values)
    else:
        kind = "user" if entry["op_code"] == _OperationCode.SET_TRIAL_USER_ATTR else "system"
        _set_attributes(trial, kind, entry[f"{kind}_attr"])


def _from_sqlite(data: bytes) -> list[OptunaStudy]:
    with contextlib.closing(sqlite3.connect(":memory:")) as connection:
        database = _Database(connection, data)
        if not {"studies", "trials", "trial_values", "study_directions"} <= database.tables:
            raise InputError("This is an SQLite database, but not one of Optuna 2.4 or later. Export a table as CSV.")
        studies = _stored_studies(database)
        _add_stored_trials(database, studies)
    return list(studies.values())


def _stored_studies(database: "_Database") -> dict[Any, OptunaStudy]:
    """By their ids, and without trials."""
    studies = {row["study_id"]: OptunaStudy(str(row["study_name"])) for row in database.rows("studies")}
    unknown = OptunaStudy("")  # takes the rows that refer to no study
    for row in database.rows("study_directions", "objective"):
        studies.get(row["study_id"], unknown).directions.append(row["direction"])
    for row in database.rows("study_system_attributes"):
        if row["key"] == _METRIC_NAMES and row["study_id"] in studies:
            studies[row["study_id"]].metrics = list(map(str, json.loads(row["value_json"])))
    return studies


def _add_stored_trials(database: "_Database", studies: dict[Any, OptunaStudy]) -> None:
    trials = {}
    for row in database.rows("trials", "number"):
        trial = trials[row["trial_id"]] = OptunaTrial(str(row["state"]))
        if row["study_id"] in studies:
            studies[row["study_id"]].trials.append(trial)
        check_extent(len(trials), 0)
    unknown = OptunaTrial("FAIL")  # takes the rows that refer to no trial
    for row in database.rows("trial_values", "objective"):
        infinite = {"INF_POS": math.inf, "INF_NEG": -math.inf}.get(row.get("value_type", ""))
        trials.get(row["trial_id"], unknown).values.append(infinite or row["value"])
    for row in database.rows("trial_params"):
        value = _parameter(row["param_value"], row["distribution_json"])
        trials.get(row["trial_id"], unknown).cells[f"params_{row['param_name']}"] = value
    for kind in ("user", "system"):
        for row in database.rows(f"trial_{kind}_attributes"):
            _set_attributes(trials.get(row["trial_id"], unknown), kind, {row["key"]: json.loads(row["value_json"])})


class _Database:
    """A copy in memory. Views and computed columns could run for ever, so work and output are rationed."""

    def __init__(self, connection: sqlite3.Connection, data: bytes) -> None:
        self._connection = connection
        self._room = room_for(0) + len(data)
        self._read = 0
        self._steps = 1000 + len(data) // 200
        connection.deserialize(without_log(data))  # a copy in memory cannot have a write-ahead log
        connection.setlimit(sqlite3.SQLITE_LIMIT_LENGTH, max(len(data), 100_000))
        connection.set_progress_handler(self._spent, 1000)
        connection.execute("PRAGMA trusted_schema = OFF")
        listed = connection.execute("SELECT name, sql FROM sqlite_master WHERE type = 'table'")
        self.tables = {name for name, sql in listed if not re.search(r"(?i)\b(as|virtual)\b", sql)}

    def rows(self, table: str, order: str = "rowid") -> Iterator[dict[str, Any]]:
        if table not in self.tables:
            return
        cursor = self._connection.execute(f"SELECT * FROM {table} ORDER BY {order}")  # both names are this file's own
        names = [name for name, *_ in cursor.description]
        for row in cursor:
            self._read += sum(len(cell) for cell in row if isinstance(cell, str | bytes))
            check_unpacked(self._read, self._room)
            yield dict(zip(names, row, strict=True))

    def _spent(self) -> bool:
        self._steps -= 1
        return self._steps < 0
