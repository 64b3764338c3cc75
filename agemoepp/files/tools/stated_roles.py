"""Roles that the names of columns state outright."""

import re

from agemoepp.tables.columns import Role
from agemoepp.tables.sheet import Sheet

_INPUT = re.compile(r"(in ?:|(inputs?|params?|parameters?|config|hparams?|variables?)[:./\[]|inputs )", re.I)
_OUTPUT = re.compile(r"(out ?:|(outputs?|metrics?|summary|objectives?)[:./\[]|outputs |objectives )", re.I)
_STATED: dict[Role, re.Pattern[str]] = {
    "minimize": re.compile(r"[↓▼]|(lower|less|smaller) is better|\(minimi[sz]e\)|^minimi[sz]e\b", re.I),
    "maximize": re.compile(r"[↑▲]|(higher|more|larger) is better|\(maximi[sz]e\)|^maximi[sz]e\b", re.I),
}


def read_names(sheet: Sheet) -> None:
    """Take the roles that the names state: in:depth, metrics.loss, cost ↓."""
    for name in sheet.frame:
        if name in sheet.declared:
            continue
        predicted = name.removeprefix("predicted ")
        if predicted != name and predicted in sheet.frame:  # as `suggest` writes
            sheet.declared[name] = "ignore"
            sheet.undirected.append(predicted)
        elif role := _stated_role(name):
            sheet.declared[name] = role
        elif _OUTPUT.match(name) and name not in sheet.undirected:
            sheet.undirected.append(name)


def _stated_role(name: str) -> Role | None:
    if name == "predicted chance within limits":
        return "ignore"
    directions = [role for role, pattern in _STATED.items() if pattern.search(name)]
    if len(directions) == 1:
        return directions.pop()
    return "variable" if _INPUT.match(name) else None
