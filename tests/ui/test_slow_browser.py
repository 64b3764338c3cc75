from tests.browser.helpers import stored_run
from tests.ui.client import Client
from tests.ui.servers import serving


def test_a_browser_that_still_shows_the_last_problem_does_not_deselect_the_run(store, tmp_path):
    run, _ = stored_run(store, "truss", generations=2)
    with serving(tmp_path, "agemoepp", "--no-browser", "--port") as port, Client(f"http://127.0.0.1:{port}") as visitor:
        visitor.visit("")
        before = visitor.elements
        visitor.visit("", f"run={run.id}")
        visitor.elements = before
        visitor.set("Problem", string_value="DTLZ2")
        assert "Decide among" in visitor.text
        visitor.set("Problem", string_value="DTLZ2")
        assert "Decide among" not in visitor.text
