"""What differs between Linux, macOS and Windows. Only Linux is tested for real."""

import contextlib
import ctypes
import glob
import os
import shutil
import signal
import sys
import time
import uuid
from collections.abc import Iterable
from pathlib import Path
from typing import Any

WINDOWS = sys.platform == "win32"
LINUX = sys.platform == "linux"
#: On Windows, Ctrl+C does not interrupt a wait for a lock or a queue. So none lasts more seconds than this.
WAKE = 0.2
#: `subprocess.CREATE_NEW_PROCESS_GROUP`, which that module names on Windows only.
_NEW_PROCESS_GROUP = 0x200
#: PR_SET_CHILD_SUBREAPER of Linux.
_SET_CHILD_SUBREAPER = 36
#: JobObjectExtendedLimitInformation and JOB_OBJECT_LIMIT_KILL_ON_JOB_CLOSE of Windows.
_EXTENDED_LIMITS = 9
_KILL_ON_JOB_CLOSE = 0x2000
#: Seconds to wait, each in turn, for a reader on Windows to close a file that is to be replaced.
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 2.0)


def own_group() -> dict[str, Any]:
    """Arguments of `Popen` for a process that Ctrl+C does not reach, and that `end_group` can end."""
    if WINDOWS:
        return {"creationflags": _NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def end_group(pid: int) -> None:
    """End what is left of the group of a process that was started with `own_group`. Windows cannot."""
    if not WINDOWS:
        with contextlib.suppress(OSError):
            os.killpg(pid, signal.SIGKILL)


def hold_descendants() -> bool:
    """Keep hold of all that descends from this process, even once its own parent has ended.

    On Linux such orphans become this process's children. On Windows they end when this process does.
    Returns False where the system offers neither, as on macOS.
    """
    if WINDOWS:
        return _join_job_that_kills_on_closing()
    return LINUX and ctypes.CDLL(None).prctl(_SET_CHILD_SUBREAPER, ctypes.c_ulong(1), 0, 0, 0) == 0


def _join_job_that_kills_on_closing() -> bool:
    """Only this process has the job's handle, so the job closes when it ends."""
    kernel = ctypes.WinDLL("kernel32")  # type: ignore[attr-defined, unused-ignore]
    kernel.CreateJobObjectW.restype = ctypes.c_void_p
    job = ctypes.c_void_p(kernel.CreateJobObjectW(None, None))
    limits = _JobLimits(flags=_KILL_ON_JOB_CLOSE)
    this_process = ctypes.c_void_p(-1)
    return bool(
        kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, ctypes.byref(limits), ctypes.sizeof(limits))
        and kernel.AssignProcessToJobObject(job, this_process)
    )


class _JobLimits(ctypes.Structure):
    """JOBOBJECT_EXTENDED_LIMIT_INFORMATION of 64-bit Windows, of which only the flags are set."""

    _fields_ = (("times", ctypes.c_int64 * 2), ("flags", ctypes.c_uint32), ("rest", ctypes.c_uint64 * 15))


def bury_orphans() -> None:
    """Let go of the children that have ended, adopted ones included, lest they fill the table of processes."""
    if not WINDOWS:
        with contextlib.suppress(ChildProcessError):
            while os.waitpid(-1, os.WNOHANG) != (0, 0):
                pass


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
