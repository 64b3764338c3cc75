"""The wheel."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_the_wheel_carries_the_app_and_works_from_any_folder(tmp_path):
    subprocess.run([sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True)
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(tmp_path / "site")
    script = """
import agemoepp.paths, streamlit.testing.v1 as testing
from agemoepp.ui import server
server.pool = lambda: None
app = testing.AppTest.from_file(agemoepp.paths.app_folder() / "app.py", default_timeout=120).run()
print(agemoepp.paths.app_folder(), 'Run' in [b.label for b in app.button], len(app.error) + len(app.exception))
"""
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    done = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert done.stdout == f"{tmp_path / 'site' / 'agemoepp' / '_app'} True 0\n", done.stderr
    for file in ("_app/.streamlit/config.toml", "_app/assets/examples/heat_sink/solver.py", "charts/web/plot.js"):
        assert (tmp_path / "site" / "agemoepp" / file).exists()
