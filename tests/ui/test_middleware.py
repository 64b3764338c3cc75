"""Who gets in, on servers of the test's own on loopback. Their look-up of the machine's address is mocked."""

import contextlib
import socket

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from agemoepp.paths import app_folder
from tests.ui.client import Client
from tests.ui.servers import get, serving

CARELESS = '[server]\nenableCORS = false\nenableXsrfProtection = false\nallowedHosts = ["*"]\n'
LISTING = """
server.corsAllowedOrigins = ["http://localhost:3000", "https://portal.invalid"]
browser.serverAddress = "proxy.invalid"
"""


def connects(port, host, origin, path="", **headers):
    """`host` goes into the header only: the connection is always to loopback."""
    line = socket.create_connection(("127.0.0.1", port))
    url = f"ws://{host}{path}/_stcore/stream"
    with line, contextlib.suppress(InvalidStatus), connect(url, sock=line, origin=origin, additional_headers=headers):
        return True
    return False


@pytest.mark.parametrize("way", ["serve", "streamlit"])
def test_other_sites_are_turned_away_with_no_look_up(tmp_path, way):
    if way == "serve":
        (tmp_path / ".streamlit").mkdir()
        (tmp_path / ".streamlit" / "config.toml").write_text(CARELESS)
        server = serving(tmp_path, "agemoepp", "--no-browser", "--port")
    else:
        command = ("streamlit", "run", "app.py", "--server.headless=true", "--server.port")
        server = serving(tmp_path, *command, folder=app_folder())
    with server as port:
        here, other = f"127.0.0.1:{port}", f"other.invalid:{port}"
        assert connects(port, here, f"http://{here}")
        assert connects(port, f"[::1]:{port}", f"http://[::1]:{port}")
        assert not connects(port, other, f"http://{other}")
        for origin in ("http://other.invalid", "http://localhost.other.invalid", "null", "http://["):
            assert not connects(port, here, origin), origin
        for neighbour in ("http://localhost:3000", "http://127.0.0.1:3000", "http://localhost", "https://127.0.0.1"):
            assert not connects(port, here, neighbour), neighbour
            assert not connects(port, f"localhost:{port}", neighbour), neighbour
        assert connects(port, "localhost:9000", "http://localhost:9000")  # a forwarded port
        assert not connects(port, "localhost:9000", f"http://localhost:{port}")
        rewritten = {"X-Forwarded-Host": "localhost:9000"}
        assert connects(port, here, "http://localhost:9000", **rewritten)
        assert not connects(port, here, "http://localhost:3000", **rewritten)
        assert not connects(port, here, "http://other.invalid", **{"X-Forwarded-Host": "other.invalid"})
        assert get(port, "/", Host=other).status == 403
        health = get(port, Origin="http://other.invalid")
        assert "_streamlit_xsrf" in health.getheader("set-cookie")
        assert health.getheader("access-control-allow-origin") is None


def test_a_listed_site_may_connect_from_its_own_port_only(tmp_path):
    (tmp_path / ".streamlit").mkdir()
    (tmp_path / ".streamlit" / "config.toml").write_text(LISTING)
    with serving(tmp_path, "agemoepp", "--no-browser", "--port") as port:
        for origin in ("http://localhost:3000", "https://portal.invalid", "https://proxy.invalid:8443"):
            assert connects(port, f"127.0.0.1:{port}", origin), origin
        for origin in ("http://localhost:3001", "https://portal.invalid:8443", "http://localhost:port"):
            assert not connects(port, f"127.0.0.1:{port}", origin), origin


def test_behind_a_proxy_the_header_names_the_user_under_the_base_path(tmp_path):
    command = ("agemoepp", "--no-browser", "--user-header", "X-User", "--port")
    with serving(tmp_path, *command, STREAMLIT_SERVER_BASE_URL_PATH="tools/decide") as port:
        url = f"http://127.0.0.1:{port}/tools/decide"
        page = get(port, "/tools/decide/", Host="proxy.invalid", Accept="text/html")
        assert (page.status, "Path=/tools/decide;" in page.getheader("set-cookie")) == (200, True)
        assert connects(port, "proxy.invalid", "https://proxy.invalid", "/tools/decide")
        for origin in ("https://proxy.invalid:8443", "http://localhost:3000"):
            assert not connects(port, "proxy.invalid", origin, "/tools/decide"), origin

        def sees(user, page):
            with Client(url, {"X-User": user} if user else None) as visitor:
                visitor.visit(page)
                return visitor.text

        with Client(url, {"X-User": "first"}) as visitor:
            visitor.visit("import")
            visitor.set("Try an example", trigger_value=True)
            visitor.set(next(line for line in visitor.text.splitlines() if "That is right" in line), trigger_value=True)
        assert "Nothing is stored yet" not in sees("first", "runs")
        assert "Nothing is stored yet" in sees("second", "runs")
        assert "You are not logged in" in sees(None, "runs")
