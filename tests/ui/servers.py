"""A server on loopback with no workers, whose look-up of the machine's address is mocked."""

import contextlib
import http.client
import os
import subprocess
import sys

from tests.browser.driver import free_port
from tests.runs.helpers import wait_for

LAUNCHER = """
import pathlib, runpy, sys
from streamlit import net_util
from agemoepp.ui import server
net_util.get_external_ip = net_util.get_internal_ip = pathlib.Path(sys.argv.pop(1)).touch
server.pool = lambda: None
runpy.run_module(sys.argv.pop(1), run_name="__main__")
"""


def get(port, path="/_stcore/health", **headers):
    with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
        connection.request("GET", path, headers=headers)
        return connection.getresponse()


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
