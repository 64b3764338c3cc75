"""Taking the sender's folders out of what goes to a colleague."""

import re
from collections.abc import Iterable
from typing import Any

from agemoepp.tables.columns import unused_name

_ROOT = r"(?:file://)?(?:[A-Za-z]:[\\/]|\\\\(?=\w)|/(?=[\w.]))"
_PART = r"[^\s\\/'\"<>|:;,()\[\]]"
#: Between quotes a path may have spaces. Elsewhere it ends at the first, and what follows is no longer absolute.
_QUOTED = rf"(?<=['\"]){_ROOT}[^'\"\n]*(?=['\"])"
_BARE = rf"(?<![\w./\\)\]~…])(?:(?:file://)?/{_PART}+/|[A-Za-z]:[\\/]|\\\\(?=\w))(?:{_PART}|[\\/])*"


class Scrubber:
    """Cuts each absolute path down to its last part. Different paths stay different.

    >>> Scrubber([]).text(r"No file '/home/kim/my model/a.msh', nor C:\\Users\\kim\\b.dat (kg/m/s, https://x.org/a/b)")
    "No file '…/a.msh', nor …/b.dat (kg/m/s, https://x.org/a/b)"
    """

    def __init__(self, folders: Iterable[str]) -> None:
        """`folders` are known to be the sender's, whatever characters they have."""
        known = sorted((folder for folder in folders if len(folder) > 3), key=len, reverse=True)
        below = [rf"{re.escape(folder)}(?!\w)(?:[\\/]+{_PART}+)*" for folder in known]
        self._pattern = re.compile("|".join([_QUOTED, *below, _BARE]))
        self._short: dict[str, str] = {}
        self._taken: set[str] = set()

    def text(self, text: str) -> str:
        return self._pattern.sub(self._shortened, text)

    def data(self, value: Any) -> Any:
        """`text` for each string in what JSON holds."""
        if isinstance(value, dict):
            return {self.text(key): self.data(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [self.data(item) for item in value]
        return self.text(value) if isinstance(value, str) else value

    def _shortened(self, match: re.Match[str]) -> str:
        path = match.group()
        if path not in self._short:
            short = "…/" + re.split(r"[\\/]", path.rstrip("\\/"))[-1]
            if short in self._taken:
                short = unused_name(f"{short} #{len(self._short) + 1}", self._taken)
            self._short[path] = short
            self._taken.add(short)
        return self._short[path]
