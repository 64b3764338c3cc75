"""The Run page follows edits to a file that is served with `--problem`. The pool only notes what it is given."""

from unittest.mock import Mock

import pytest
from streamlit.testing.v1 import AppTest

from agemoepp.paths import app_folder
from agemoepp.problems.loading import example_text
from agemoepp.runs.search.settings import Effort
from agemoepp.runs.storage.store import LOCAL
from agemoepp.ui import server
from agemoepp.ui.served import ServedProblem
from agemoepp.workers.executors import Execution
from tests.runs.helpers import copy_of, edit, stored

RENAMED = ("wood", "timber")
UNFINISHED = ("def evaluate", "def def")
TIGHTER = ("<= 9", "<= 3")


@pytest.fixture
def app(store, monkeypatch):
    monkeypatch.setattr(server, "pool", lambda: Mock(**{"place.return_value": None}))
    return AppTest.from_file(app_folder() / "app.py", default_timeout=120)


@pytest.fixture
def serve(monkeypatch):
    def serving(path):
        settings = server.ServerSettings((ServedProblem(path),), Execution(workers=4))
        monkeypatch.setattr(server, "_launched", [settings])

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


def show(app, run):
    app.query_params["run"] = run.id
    app.run()


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()


def says(app, words):
    return any(words in text.value for text in [*app.markdown, *app.caption])


def versions(app):
    return [box for box in app.selectbox if box.label == "Version of the problem"]


def test_a_new_run_takes_the_file_as_it_stands_and_tells_of_later_edits(app, serve, store, file):
    serve(file)
    app.run()
    append(file, "# edited")
    press(app, "Run")
    spec = store.runs(LOCAL)[0].spec
    assert spec.source.text == file.read_text()
    assert spec.execution.workers == 4
    assert not says(app, "differs")
    append(file, "# edited again")
    assert says(app.run(), "The run is using the stored text")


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
def test_a_file_that_does_not_load_starts_nothing_until_it_is_mended(app, serve, store, file, gone):
    serve(file)
    app.run()
    sound = file.read_text()
    append(file, "= =")
    if gone:
        file.unlink()
    press(app, "Run")
    [error] = app.error
    assert f"{file.name} no longer loads" in error.value
    assert not app.exception
    assert not store.runs(LOCAL)
    file.write_text(sound)
    press(app, "Run")
    assert not app.error
    assert len(store.runs(LOCAL)) == 1


def test_a_run_of_any_text_of_a_served_file_leaves_the_box_on_it(app, serve, store, file):
    older = stored(store, file, Effort(2), 8)
    append(file, "# served")
    serve(file)
    append(file, "# edited")
    newer = stored(store, file, Effort(2), 8)
    for run in (older, newer):
        show(app, run)
        assert app.selectbox[0].value == "served:0"


def test_a_run_of_a_problem_that_is_not_on_offer_says_why_run_is_off(app, store, plank):
    show(app, stored(store, plank, Effort(2), 8))
    assert says(app, "not in the list")


@pytest.mark.parametrize("is_served", [False, True])
@pytest.mark.parametrize(
    ("change", "reason"), [(RENAMED, "differ in 'timber' and 'wood'"), (UNFINISHED, "no longer loads")]
)
def test_a_file_that_cannot_work_is_not_offered(app, serve, store, plank, is_served, change, reason):
    run = stored(store, plank, Effort(4), 8, stop_after=2)
    store.update(run.id, activity=run.activity.changed(outage=True))  # after which the file is the default
    if is_served:
        serve(plank)
    edit(plank, change)
    show(app, run)
    assert not versions(app)
    assert says(app, reason)
    press(app, "Resume")
    assert store.get(run.id).spec.use_file is False


def test_a_file_that_is_spoilt_after_it_was_chosen_leaves_no_failed_run(app, store, plank):
    run = stored(store, plank, Effort(2), 8)
    edit(plank, TIGHTER)
    show(app, run)
    versions(app)[0].set_value("Go on with the file").run()
    edit(plank, RENAMED)
    press(app, "Run 100 more generations")
    assert "Nothing was started" in app.error[0].value
    assert len(store.runs(LOCAL)) == 1
    press(app, "Run 100 more generations")
    assert store.runs(LOCAL)[0].spec.use_file is False


def test_showing_a_run_does_not_run_a_file_that_is_not_served(app, store, plank, tmp_path):
    run = stored(store, plank, Effort(2), 8)
    trace = tmp_path / "ran"
    append(plank, f"open({str(trace)!r}, 'w').close()")
    show(app, run)
    assert versions(app)
    assert not trace.exists()
