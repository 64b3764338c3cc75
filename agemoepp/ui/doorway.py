"""What every request passes before it reaches Streamlit."""

import secrets
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from agemoepp.ui import server

_WRONG_HOST = "This dashboard is private, and answers only as localhost. Behind a proxy, use agemoepp serve --shared."


class OwnPagesOnly:
    """Turns away other sites: one that points its name at a private dashboard, and one whose page connects.

    Streamlit refuses the latter too, but first asks an outside service for this machine's address.
    """

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and not _right_host(Headers(scope=scope)):
            await PlainTextResponse(_WRONG_HOST, 403)(scope, receive, send)
        elif scope["type"] == "websocket" and not _may_connect(Headers(scope=scope)):
            await send({"type": "websocket.close", "code": 1008})
        else:
            await self.app(scope, receive, send)


def _right_host(headers: Headers) -> bool:
    if server.settings().shared or st.get_option("server.allowedHosts"):  # Streamlit itself holds to that list
        return True
    return server.is_loopback(_hostname(headers.get("host", "")))


def _may_connect(headers: Headers) -> bool:
    if not _right_host(headers):
        return False
    origin = headers.get("origin")
    if origin is None or origin.partition("://")[2] == headers.get("host"):
        return True
    named = [st.get_option("browser.serverAddress"), *st.get_option("server.corsAllowedOrigins")]
    return _hostname(origin) in {"localhost", "127.0.0.1", *filter(None, map(_hostname, named))}


def _hostname(address: str) -> str | None:
    try:
        return urlsplit(address.strip() if "://" in address else f"//{address.strip()}").hostname
    except ValueError:
        return None


class VisitorCookie:
    """On a shared server, gives each browser an unguessable name with the first page it loads."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope) if scope["type"] == "http" and server.settings().shared else None
        if request is None or server.COOKIE in request.cookies or "text/html" not in request.headers.get("accept", ""):
            await self.app(scope, receive, send)
            return
        path = "/" + st.get_option("server.baseUrlPath").strip("/")
        cookie = f"{server.COOKIE}={secrets.token_hex(16)}; Path={path}; Max-Age=31536000; HttpOnly; SameSite=Lax"
        if request.headers.get("x-forwarded-proto", scope["scheme"]) == "https":
            cookie += "; Secure"

        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).append("set-cookie", cookie)
            await send(message)

        await self.app(scope, receive, send_with_cookie)
