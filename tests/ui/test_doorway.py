"""Who gets in, on servers of the test's own on loopback. Their look-up of the machine's address is mocked."""

import contextlib
import http.client
import os
import socket
import subprocess
import sys

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from agemoepp.paths import app_folder
from tests.browser.driver import free_port
from tests.runs.helpers import wait_for
from tests.ui.client import Client

LAUNCHER = """
import pathlib, runpy, sys
from streamlit import net_util
from agemoepp.ui import server
net_util.get_external_ip = net_util.get_internal_ip = pathlib.Path(sys.argv.pop(1)).touch
server.pool = lambda: None
runpy.run_module(sys.argv.pop(1), run_name="__main__")
"""
CARELESS = '[server]\nenableCORS = false\nenableXsrfProtection = false\nallowedHosts = ["*"]\n'


def get(port, path="/_stcore/health", **headers):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse()


def connects(port, host, origin):
    """`host` goes into the header only: the connection is always to loopback."""
    line = socket.create_connection(("127.0.0.1", port))
    with line, contextlib.suppress(InvalidStatus), connect(f"ws://{host}/_stcore/stream", sock=line, origin=origin):
        return True
    return False


@contextlib.contextmanager
def serving(tmp_path, *command, folder=None, **environment):
    port, looked_up = free_port(), tmp_path / "looked-up"
    arguments = [sys.executable, "-c", LAUNCHER, looked_up, *command, str(port)]
    with subprocess.Popen(arguments, cwd=folder or tmp_path, env={**os.environ, **environment}) as process:

        def answers():
            assert process.poll() is None
            with contextlib.suppress(OSError):
                return get(port)

        try:
            wait_for(answers)
            yield port
        finally:
            process.kill()
    assert not looked_up.exists()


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
        assert get(port, "/", Host=other).status == 403
        health = get(port, Origin="http://other.invalid")
        assert "_streamlit_xsrf" in health.getheader("set-cookie")
        assert health.getheader("access-control-allow-origin") is None


def test_behind_a_proxy_the_header_names_the_user_under_the_base_path(tmp_path):
    command = ("agemoepp", "--no-browser", "--user-header", "X-User", "--port")
    with serving(tmp_path, *command, STREAMLIT_SERVER_BASE_URL_PATH="tools/decide") as port:
        url = f"http://127.0.0.1:{port}/tools/decide"
        page = get(port, "/tools/decide/", Host="proxy.invalid", Accept="text/html")
        assert (page.status, "Path=/tools/decide;" in page.getheader("set-cookie")) == (200, True)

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
