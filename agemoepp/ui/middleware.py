"""What every request passes before it reaches Streamlit."""

import secrets
from collections.abc import Iterator
from dataclasses import dataclass
from urllib.parse import urlsplit

import streamlit as st
from starlette.datastructures import Headers, MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from agemoepp.ui import server

_WRONG_HOST = "This dashboard is private, and answers only as localhost. Behind a proxy, use agemoepp serve --shared."
_USUAL_PORTS = {"http": 80, "https": 443}


class OwnPagesOnly:
    """Turns away other sites: one that points its name at a private dashboard, and one whose page connects.

    Streamlit lets in any port of localhost, and before it refuses the rest it asks an outside service for this
    machine's address.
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
    return _is_local(headers.get("host", ""))


def _may_connect(headers: Headers) -> bool:
    if not _right_host(headers):
        return False
    origin = headers.get("origin")
    if origin is None:
        return True
    _, _, host_and_port = origin.partition("://")
    if host_and_port == headers.get("host"):
        return True
    page = _Site.at(origin)
    return page is not None and any(site is not None and site.covers(page) for site in _own_sites(headers))


@dataclass(frozen=True)
class _Site:
    """Each port of a host is a site of its own. Without a `port`, this stands for all of them."""

    host: str
    port: int | None

    @staticmethod
    def at(address: str) -> "_Site | None":
        address = address.strip()
        try:
            parts = urlsplit(address if "://" in address else f"//{address}")
            port = parts.port or _USUAL_PORTS.get(parts.scheme)
        except ValueError:
            return None
        return _Site(parts.hostname, port) if parts.hostname else None

    def covers(self, page: "_Site") -> bool:
        return self.host == page.host and self.port in (None, page.port)


def _own_sites(headers: Headers) -> Iterator[_Site | None]:
    """Where else the dashboard's pages may be, behind a proxy that does not pass on the Host header."""
    yield from map(_Site.at, st.get_option("server.corsAllowedOrigins"))
    public = st.get_option("browser.serverAddress")
    public_port = st.get_option("browser.serverPort")
    if not _is_local(public):
        yield _Site.at(public)
    elif public_port != st.get_option("server.port"):  # by default they are the same, and name no proxy
        yield _Site.at(f"{public}:{public_port}")
    forwarded = headers.get("x-forwarded-host", "")  # which no page can set on a WebSocket
    if _is_local(forwarded):
        yield _Site.at(f"{headers.get('x-forwarded-proto', 'http')}://{forwarded}")


def _is_local(address: str) -> bool:
    site = _Site.at(address)
    return site is not None and server.is_loopback(site.host)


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
