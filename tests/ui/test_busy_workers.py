"""The Run page offers an asynchronous search where there are workers. The pool only notes what it is given."""

from unittest.mock import Mock

import pytest
from streamlit.testing.v1 import AppTest

from agemoepp.paths import app_folder
from agemoepp.runs.search.settings import Effort
from agemoepp.runs.storage.store import LOCAL
from agemoepp.ui import server
from agemoepp.ui.served import ServedProblem
from agemoepp.workers.executors import Execution
from tests.runs.helpers import stored
from tests.runs.simulators import simulator


@pytest.fixture
def app(monkeypatch):
    monkeypatch.setattr(server, "pool", lambda: Mock(**{"place.return_value": None}))
    return AppTest.from_file(app_folder() / "app.py", default_timeout=120)


def labelled(widgets, words):
    return [widget for widget in widgets if words in widget.label]


@pytest.mark.parametrize("workers", [1, 2])
def test_the_setting_is_there_only_with_several_workers(app, store, tmp_path, monkeypatch, workers):
    problem = ServedProblem(simulator(tmp_path))
    monkeypatch.setattr(server, "_launched", [server.ServerSettings((problem,), Execution(workers=workers))])
    boxes = labelled(app.run().checkbox, "Keep the workers busy")
    assert len(boxes) == workers - 1
    for box in boxes:
        box.check().run()
    labelled(app.button, "Run")[0].click().run()
    assert bool(store.runs(LOCAL)[0].spec.execution.asynchronous) == (workers == 2)


@pytest.mark.parametrize(("stop_after", "button"), [(2, "Resume"), (None, "more generations")])
def test_a_run_with_idle_workers_says_so_and_can_go_on_without_waiting(app, store, stop_after, button):
    run = stored(store, "truss", Effort(4), 8, stop_after)
    spec = run.spec.changed(execution=Execution(workers=4))
    store.update(run.id, spec=spec, activity=run.activity.changed(idle=0.62))
    app.query_params["run"] = run.id
    assert any("idle 62 % of the time" in info.value for info in app.run().info)
    labelled(app.checkbox, "when going on")[0].check().run()
    labelled(app.button, button)[0].click().run()
    assert not app.error
    assert store.runs(LOCAL)[0].spec.execution == Execution(workers=4, asynchronous=True)
