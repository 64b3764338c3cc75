"""Linux for real; Windows with its refusals and its jobs imitated."""

import ctypes
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import psutil
import pytest

from agemoepp import system
from tests.runs.helpers import wait_for
from tests.workers.processes import has_ended


def test_ending_a_group_ends_what_was_started_in_it():
    code = "import subprocess; print(subprocess.Popen(['sleep', '60']).pid, flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes, **system.own_group()) as parent:
        simulator = psutil.Process(int(parent.stdout.readline()))
        system.end_group(parent.pid)
        assert parent.wait() == -9
    wait_for(lambda: has_ended(simulator))
    system.end_group(parent.pid)


def test_windows_starts_a_process_group_and_joins_a_job_that_kills_when_it_closes(monkeypatch):
    kernel = Mock(**{"CreateJobObjectW.return_value": 77})
    monkeypatch.setattr(system, "WINDOWS", True)
    monkeypatch.setattr(ctypes, "WinDLL", lambda name: kernel, raising=False)
    assert system.own_group() == {"creationflags": 512}
    assert system.hold_descendants()
    job, kind, limits, size = kernel.SetInformationJobObject.call_args.args
    assert (job.value, kind) == (77, 9)
    assert ctypes.string_at(limits, size) == bytes(16) + (0x2000).to_bytes(4, "little") + bytes(124)
    kernel.AssignProcessToJobObject.return_value = 0
    assert not system.hold_descendants()


@pytest.mark.parametrize(("windows", "refusals", "left"), [(True, 3, "new"), (True, 99, "old"), (False, 1, "old")])
def test_windows_waits_a_while_for_a_reader_to_close_the_file(monkeypatch, tmp_path, windows, refusals, left):
    draft = tmp_path / "draft"
    path = tmp_path / "file"
    real = Path.replace
    tries = []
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
