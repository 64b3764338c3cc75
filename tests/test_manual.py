"""The manual: its examples run, and its reference is complete. `make docs` checks its links."""

import contextlib
import dataclasses
import doctest
import inspect
import io
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import click
import pytest

import agemoepp
from agemoepp.cli import cli as command_group
from agemoepp.problems.formula.functions import ALIASES, CONSTANTS, FUNCTIONS
from agemoepp.ui import serving
from scripts import screenshots
from tests.manual import DOCS, GUIDES, PAGES, ROOT, blocks, example_file, prose, section
from tests.workers.processes import cluster

REFERENCE = DOCS / "reference"
READING_OPTIONS = "tables.md#reading-options"
CLUSTER = "HEAD_NODE:8786"
#: These look like paths in the project, and are a unit, a user's file, or made by a build or a run.
NO_SOURCE = {"gb/s", "model.py", "site/", "site/index.html", "agemoepp/_app", "benchmarks/.cache", "runs/ID/"}


def page_id(page):
    return page.relative_to(ROOT).as_posix()


class Reader:
    """Does what one page's examples say, in order, in a folder that has the project's examples.

    A `text` block is a diagram, or what the Python before it prints. Commands that install or never end are checked as
    far as they can be without that. An unknown language or program fails, so no example is passed over.
    """

    def __init__(self, cli, monkeypatch, stack):
        self._cli = cli
        self._monkeypatch = monkeypatch
        self._stack = stack
        self._names = {}
        self._printed = None
        self._served = None

    def follow(self, block):
        if block.file_name:
            self._save(Path(block.file_name), block.code)
        else:
            getattr(self, f"_block_{block.language}")(block.code)

    def _save(self, path, text):
        path.write_text(text, "utf-8")
        if path.suffix in (".toml", ".py"):
            result = agemoepp.optimize(path, pop_size=20, generations=10)
            assert len(result.F) > 1
            assert result.failed == 0

    def _block_toml(self, code):
        self._save(Path("problem.toml"), code)

    def _block_python(self, code):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            exec(code, self._names)
        self._printed = printed.getvalue()

    def _block_text(self, code):
        is_diagram = "─►" in code
        assert is_diagram or self._printed == code

    def _block_nginx(self, code):
        """The proxy must fit the server that the page has started."""
        settings, address = self._served
        assert f"proxy_pass http://{address};" in code
        assert f"proxy_set_header {settings.user_header} $remote_user;" in code

    def _block_sh(self, code):
        for line in code.splitlines():
            program, *arguments = shlex.split(line, comments=True)
            getattr(self, f"_program_{program}")(*arguments)

    def _program_cd(self, folder):
        self._monkeypatch.chdir(folder)

    def _program_agemoepp(self, *arguments):
        self._monkeypatch.setattr(serving, "launch", self._note_server)
        if CLUSTER in arguments:
            address, _, add_worker = self._stack.enter_context(cluster(Path.cwd()))
            add_worker()
            arguments = [address if argument == CLUSTER else argument for argument in arguments]
        status, output, messages = self._cli(*arguments)
        assert status == 0, messages
        if Path.cwd().name != "heat_sink":  # whose solver refuses some designs
            assert not re.search("evaluations? failed", messages)
        if "--out" in arguments:
            assert Path(arguments[arguments.index("--out") + 1]).stat().st_size > 100
        elif "serve" not in arguments:
            assert len(output.splitlines()) > 1, messages

    def _note_server(self, settings, host, port, *, open_browser):
        """By now `serve` has checked its flags and loaded its problems."""
        self._served = (settings, f"{host}:{port}")

    def _program_dask(self, name, *arguments):
        from distributed.cli import dask_scheduler, dask_worker

        command = {"scheduler": dask_scheduler.main, "worker": dask_worker.main}[name]
        parsed = command.make_context(name, list(arguments))
        assert not parsed.params["preload_argv"]  # which takes every flag that Dask does not know

    def _program_pip(self, verb, requirement):
        extras = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]["optional-dependencies"]
        assert verb == "install"
        assert requirement in [".", *(f".[{extra}]" for extra in extras)]

    def _program_make(self, target):
        assert f"\n{target}:" in (ROOT / "Makefile").read_text("utf-8")

    def _program_python(self, script):
        """The starting script, with this environment in the place of the one that it would install."""
        for name in (script, "pyproject.toml"):
            shutil.copy(ROOT / name, name)
        python = Path(".venv/bin/python")
        python.parent.mkdir(parents=True)
        python.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} "$@"\n')
        python.chmod(0o755)
        Path(".venv/installed").touch()
        assert agemoepp.__version__ in subprocess.check_output([sys.executable, script, "--version"], text=True)


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=page_id)
def test_the_examples_run(page, cli, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "assets" / "examples", tmp_path / "assets" / "examples")
    monkeypatch.chdir(tmp_path)
    with contextlib.ExitStack() as stack:
        reader = Reader(cli, monkeypatch, stack)
        for block in blocks(page):
            reader.follow(block)


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_no_example_is_overlooked(page):
    assert not re.search("```|~~~", prose(page))


@pytest.mark.parametrize("guide", GUIDES, ids=page_id)
def test_a_guide_opens_with_an_example_and_a_screenshot(guide):
    opening, _, _ = guide.read_text("utf-8").partition("\n## ")
    assert re.search(rf"```(python|sh)\n.*\]\(images/{guide.stem}\.png\)", opening, re.S)
    assert guide.stem in screenshots.SCENES
    assert (screenshots.FOLDER / f"{guide.stem}.png").stat().st_size < 250_000


