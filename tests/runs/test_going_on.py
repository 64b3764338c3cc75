"""What a result says of itself, and what can be changed when going on."""

import numpy as np
import pytest

from agemoepp import InputError, optimize
from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage.store import LOCAL
from agemoepp.workers.executors import Execution
from tests.runs.helpers import stored


@pytest.mark.parametrize(("generations", "verdict"), [(1, "unknown"), (8, "improving"), (600, "settled")])
def test_python_hears_what_the_command_line_hears(generations, verdict, cli):
    result = optimize("dtlz2", 20, generations, until_settled=True)
    _, _, err = cli("run", "dtlz2", "--pop-size", 20, "--generations", generations, "--until-settled")
    assert result.verdict == verdict
    assert ("had settled" in err, "still improving" in err) == (verdict == "settled", verdict == "improving")
    assert [notice in err for notice in result.notices] == [True] * (verdict == "improving")


def test_going_on_honours_a_new_seed():
    first = optimize("truss", 10, 3, seed=5)
    unseeded, same, new, repeated = (optimize("truss", None, 3, seed, start=first).F for seed in (None, 5, 0, 0))
    assert np.array_equal(unseeded, optimize("truss", 10, 6, seed=5).F)
    assert np.array_equal(same, unseeded)
    assert np.array_equal(new, repeated)
    assert not np.array_equal(new, unseeded)
    with pytest.raises(InputError, match="seed"):
        optimize("truss", start=first, seed=-1)


def test_workers_take_a_run_off_its_cluster_and_nothing_else_does():
    cluster = Execution(workers=1, scheduler="head:8786", timeout=9)
    assert cluster.overridden(Execution(workers=2)) == Execution(workers=2, timeout=9)
    assert cluster.overridden(Execution(timeout=5)) == cluster.changed(timeout=5)


@pytest.mark.parametrize("way", [["--resume", "last"], ["--from", "last", "--budget", 2]], ids=["resume", "from"])
def test_the_command_goes_on_without_the_cluster(way, store, cli, monkeypatch):
    monkeypatch.setattr("agemoepp.workers.cluster.connect", lambda address: pytest.fail("it looked for the cluster"))
    run = stored(store, "truss", Effort(2), 4, stop_after=1)
    store.update(run.id, spec=run.spec.changed(execution=Execution(scheduler="head:8786")))
    assert cli("run", *way, "--workers", 1)[0] == 0
    assert store.runs(LOCAL)[0].spec.execution == Execution(workers=1)
