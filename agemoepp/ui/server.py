"""Starting the dashboard, and what its visitors share: the store, the pool and the settings."""

import contextlib
import gc
import ipaddress
import logging
import secrets
import socket
import threading
import tomllib
import webbrowser
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.datastructures import MutableHeaders
from starlette.middleware import Middleware
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from agemoepp.errors import InputError
from agemoepp.paths import app_folder, data_folder
from agemoepp.problems.base import Problem
from agemoepp.runs.pool import Pool, default_size, warm_up
from agemoepp.runs.store import Store
from agemoepp.workers.executors import Execution

COOKIE = "agemoepp_visitor"


@dataclass(frozen=True)
class ServerSettings:
    problems: tuple[Problem, ...] = ()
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
        for module in ("scipy.spatial", "agemoepp.ui.pages.run.stage", "agemoepp.ui.pages.decide.desk"):
            __import__(module)
        # Streamlit collects garbage after every action. Leaving out what the libraries hold makes that quick.
        gc.collect()
        gc.freeze()

    threading.Thread(target=warm_this_process, daemon=True).start()
    return started


class _VisitorCookie:
    """Gives each browser an unguessable name with the first page it loads."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope) if scope["type"] == "http" else None
        if request is None or COOKIE in request.cookies or "text/html" not in request.headers.get("accept", ""):
            await self.app(scope, receive, send)
            return
        secure = "; Secure" * (request.headers.get("x-forwarded-proto", scope["scheme"]) == "https")
        cookie = f"{COOKIE}={secrets.token_hex(16)}; Path=/; Max-Age=31536000; HttpOnly; SameSite=Lax{secure}"

        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).append("set-cookie", cookie)
            await send(message)

        await self.app(scope, receive, send_with_cookie)


def launch(chosen: ServerSettings, host: str, port: int | None, *, open_browser: bool) -> None:
    port = _free_port(host, port)
    _launched[:] = [chosen]
    pool()
    address = f"http://{'localhost' if host in ('0.0.0.0', '::') else f'[{host}]' if ':' in host else host}:{port}"

    @contextlib.asynccontextmanager
    async def lifespan(app: Any) -> AsyncIterator[None]:
        print(f"agemoepp is at {address}  (Ctrl+C stops it)", flush=True)
        if open_browser:
            threading.Timer(0.5, webbrowser.open, [address]).start()
        yield

    config = _flat(tomllib.loads((app_folder() / ".streamlit" / "config.toml").read_text(encoding="utf-8")))
    config |= {"server.address": host, "server.port": port, "server.headless": True, "logger.level": "warning"}
    config |= {"logger.hideWelcomeMessage": True}  # which would ask an outside service for this machine's address
    if not chosen.shared:  # so that no other site can reach a private dashboard by pointing its name here
        config["server.allowedHosts"] = ["localhost", "127.0.0.1", "::1", host]
    logging.basicConfig(level=logging.WARNING)
    middleware = [Middleware(_VisitorCookie)] if chosen.shared else []
    st.App(app_folder() / "app.py", lifespan=lifespan, middleware=middleware).run(config=config)


def _flat(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        flat |= _flat(value, f"{prefix}{key}.") if isinstance(value, dict) else {prefix + key: value}
    return flat


def _free_port(host: str, wanted: int | None) -> int:
    for port in [wanted] if wanted else range(8501, 8551):
        try:
            socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
            return port
        except OSError as error:
            cause = error.strerror
    raise InputError(f"Cannot listen on {host}, port {wanted or '8501 to 8550'}: {str(cause).split(' (')[0].lower()}.")
