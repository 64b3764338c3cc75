"""What differs between Linux, macOS and Windows. Only Linux is tested for real."""

import contextlib
import glob
import os
import shutil
import signal
import subprocess
import sys
import time
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

WINDOWS = sys.platform == "win32"
#: `subprocess.CREATE_NEW_PROCESS_GROUP`, which that module names on Windows only.
_NEW_PROCESS_GROUP = 0x200
#: Seconds to wait, each in turn, for a reader on Windows to close a file that is to be replaced.
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0)


def own_group() -> dict[str, Any]:
    """Arguments of `Popen` for a process that Ctrl+C does not reach, and that `end_tree` can end."""
    if WINDOWS:
        return {"creationflags": _NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def end_tree(pid: int) -> None:
    """End a process that was started with `own_group`, and all that it started. It may be gone already."""
    with contextlib.suppress(OSError):
        if WINDOWS:
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(pid)], capture_output=True, check=False)
        else:
            os.killpg(pid, signal.SIGKILL)


def replace(draft: Path, path: Path) -> None:
    """Put `draft` in the place of `path` at a stroke. Windows refuses that while a reader has `path` open."""
    if WINDOWS:
        for pause in _PAUSES:
            try:
                draft.replace(path)
                return
            except PermissionError:
                time.sleep(pause)
    draft.replace(path)


def write_whole(path: Path, data: bytes) -> None:
    """Whatever happens, the file is then either as it was or has all of `data`. A link still leads to it, and it keeps
    its permissions. A pipe or a device is simply written to."""
    if path.exists() and not path.is_file():
        path.write_bytes(data)
        return
    target = path.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with draft.open("wb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def expanded(paths: Iterable[Path]) -> list[Path]:
    """Paths with their wildcards expanded, as Windows' shells leave undone. A path that exists or matches
    nothing stays as it is."""
    found: list[Path] = []
    for path in paths:
        # Brackets are common in file names, and no wildcard on Windows.
        matches = [] if os.path.exists(path) else sorted(glob.glob(str(path).replace("[", "[[]")))
        found += [Path(match) for match in matches] or [path]
    return found
