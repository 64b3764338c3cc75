from streamlit.testing.v1 import AppTest

from agemoepp.paths import app_folder
from agemoepp.ui import server


def test_a_reopened_study_fills_the_form_and_explains_a_collapse(cli, store, monkeypatch):
    monkeypatch.setattr(server, "pool", lambda: None)
    options = ("--algorithms", "agemoeapp,moead", "--runs", 1, "--generations", 20, "--pop-size", 20, "--workers", 1)
    _, _, messages = cli("compare", "--problems", "truss,dtlz2", "--objectives", 2, "--variables", 4, *options)
    assert "MOEA/D falls far behind on Four-bar truss" in messages and "behind on DTLZ2" not in messages

    app = AppTest.from_file(app_folder() / "app.py", default_timeout=120).run().switch_page("pages/compare.py").run()
    assert {widget.label: widget.value for widget in (*app.multiselect, *app.number_input)} == {
        "Problems": ["truss", "dtlz2"],
        "Algorithms": ["agemoeapp", "moead"],
        "Objectives of DTLZ problems": [2],
        "Variables of DTLZ problems": 4,
        "Runs of each": 1,
        "Generations": 20,
        "Population": 20,
    }
    assert "the range of volume is" in app.info[0].value
    assert app.number_input(key="study_runs").set_value(3).run().number_input(key="study_runs").value == 3