def test_the_readme_leads_to_every_page():
    """It is no part of the site, so `make docs` does not check its links."""
    readme = ROOT / "README.md"
    targets = {ROOT / path for path in re.findall(r"\]\((?!https:)([^)]*)\)", prose(readme))}
    assert [target for target in targets if not target.exists()] == []
    assert set(PAGES) - targets == {readme}
    assert (ROOT / "assets" / "demo.gif").stat().st_size < 3_000_000


@pytest.fixture(scope="module")
def source_paths():
    """Every file and folder of the project, as "/agemoepp/core", and each module also without its ending."""
    folders = ("agemoepp", "assets", "benchmarks", "docs", "pages", "scripts", "tests")
    paths = [*ROOT.iterdir(), *(path for folder in folders for path in (ROOT / folder).rglob("*"))]
    # A folder that has been renamed leaves its compiled files behind.
    files = [path.relative_to(ROOT) for path in paths if path.is_file() and "__pycache__" not in path.parts]
    return {f"/{path.as_posix()}" for file in files for path in (file, file.with_suffix(""), *file.parents)}


@pytest.mark.parametrize("page", PAGES, ids=page_id)
def test_the_source_that_a_page_names_exists(page, source_paths):
    """A path may leave out its first folders, and may end in a module's function, as `api/sources.open_sheet` does."""
    text = prose(page)
    named = set(re.findall(r"`([a-z_]+/[\w./-]*|\w+\.py)`", text)) - NO_SOURCE
    modules = {module.replace(".", "/") for module in re.findall(r"python -m ([\w.]+)", text)}

    def exists(name):
        path = re.sub(r"/$|\.\w{5,}$", "", name)
        return any(source.endswith(f"/{path}") for source in source_paths)

    assert {name for name in named | modules if not exists(name)} == set()


def test_the_planning_guide_quotes_the_conflict_as_it_is_worded(tmp_path):
    text = section(DOCS / "guides" / "planning.md", "When rules conflict")
    rule = re.search("`(.*?)`", text).group(1)
    path = tmp_path / "flour.toml"
    path.write_text(example_file("planning.md", "flour.toml") + rule, "utf-8")
    quoted = " ".join(re.findall("^> (.*)", text, re.M))
    (notice,) = agemoepp.optimize(path).notices
    assert notice.endswith(f". {quoted}")


def code_words(text):
    """The names and flags that are set as code. English words do not count."""
    return {word for code in re.findall("`([^`]+)`", text) for word in re.findall(r"[\w-]+|[π√]", code)}


def listed(text, column=0):
    """The names and flags in one column of the tables."""
    rows = [line.removeprefix("| ").split(" | ") for line in text.splitlines() if line.startswith("| ")]
    return code_words(" ".join(row[column] for row in rows))


def test_every_function_of_formulas_is_listed():
    words = listed(section(REFERENCE / "problem-files.md", "Formulas"), column=1)
    assert {*FUNCTIONS, *ALIASES, *CONSTANTS} - words == set()
    assert set(ALIASES.values()) <= set(FUNCTIONS)


def test_the_public_names_are_those_of_the_reference():
    headings = re.findall("^## (.*)", prose(REFERENCE / "functions.md"), re.M)
    assert sorted(headings) == dir(agemoepp)


@pytest.mark.parametrize("name", agemoepp.__all__)
def test_a_public_name_has_an_example(name):
    assert doctest.DocTestParser().get_examples(getattr(agemoepp, name).__doc__)


def arguments_of(function):
    parameters = inspect.signature(function).parameters.values()
    return {each.name for each in parameters if each.kind != each.VAR_KEYWORD and each.name != "self"}


@pytest.mark.parametrize("name", [name for name in agemoepp.__all__ if name.islower()] + ["AGEMOEAPP"])
def test_the_reference_has_every_argument(name):
    text = section(REFERENCE / "functions.md", name)
    if "| Argument |" in text:
        documented = listed(text)
    else:
        documented = code_words(re.search(rf"`{name}\(.*?\)`", text).group()) - {name}
    if READING_OPTIONS in text:
        documented |= listed(section(REFERENCE / "tables.md", "Reading options"))
    assert documented == arguments_of(getattr(agemoepp, name))


def test_the_reference_has_every_member_of_a_result():
    fields = {field.name for field in dataclasses.fields(agemoepp.Result)}
    members = {name for name in fields | set(dir(agemoepp.Result)) if not name.startswith("_")}
    members |= arguments_of(agemoepp.Result.to_frame) | arguments_of(agemoepp.Result.nearest_misses)
    assert members - listed(section(REFERENCE / "functions.md", "Result")) == set()


@pytest.mark.parametrize("name", command_group.commands)
def test_the_reference_has_every_flag(name):
    options = [each for each in command_group.commands[name].params if isinstance(each, click.Option)]
    flags = {flag for option in options for flag in option.opts + option.secondary_opts}
    text = section(REFERENCE / "commands.md", name)
    words = listed(text)
    if READING_OPTIONS in text:
        words |= listed(section(REFERENCE / "tables.md", "Reading options"), column=1)
    assert {word for word in words if word.startswith("--")} == flags
