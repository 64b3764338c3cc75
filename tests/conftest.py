import functools
import gc
import os
import signal
import sys
from pathlib import Path

import pytest
from hypothesis import settings

# Before NumPy is imported, which starts its threads.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

# A shell starts a background job with Ctrl+C ignored, and several tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=100, database=None)
settings.load_profile("quick")


def pytest_collection_finish():
    if "streamlit.testing.v1" in sys.modules:
        from streamlit.components.v2 import manifest_scanner

        # Each AppTest would search all installed packages for components, which takes longer than drawing a page.
        manifest_scanner.scan_component_manifests = functools.cache(manifest_scanner.scan_component_manifests)
    # What has been imported stays to the end, so the garbage collector need not go through it again and again.
    gc.freeze()


@pytest.fixture(autouse=True)
def home(tmp_path, monkeypatch):
    """No test touches the user's own data folder."""
    monkeypatch.setenv("AGEMOEPP_HOME", str(tmp_path / "home"))
    return tmp_path / "home"


@pytest.fixture
def store(home):
    from agemoepp.runs.storage.store import Store

    return Store(home)


@pytest.fixture
def reference_data():
    """Other people's data, which is not part of the project. Each test of it has a twin that needs none."""
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the published reference data is not here")
    return folder


@pytest.fixture
def cli(capsysbinary):
    """Runs the command in this process, and gives its exit code, output and messages."""
    from agemoepp.cli import main

    def run(*arguments):
        try:
            main([str(argument) for argument in arguments])
            code = 0
        except SystemExit as stop:
            code = stop.code
        out, err = capsysbinary.readouterr()
        return code, out.decode(), err.decode()

    return run
