"""Long tables, and many visitors: `python -m benchmarks.scale [screening] [crowd]`."""

import random
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import moocore
import numpy as np
import pandas as pd
import psutil

from agemoepp.decide.screening import screen
from agemoepp.decide.solutions import Solutions
from agemoepp.tables.columns import Column
from benchmarks.report import table
from tests.browser.driver import Server
from tests.ui.client import Client

#: A person looks at the page for this many seconds between two actions.
PAUSE = (1.0, 4.0)
LIMITS = (0.9, 0.8, 0.7, 0.6, 0.5, 0.4)


def screening() -> None:
    rows = []
    for size in (5000, 50_000, 500_000):
        cloud = np.abs(np.random.default_rng(0).normal(size=(size, 10)))
        F = (cloud / np.linalg.norm(cloud, axis=1, keepdims=True)).round(3)
        F[::50] = F[2::50]  # some repeated rows
        F[1::50] = F[3::50] + 0.001  # and some dominated ones
        frame = pd.DataFrame(F).add_prefix("f")
        solutions = Solutions(frame, tuple(Column(name=name, role="minimize") for name in frame))
        started = time.perf_counter()
        ours = screen(solutions).on_front
        between = time.perf_counter()
        theirs = moocore.is_nondominated(F, keep_weakly=True)
        own = between - started
        peer = time.perf_counter() - between
        rows.append([f"{size:,}", own, peer, f"{peer / own:.1f}", bool((ours == theirs).all())])
    table(["Rows × 10", "Screening, s", "moocore's filter, s", "Times faster", "Same rows"], rows[1:])  # one warms up


def _visit(url: str, seed: int) -> tuple[float, list[float]]:
    """Seconds from Run to its result, and for each typed limit."""
    chance = random.Random(seed)
    filters = []
    with Client(url) as visitor:
        visitor.visit("run")
        time.sleep(chance.uniform(*PAUSE))
        started = time.perf_counter()
        visitor.set("Run", trigger_value=True)
        while "Decide among" not in visitor.text:
            time.sleep(0.4)
            visitor.visit("run")
        running = time.perf_counter() - started
        time.sleep(chance.uniform(*PAUSE))
        visitor.visit("decide")
        for limit in LIMITS:
            time.sleep(chance.uniform(*PAUSE))
            started = time.perf_counter()
            visitor.set("f1 at most", double_value=limit)
            filters.append(time.perf_counter() - started)
            assert f"f1 at most {limit}" in visitor.text
    return running, filters


def _processor_seconds(pid: int) -> float:
    times = psutil.Process(pid).cpu_times()
    return times.user + times.system


def crowd() -> None:
    """The server alone: its visitors speak Streamlit's protocol, and draw nothing."""
    rows = []
    alone = 0.0
    with tempfile.TemporaryDirectory() as scratch, Server(Path(scratch) / "home", "--shared") as server:
        _visit(server.url, 0)
        for visitors in (1, 10):
            before = _processor_seconds(server.process.pid)
            with ThreadPoolExecutor(visitors) as threads:
                runs, filters = zip(*threads.map(_visit, [server.url] * visitors, range(visitors)), strict=True)
            used = _processor_seconds(server.process.pid) - before
            typical = float(np.median(filters))
            alone = alone or typical
            rows.append([visitors, float(np.median(runs)), typical, f"{typical / alone:.1f}", used / visitors])
        assert "Traceback" not in server.log
    table(["Visitors", "Run to result, s", "Filter, s", "Times a lone visitor's", "Processor per visit, s"], rows)


if __name__ == "__main__":
    for part in sys.argv[1:] or ["screening", "crowd"]:
        {"screening": screening, "crowd": crowd}[part]()
