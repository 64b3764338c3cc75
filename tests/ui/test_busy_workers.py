"""The Run page offers an asynchronous search where there are workers. The pool only notes what it is given."""

import pytest

from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage.store import LOCAL
from agemoepp.ui import server
from agemoepp.ui.served import ServedProblem
from agemoepp.workers.executors import Execution
from tests.runs.helpers import stored
from tests.runs.simulators import simulator
from tests.ui.tab import Tab, idle_pool


@pytest.mark.parametrize("workers", [1, 2])
def test_the_setting_is_there_only_with_several_workers(store, tmp_path, monkeypatch, workers):
    problem = ServedProblem(simulator(tmp_path))
    monkeypatch.setattr(server, "settings", lambda: server.ServerSettings((problem,), Execution(workers=workers)))
    tab = Tab(pool=idle_pool)
    assert tab.offers("Keep the workers busy") == (workers == 2)
    if workers == 2:
        tab.set("Keep the workers busy", True)
    tab.press("Run")
    assert bool(store.runs(LOCAL)[0].spec.execution.asynchronous) == (workers == 2)


@pytest.mark.parametrize(("stop_after", "button"), [(2, "Resume"), (None, "more generations")])
def test_a_run_with_idle_workers_says_so_and_can_go_on_without_waiting(store, stop_after, button):
    run = stored(store, "truss", Effort(4), 8, stop_after)
    spec = run.spec.changed(execution=Execution(workers=4))
    store.update(run.id, spec=spec, activity=run.activity.changed(idle=0.62))
    tab = Tab("run", run, idle_pool)
    assert "idle 62 % of the time" in tab.text
    tab.set("when going on", True)
    tab.press(button)
    assert not tab.errors
    assert store.runs(LOCAL)[0].spec.execution == Execution(workers=4, asynchronous=True)
