"""Printing results as the Markdown tables of docs/methods/benchmarks.md."""

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from agemoepp.core.arrays import Floats

#: Published data that some measurements compare with. It is not part of the project.
REFERENCE_DATA = Path(__file__).parents[2] / "shared" / "data"
CACHE = Path(__file__).parent / ".cache"


def cached(name: str, compute: Callable[[], Floats], folder: Path = CACHE) -> Floats:
    """What `compute` gives, kept under `name` in `folder`."""
    path = folder / f"{name}.npy"
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        np.save(path, compute())
    return np.load(path)


def table(header: list[str], rows: list[list[Any]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in row) + " |")
    print(flush=True)


def seconds(work: Callable[..., Any], *arguments: Any, repeats: int = 1, **options: Any) -> float:
    """The shortest of `repeats` timings."""
    timings = []
    for _ in range(repeats):
        started = time.perf_counter()
        work(*arguments, **options)
        timings.append(time.perf_counter() - started)
    return min(timings)


def peak_memory(code: str) -> float:
    """The peak resident megabytes of a new process that imports agemoepp as `a` and runs `code`."""
    script = f"import agemoepp as a\n{code}\nprint(open('/proc/self/status').read())"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, text=True)
    return peak_megabytes(done.stdout)


def peak_megabytes(status: str) -> float:
    """From the text of a process's status file in /proc."""
    _, _, rest = status.partition("VmHWM:")
    kilobytes, *_ = rest.split()
    return int(kilobytes) / 1000
