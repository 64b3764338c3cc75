"""Linux for real; Windows with its refusals and its `taskkill` imitated."""

import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from agemoepp import system
from tests.runs.helpers import wait_for


def test_ending_a_process_ends_what_it_started():
    code = "import subprocess; print(subprocess.Popen(['sleep', '60']).pid, flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes, **system.own_group()) as parent:
        simulator = psutil.Process(int(parent.stdout.readline()))
        system.end_tree(parent.pid)
        assert parent.wait() == -9
    wait_for(lambda: not simulator.is_running() or simulator.status() == psutil.STATUS_ZOMBIE)
    system.end_tree(parent.pid)


def test_windows_starts_a_process_group_and_ends_the_whole_tree(monkeypatch):
    commands = []
    monkeypatch.setattr(system, "WINDOWS", True)
    monkeypatch.setattr(subprocess, "run", lambda command, **options: commands.append(command))
    system.end_tree(123)
    assert commands == [["taskkill", "/F", "/T", "/PID", "123"]]
    assert system.own_group() == {"creationflags": 512}


@pytest.mark.parametrize(("windows", "refusals", "left"), [(True, 3, "new"), (True, 99, "old"), (False, 1, "old")])
def test_windows_waits_a_while_for_a_reader_to_close_the_file(monkeypatch, tmp_path, windows, refusals, left):
    draft, path, real, tries = tmp_path / "draft", tmp_path / "file", Path.replace, []
    draft.write_text("new")
    path.write_text("old")

    def refusing(self, target):
        tries.append(target)
        if len(tries) <= refusals:
            raise PermissionError
        real(self, target)

    monkeypatch.setattr(system, "WINDOWS", windows)
    monkeypatch.setattr(system.time, "sleep", lambda seconds: None)
    monkeypatch.setattr(Path, "replace", refusing)
    if left == "old":
        with pytest.raises(PermissionError):
            system.replace(draft, path)
    else:
        system.replace(draft, path)
    assert path.read_text() == left


def test_wildcards_are_expanded_unless_they_are_the_name(tmp_path):
    for name in ("run [2] b.csv", "run [2] a.csv", "what?.csv", "whatX.csv"):
        (tmp_path / name).touch()
    paths = system.expanded(tmp_path / name for name in ("run [2] *.csv", "what?.csv", "*.xlsx"))
    assert [path.name for path in paths] == ["run [2] a.csv", "run [2] b.csv", "what?.csv", "*.xlsx"]
