"""What needs the pages but no browser."""

import pytest
from streamlit.testing.v1 import AppTest

from agemoepp.paths import app_folder
from agemoepp.problems.loading import example_text
from agemoepp.ui import server
from tests.browser.helpers import stored_run


@pytest.fixture
def opened(monkeypatch):
    monkeypatch.setattr(server, "pool", lambda: None)

    def open_page(page, run):
        app = AppTest.from_file(app_folder() / "app.py", default_timeout=120)
        app.query_params["run"] = run.id
        app.run()
        if page != "run":
            app.switch_page(f"pages/{page}.py").run()
        assert not app.error
        return app

    return open_page


def test_the_problem_of_a_command_line_run_can_be_run_again(opened, store, tmp_path):
    (tmp_path / "mine.toml").write_text(example_text("truss").replace("Four-bar truss", "Mine"))
    run, _ = stored_run(store, tmp_path / "mine.toml", generations=2)
    app = opened("run", run)
    assert app.selectbox[0].options[app.selectbox[0].index] == "Mine (as run)"
    assert (app.button[0].label, app.button[0].disabled) == ("Run", False)


def test_a_weighted_sum_that_picks_an_extreme_offers_a_compromise(opened, store):
    run, _ = stored_run(store, "dtlz2", 2)
    preference = run.decision.preference.changed(method="weighted_sum")
    store.update(run.id, decision=run.decision.changed(preference=preference))
    app = opened("decide", run)
    next(button for button in app.button if "compromise" in button.label).click().run()
    first = app.dataframe[0].value.iloc[0]
    assert [first["f1"], first["f2"]] == pytest.approx([0.5**0.5] * 2, abs=0.02)
    assert not any("compromise" in button.label for button in app.button)
