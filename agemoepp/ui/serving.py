"""Starting the dashboard, for `agemoepp serve` and `streamlit run app.py` alike."""

import contextlib
import logging
import os
import socket
import threading
import tomllib
import webbrowser
from collections.abc import AsyncIterator
from typing import Any

import streamlit as st
from starlette.middleware import Middleware

from agemoepp.errors import InputError
from agemoepp.paths import app_folder
from agemoepp.ui import server
from agemoepp.ui.middleware import OwnPagesOnly, VisitorCookie

MIDDLEWARE = [Middleware(OwnPagesOnly), Middleware(VisitorCookie)]
#: Under `serve` these hold whatever the user's own Streamlit configuration says.
_FIXED = {
    "server.enableCORS": True,
    "server.enableXsrfProtection": True,
    "server.enableAgentApi": False,
    "server.headless": True,
    "global.developmentMode": False,
    "logger.level": "warning",
}


def launch(chosen: server.ServerSettings, host: str, port: int | None, *, open_browser: bool) -> None:
    server.configure(chosen)
    config = _flat(tomllib.loads((app_folder() / ".streamlit" / "config.toml").read_text(encoding="utf-8")))
    config |= {**_FIXED, "server.address": host, "server.port": _free_port(host, port)}
    if not chosen.shared:
        config["server.allowedHosts"] = []
    # Only Streamlit's own command reads its environment variables.
    config["server.baseUrlPath"] = os.environ.get("STREAMLIT_SERVER_BASE_URL_PATH")
    logging.basicConfig(level=logging.WARNING)
    server.pool()
    st.App(app_folder() / "app.py", lifespan=announcing(open_browser), middleware=MIDDLEWARE).run(config=config)


def announcing(open_browser: bool) -> Any:
    """The server's lifespan, which says where the dashboard is."""

    @contextlib.asynccontextmanager
    async def lifespan(app: Any) -> AsyncIterator[None]:
        print(f"agemoepp is at {_address()}  (Ctrl+C stops it)", flush=True)
        if open_browser:
            threading.Timer(0.5, webbrowser.open, [_address()]).start()
        yield

    return lifespan


def _address() -> str:
    host = st.get_option("server.address")
    if host in (None, "0.0.0.0", "::"):
        host = "localhost"
    elif ":" in host:
        host = f"[{host}]"
    scheme = "https" if st.get_option("server.sslCertFile") else "http"
    path = st.get_option("server.baseUrlPath").strip("/")
    return f"{scheme}://{host}:{st.get_option('server.port')}/{path}".rstrip("/")


def _flat(table: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, dict):
            flat |= _flat(value, f"{prefix}{key}.")
        else:
            flat[prefix + key] = value
    return flat


def _free_port(host: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    for port in [wanted] if wanted else range(8501, 8551):
        try:
            socket.create_server((host, port), family=family).close()
            return port
        except OSError as error:
            cause, _, _ = str(error.strerror).partition(" (")
    raise InputError(f"Cannot listen on {host}, port {wanted or '8501 to 8550'}: {cause.lower()}.")
