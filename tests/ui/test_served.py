"""The Run page follows edits to a file that is served with `--problem`. The pool only notes what it is given."""

import pytest

from agemoepp.problems.loading import example_text
from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage.store import LOCAL
from agemoepp.ui import server
from agemoepp.ui.served import ServedProblem
from agemoepp.workers.executors import Execution
from tests.runs.helpers import copy_of, edit, stored
from tests.ui.tab import Tab, idle_pool

RENAMED = ("wood", "timber")
UNFINISHED = ("def evaluate", "def def")
TIGHTER = ("<= 9", "<= 3")
VERSIONS = "Version of the problem"


@pytest.fixture
def serve(monkeypatch):
    def serving(path):
        settings = server.ServerSettings((ServedProblem(path),), Execution(workers=4))
        monkeypatch.setattr(server, "settings", lambda: settings)

    return serving


@pytest.fixture
def plank(tmp_path):
    return copy_of("plank.py", tmp_path)


@pytest.fixture(params=["py", "toml"])
def file(request, plank, tmp_path):
    truss = tmp_path / "truss.toml"
    truss.write_text(example_text("truss"))  # a namesake of the example, which must not be run in its place
    return plank if request.param == "py" else truss


def append(path, line):
    path.write_text(f"{path.read_text()}\n{line}\n")


def opened(run=None):
    return Tab("run", run, idle_pool)


def test_a_new_run_takes_the_file_as_it_stands_and_tells_of_later_edits(serve, store, file):
    serve(file)
    tab = opened()
    append(file, "# edited")
    tab.press("Run")
    spec = store.runs(LOCAL)[0].spec
    assert spec.source.text == file.read_text()
    assert spec.execution.workers == 4
    assert "differs" not in tab.text
    append(file, "# edited again")
    tab.rerun()
    assert "The run is using the stored text" in tab.text


def test_a_file_is_loaded_again_only_after_an_edit_to_it_or_its_helper(plank, tmp_path):
    helper = tmp_path / "sizes.py"
    helper.write_text("MOST = 1")
    edit(plank, ('bounds = {"a": (0, 1)', 'from sizes import MOST\nbounds = {"a": (0, MOST)'))
    served = ServedProblem(plank)
    first = served.last
    assert served.current() is first
    helper.write_text("MOST = 25")
    assert served.current().schema.variables[0].upper == 25


@pytest.mark.parametrize("gone", [False, True])
def test_a_file_that_does_not_load_starts_nothing_until_it_is_mended(serve, store, file, gone):
    serve(file)
    tab = opened()
    sound = file.read_text()
    append(file, "= =")
    if gone:
        file.unlink()
    tab.press("Run")
    [error] = tab.errors
    assert f"{file.name} no longer loads" in error
    assert not store.runs(LOCAL)
    file.write_text(sound)
    tab.press("Run")
    assert not tab.errors
    assert len(store.runs(LOCAL)) == 1


def test_a_run_of_any_text_of_a_served_file_leaves_the_box_on_it(serve, store, file):
    older = stored(store, file, Effort(2), 8)
    append(file, "# served")
    serve(file)
    append(file, "# edited")
    newer = stored(store, file, Effort(2), 8)
    tab = opened(older)
    assert tab.widget("Problem").value == "served:0"
    tab.app.query_params["run"] = newer.id
    tab.rerun()
    assert tab.widget("Problem").value == "served:0"


def test_a_run_of_a_problem_that_is_not_on_offer_says_why_run_is_off(store, plank):
    tab = opened(stored(store, plank, Effort(2), 8))
    assert "not in the list" in tab.text


@pytest.mark.parametrize("is_served", [False, True])
@pytest.mark.parametrize(
    ("change", "reason"), [(RENAMED, "differ in 'timber' and 'wood'"), (UNFINISHED, "no longer loads")]
)
def test_a_file_that_cannot_work_is_not_offered(serve, store, plank, is_served, change, reason):
    run = stored(store, plank, Effort(4), 8, stop_after=2)
    store.update(run.id, activity=run.activity.changed(outage=True))  # after which the file is the default
    if is_served:
        serve(plank)
    edit(plank, change)
    tab = opened(run)
    assert not tab.offers(VERSIONS)
    assert reason in tab.text
    tab.press("Resume")
    assert store.get(run.id).spec.use_file is False


def test_a_file_that_is_spoilt_after_it_was_chosen_leaves_no_failed_run(store, plank):
    run = stored(store, plank, Effort(2), 8)
    edit(plank, TIGHTER)
    tab = opened(run)
    tab.choose(VERSIONS, "Go on with the file")
    edit(plank, RENAMED)
    tab.press("Run 100 more generations")
    assert "Nothing was started" in tab.errors[0]
    assert len(store.runs(LOCAL)) == 1
    tab.press("Run 100 more generations")
    assert store.runs(LOCAL)[0].spec.use_file is False


def test_showing_a_run_does_not_run_a_file_that_is_not_served(store, plank, tmp_path):
    run = stored(store, plank, Effort(2), 8)
    trace = tmp_path / "ran"
    append(plank, f"open({str(trace)!r}, 'w').close()")
    tab = opened(run)
    assert tab.offers(VERSIONS)
    assert not trace.exists()
