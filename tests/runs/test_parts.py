"""The estimate of the time left, the spacing of a history, the numbers of solutions, and paths in messages."""

import time

import numpy as np
import pytest

from agemoepp import load_problem
from agemoepp.core.model.points import Points
from agemoepp.core.model.space import Evaluation
from agemoepp.core.search.engine import Outcome, none_of
from agemoepp.runs.jobs.pace import Pace
from agemoepp.runs.search.settings import MAX_FRAMES, settings_for
from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage.privacy import Scrubber
from agemoepp.runs.storage.reading import outcome_solutions


def test_the_time_left_goes_by_evaluations_and_then_by_generations(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    pace = Pace()
    for seconds in (9, 9, 1, 1):  # two workers, each slow to warm up
        pace.note_design(seconds)
    assert pace.left(10, 8, 2) is None
    pace.note_design(1)
    assert pace.left(10, 8, 2) == (80 - 5) / 2
    for ends, seconds in ((20, 1), (26, 1), (26.1, None)):  # with starting up; a usual one; from the journal
        for _ in range(8):
            pace.note_design(seconds)
        clock[0] = ends
        pace.note_step()
    assert pace.left(7, 8, 2) == 7 * 6


def test_one_long_evaluation_is_enough_for_an_estimate():
    pace = Pace()
    pace.note_design(600)
    assert pace.left(300, 91, 1) == pytest.approx(600 * (27_300 - 1))


@pytest.mark.parametrize("most", [501, 3000, 100_000])
def test_a_search_with_an_open_end_records_its_start_closely_and_never_too_much(most):
    problem = load_problem("truss")
    records = settings_for(problem, None, Effort(most, until_settled=True), 0, None).records(problem.schema)
    assert all(map(records, range(1, 41)))
    assert 100 < sum(map(records, range(1, most + 1))) < MAX_FRAMES


def test_a_member_of_the_front_keeps_its_number_in_the_archive_even_if_its_last_objective_is_zero():
    problem = load_problem("dtlz2", 2)
    F = np.array([[0.0, 1.0], [0.6, 0.8], [1.0, 0.0]])
    archive = Points.of(np.zeros((3, problem.n_var)), Evaluation(F, np.empty((3, 0))))
    outcome = Outcome(archive.take(np.array([0, 2])), archive, None, none_of(archive))
    dense = outcome_solutions(problem.schema, outcome, dense=True)
    assert dense.frame["f2"].to_dict() == {1: 1.0, 2: 0.0, 3: 0.8}


@pytest.mark.parametrize(
    ("message", "sent"),
    [
        ("cannot open /opt/solver/lic.dat for read/write", "cannot open …/lic.dat for read/write"),
        ("Command '['/opt/my tools/run', '-i']' failed", "Command '['…/run', '-i']' failed"),
        (r"No such file: 'C:\\Users\\Kim Lee\\a.txt'", "No such file: '…/a.txt'"),
        (r"D:\jobs\7\out.txt and \\server\share\b are locked", "…/out.txt and …/b are locked"),
        ("error:/a/b/x.log, file:///c/x.log, PATH=/a/b/x.log", "error:…/x.log, …/x.log #2, PATH=…/x.log"),
        ("in /srv/Kim's (old) work/mesh/m.inp", "in …/m.inp"),
        ("3 kg/m/s, a / b, out/run/1.txt, https://x.org/a/b", "3 kg/m/s, a / b, out/run/1.txt, https://x.org/a/b"),
    ],
)
def test_absolute_paths_lose_their_folders(message, sent):
    assert Scrubber(["/srv/Kim's (old) work"]).text(message) == sent
