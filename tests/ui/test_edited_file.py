"""The pages say when a run's problem file has been edited, and go on with either version."""

from types import SimpleNamespace

import pytest
from streamlit.testing.v1 import AppTest

from agemoepp.paths import app_folder
from agemoepp.runs.jobs import job
from agemoepp.runs.search.settings import Effort
from agemoepp.runs.storage import reading
from agemoepp.runs.storage.store import LOCAL
from agemoepp.ui import server
from tests.runs.helpers import assert_true_of_plank, copy_of, edit, stored


def says_that_it_differs(app):
    return any("plank.py differs from the text that this run stored" in text.value for text in app.markdown)


@pytest.mark.parametrize(
    ("stop_after", "button", "version", "limit"),
    [
        (1, "Resume", "Go on with the stored text", 9),
        (1, "Resume", "Go on with the file", 3),
        (None, "Run 4 more evaluations", "Go on with the file", 3),
    ],
)
def test_the_run_page_goes_on_with_the_chosen_version(stop_after, button, version, limit, store, tmp_path, monkeypatch):
    def submit(run):
        store.update(run.id, stop=False)
        job.execute(store, store.get(run.id))

    monkeypatch.setattr(server, "pool", lambda: SimpleNamespace(submit=submit))
    plank = copy_of("plank.py", tmp_path)
    run = stored(store, plank, Effort(budget=8), stop_after=stop_after)
    edit(plank, ("<= 9", "<= 3"))
    app = AppTest.from_file(app_folder() / "app.py", default_timeout=120)
    app.query_params["run"] = run.id
    app.run()
    assert says_that_it_differs(app)
    app.selectbox(f"version-{run.id}").set_value(version).run()
    next(found for found in app.button if found.label == button).click().run()
    assert not app.error
    assert_true_of_plank(reading.solutions(store.runs(LOCAL)[0]).frame, limit)
    assert says_that_it_differs(app) == (limit == 9)
