"""The manual's examples and links, and the wheel."""

import os
import re
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import agemoepp
from agemoepp import optimize
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.formula.functions import ALIASES, FUNCTIONS

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page.read_text("utf-8") for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}
BLOCK = re.compile(r"^```(python|sh|toml)\n(.*?)^```", re.M | re.S)


@pytest.mark.parametrize("name", [name for name, text in PAGES.items() if BLOCK.search(text)])
def test_the_manuals_examples_run(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for language, code in BLOCK.findall(PAGES[name]):
        if language == "toml":
            assert len(optimize(FormulaProblem(code), generations=10).F) > 1
        elif language == "sh":
            for _, *arguments in map(shlex.split, code.splitlines()):
                status, _, messages = cli(*arguments)
                assert (status, "failed" in messages) == (0, False), messages
                assert Path(arguments[-1]).stat().st_size > 100
        elif file := re.match(r"# (\w+\.py)\n", code):
            Path(file.group(1)).write_text(code)
        else:
            exec(code, {})


def test_the_manuals_links_lead_somewhere():
    for name, text in PAGES.items():
        for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
            target = (ROOT if name == "README.md" else ROOT / "docs") / (path or name)
            assert target.exists(), (name, path)
            if anchor:
                headings = re.findall(r"^#+ (.*)$", target.read_text("utf-8").lower(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", words).replace(" ", "-") for words in headings], (name, anchor)
    assert (ROOT / "assets" / "demo.gif").stat().st_size < 3_000_000


def test_every_function_is_in_the_manual():
    assert set(FUNCTIONS) - {"-"} <= set(re.findall(r"\w+", PAGES["problem-files.md"]))
    assert set(ALIASES.values()) <= set(FUNCTIONS)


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


def test_the_public_names_are_those_of_the_manual():
    listed = re.findall(r"^\| `(\w+)[(`]", PAGES["python-and-command-line.md"].split("### In pymoo")[0], re.M)
    assert sorted(listed) == dir(agemoepp)
    assert all(getattr(agemoepp, name).__doc__ for name in listed)
