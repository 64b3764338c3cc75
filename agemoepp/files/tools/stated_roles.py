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
        stated = [role for role, pattern in _STATED.items() if pattern.search(name)]
        if name in sheet.declared:
            continue
        if name.startswith("predicted ") and name.removeprefix("predicted ") in sheet.frame:  # as `suggest` writes
            sheet.declared[name] = "ignore"
            sheet.undirected.append(name.removeprefix("predicted "))
        elif name == "predicted chance within limits":
            sheet.declared[name] = "ignore"
        elif len(stated) == 1:
            sheet.declared[name] = stated[0]
        elif _INPUT.match(name):
            sheet.declared[name] = "variable"
        elif _OUTPUT.match(name) and name not in sheet.undirected:
            sheet.undirected.append(name)
