"""The pages say when a run's problem file has been edited, and go on with either version."""

import pytest

from agemoepp.runs.search.stopping import Effort
from agemoepp.runs.storage import reading
from agemoepp.runs.storage.store import LOCAL
from tests.runs.helpers import assert_true_of_plank, copy_of, edit, stored
from tests.ui.tab import Tab

DIFFERS = "plank.py differs from the text that this run stored"


@pytest.mark.parametrize(
    ("stop_after", "button", "version", "limit"),
    [
        (1, "Resume", "Go on with the stored text", 9),
        (1, "Resume", "Go on with the file", 3),
        (None, "Run 4 more evaluations", "Go on with the file", 3),
    ],
)
def test_the_run_page_goes_on_with_the_chosen_version(stop_after, button, version, limit, store, tmp_path):
    plank = copy_of("plank.py", tmp_path)
    run = stored(store, plank, Effort(budget=8), stop_after=stop_after)
    edit(plank, ("<= 9", "<= 3"))
    tab = Tab("run", run)
    assert DIFFERS in tab.text
    tab.choose("Version of the problem", version)
    tab.press(button)
    assert not tab.errors
    assert_true_of_plank(reading.solutions(store.runs(LOCAL)[0]).frame, limit)
    assert (DIFFERS in tab.text) == (limit == 9)
