"""Keeping one Python problem's helper modules and working folder from another's, and from the caller's.

Python has one table of modules and one working folder. So each problem has its own put in place while its code runs,
which also serves imports inside functions, and pickles that name a helper's classes.
"""

import os
import sys
import sysconfig
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from types import ModuleType

_STANDARD = Path(sysconfig.get_path("stdlib"))
_INSTALLED = {"site-packages", "dist-packages"}
_switching = threading.Lock()
#: The problems whose code is running, in any thread. The last one's surroundings are in place.
_running: list["Surroundings"] = []


class Surroundings:
    """What one problem file has imported from beside it, added to the import path, and made its working folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._modules: dict[str, ModuleType] = {}
        #: When each helper's file had last been written, as it was imported.
        self._written: dict[str, int] = {}
        self._entries = [str(folder)]
        self.working: str | None = None
        self._names: set[str] = set()
        with suppress(OSError):
            self._names = {_top_level(entry.name) for entry in folder.iterdir() if _importable(entry)}
        # What was in place before, while this problem's code runs.
        self._displaced: dict[str, ModuleType] = {}
        self._outer_modules: dict[str, ModuleType] = {}
        self._outer_path: list[str] = []
        self._outer_working = ""

    def forget_edited_helpers(self) -> None:
        """If one helper has been edited, all are imported anew, since they may hold on to each other."""
        if any(_written(self._modules[name]) != written for name, written in self._written.items()):
            self._modules = {}
            self._written = {}

    def put_in_place(self) -> None:
        names = self._names | self._modules.keys()
        foreign = {name for name in names & sys.modules.keys() if self._is_namesake(name)}
        if foreign:
            self._displaced = {name: sys.modules.pop(name) for name in list(sys.modules) if _top_level(name) in foreign}
        sys.modules.update(self._modules)
        self._outer_modules = sys.modules.copy()
        self._outer_path = sys.path.copy()
        self._outer_working = _working_folder()
        standard = [entry for entry in sys.path if _is_standard(entry)]
        sys.path[:] = dict.fromkeys([*standard, *self._entries, *sys.path])
        if self.working is not None:
            with suppress(OSError):
                os.chdir(self.working)

    def put_away(self) -> None:
        self._entries = [entry for entry in sys.path if entry in self._entries or entry not in self._outer_path]
        if sys.modules != self._outer_modules:
            new = sys.modules.keys() - self._outer_modules.keys()
            own = {name for name in new | self._modules.keys() if self._is_own(name)}
            self._modules |= {name: sys.modules[name] for name in new if _top_level(name) in own}
            self._written = {name: _written(module) for name, module in self._modules.items()} | self._written
        for name in self._modules:
            sys.modules.pop(name, None)
        sys.modules.update(self._displaced)
        sys.path[:] = self._outer_path
        self._displaced = {}
        self._outer_modules = {}
        if (working := _working_folder()) != self._outer_working:
            self.working = working
            with suppress(OSError):
                os.chdir(self._outer_working)

    def _is_own(self, name: str) -> bool:
        """Whether a top-level module was found through one of this problem's entries of the import path."""
        home = _home(name)
        if home is None or "." in name or name == "agemoepp" or _INSTALLED & set(home.parts):
            return False
        return any(home == Path(entry).resolve() for entry in self._entries)

    def _is_namesake(self, name: str) -> bool:
        """Whether a loaded module would be taken for a helper, and is neither that, nor a library."""
        home = _home(name)
        if home is None or name in ("agemoepp", "__main__") or name in sys.stdlib_module_names:
            return False
        return name in self._modules or not (home == self._folder or _INSTALLED & set(home.parts))


def _top_level(name: str) -> str:
    """A dotted name up to its first dot."""
    first, _, _ = name.partition(".")
    return first


def _importable(entry: Path) -> bool:
    if entry.suffix in (".py", ".so", ".pyd"):
        return True
    with suppress(OSError):
        return entry.name.isidentifier() and entry.is_dir() and any(entry.glob("*.py"))
    return False


def _written(module: ModuleType) -> int:
    with suppress(OSError):
        return os.stat(getattr(module, "__dict__", {}).get("__file__") or "").st_mtime_ns
    return 0


def _home(name: str) -> Path | None:
    """The folder in which a loaded module or package was found."""
    known = getattr(sys.modules.get(name), "__dict__", {})
    place = next(iter(known.get("__path__", ())), None) or known.get("__file__")
    return Path(place).parent.resolve() if isinstance(place, str) else None


@cache
def _is_standard(entry: str) -> bool:
    return Path(entry).is_relative_to(_STANDARD) and not _INSTALLED & set(Path(entry).parts)


def _working_folder() -> str:
    try:
        return os.getcwd()
    except OSError:  # it has been deleted
        return ""


@cache
def _surroundings(file: str) -> Surroundings:
    return Surroundings(Path(file).parent.resolve())


@contextmanager
def surroundings_of(file: str, *, loading: bool = False) -> Iterator[None]:
    """Run code as that of the problem in `file`. Each `loading` starts in the caller's working folder."""
    own = _surroundings(file)
    with _switching:
        if loading:
            own.working = None
        if loading and own not in _running:
            own.forget_edited_helpers()
        _switch([*_running, own])
    try:
        yield
    finally:
        with _switching:
            last = len(_running) - 1 - _running[::-1].index(own)
            _switch(_running[:last] + _running[last + 1 :])


def _switch(running: list[Surroundings]) -> None:
    if running[-1:] != _running[-1:]:
        if _running:
            _running[-1].put_away()
        if running:
            running[-1].put_in_place()
    _running[:] = running
