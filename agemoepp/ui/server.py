"""What the visitors of a dashboard share: the store, the pool and the settings."""

import gc
import ipaddress
import threading
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

import streamlit as st

from agemoepp.paths import data_folder
from agemoepp.runs.jobs.pool import Pool, default_size, warm_up
from agemoepp.runs.storage.store import Store
from agemoepp.ui.served import ServedProblem
from agemoepp.workers.executors import Execution

COOKIE = "agemoepp_visitor"


@dataclass(frozen=True)
class ServerSettings:
    problems: tuple[ServedProblem, ...] = ()
    execution: Execution = field(default_factory=Execution)
    shared: bool = False
    user_header: str | None = None
    pool_size: int | None = None


_launched: list[ServerSettings] = []
_starting = threading.Lock()


def is_loopback(host: str | None) -> bool:
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def configure(chosen: ServerSettings) -> None:
    _launched[:] = [chosen]


def settings() -> ServerSettings:
    """Those of `agemoepp serve`; under `streamlit run`, what follows from the address."""
    return _launched[0] if _launched else ServerSettings(shared=not is_loopback(st.get_option("server.address")))


def store() -> Store:
    return _store(data_folder())


def pool() -> Pool:
    with _starting:
        return _pool(data_folder())


@cache
def _store(home: Path) -> Store:
    return Store(home)


@cache
def _pool(home: Path) -> Pool:
    started = Pool(_store(home), settings().pool_size or default_size())

    def warm_this_process() -> None:
        started.warm.wait()
        warm_up()
        for module in ("scipy.spatial", "agemoepp.ui.pages.run.playback", "agemoepp.ui.pages.decide.state"):
            __import__(module)
        # Streamlit collects garbage after every action. Leaving out what the libraries hold makes that quick.
        gc.collect()
        gc.freeze()

    threading.Thread(target=warm_this_process, daemon=True).start()
    return started
