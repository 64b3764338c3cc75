"""A child process that opens a file within a cap on memory and time, and can fail without harm."""

import contextlib
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any, Self

from agemoepp.errors import InputError


class IsolatedReader:
    """`request` is for `reader_process.py`: its task, the task's arguments, and its `memory` and `seconds`."""

    def __init__(self, data: bytes, damaged: str, **request: Any) -> None:
        self._damaged = damaged
        self._process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("reader_process.py"))],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            # Threads and pools of memory would count against the cap.
            env={
                **os.environ,
                "OMP_NUM_THREADS": "1",
                "OPENBLAS_NUM_THREADS": "1",
                "ARROW_DEFAULT_MEMORY_POOL": "system",
            },
        )
        assert self._process.stdin is not None
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            pipe.write(json.dumps(request).encode() + b"\n")
            pipe.write(data)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with self._process:
            self._process.kill()

    def answer(self) -> Any:
        """The next one; None once all are given."""
        assert self._process.stdout is not None
        line = self._process.stdout.readline()
        if line.endswith(b"\n"):
            return json.loads(line)
        code = self._process.wait()
        if code == 1:
            raise InputError(self._damaged)
        if code:
            raise InputError("This file is damaged, or past the limit of memory and time for one of its size.")
        return None
