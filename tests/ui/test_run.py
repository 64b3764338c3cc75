"""Starting a run, what the Run page shows of it, and the list of runs."""

from pathlib import Path

import agemoepp
from agemoepp.problems.loading import example_text
from tests.browser.helpers import stored_run
from tests.ui.tab import Tab

TANK = Path(__file__).parents[1] / "fixtures" / "problem-format-1.toml"


def final_surface(tab):
    """Its trace, which is the first of the first chart, in the last frame."""
    return tab.charts("playback")["frames"][-1]["patches"][0]["data"][0]


def test_a_first_visit_offers_three_ways_in_and_run(store):
    tab = Tab()
    ways = ["Watch an example", "Describe my problem", "Choose from my spreadsheet", "Run"]
    assert [button.label for button in tab.app.button][:4] == ways
    tab.press("Watch an example")
    assert store.get(tab.run_id).name == "Vehicle crashworthiness"
    assert tab.app.button[0].label == "Run"


def test_an_uploaded_problem_file_gives_what_optimize_does():
    tab = Tab()
    tab.upload("upload a problem file", {"x.toml": b"import os"})
    (error,) = tab.errors
    assert "Line 1" in error
    tab.upload("upload a problem file", {TANK.name: TANK.read_bytes()})
    assert "Every part of format 1." in tab.text
    tab.set("Generations", 60)
    tab.press("Run")
    assert final_surface(tab)["mode"] == "lines"
    tab.press("Decide among")
    tab.set("volume (m³) at least", 10)
    expected = agemoepp.optimize(TANK, generations=60).to_frame(outputs=True).query("volume >= 10")
    assert len(expected) > 1
    assert tab.downloaded().sort_index().to_dict("list") == expected.to_dict("list")


def test_the_problem_of_a_command_line_run_can_be_run_again(store, tmp_path):
    (tmp_path / "mine.toml").write_text(example_text("truss").replace("Four-bar truss", "Mine"))
    run, _ = stored_run(store, tmp_path / "mine.toml", generations=2)
    tab = Tab("run", run)
    box = tab.widget("Problem")
    assert box.options[box.index] == "Mine (as run)"
    assert not tab.widget("Run").disabled
    assert not tab.errors


def test_a_budget_starts_from_a_table_is_added_to_and_exports_every_evaluation():
    known = agemoepp.optimize("truss", 6, 1).to_frame()
    tab = Tab()
    tab.choose("Problem", "Four-bar truss")
    tab.choose("How long to search", "On a budget")
    tab.set("Evaluations I can afford", 12)
    tab.upload("A table with a column for each variable", {"mine.csv": known.to_csv(index=False).encode()})
    assert f"Starts from your table of {len(known)} designs" in tab.text
    tab.press("Run")
    tab.press("Run 4 more evaluations")
    assert tab.offers("Back to the earlier run")
    expected = agemoepp.optimize("truss", budget=4, start=agemoepp.optimize("truss", budget=12, start=known))
    everything = tab.downloaded("Download every evaluation")
    assert everything.index.value_counts().sort_index().tolist() == [len(known), 4, 4, 4, 4]
    assert everything["volume"].tolist() == expected.to_frame(evaluations=True)["volume"].tolist()


def test_many_objectives_show_the_surfaces_shadow_and_no_invented_igd(store):
    run, _ = stored_run(store, "dtlz5", 5, generations=10)
    tab = Tab("run", run)
    titles = [figure["layout"]["title"]["text"] for figure in tab.charts("curves")["figures"]]
    assert titles == ["The search's p", "Hypervolume (higher is better)"]
    assert "The true front is not known" in tab.text
    assert final_surface(tab)["name"] == "Shadow of the fitted surface"
    tab.choose("Z", "f5")
    scatter, _ = tab.charts("playback")["figures"]
    assert scatter["layout"]["scene"]["zaxis"]["title"]["text"] == "f5"


def test_runs_are_renamed_shared_rerun_and_deleted(store):
    run, front = stored_run(store, "truss", generations=8)
    tab = Tab("runs")
    tab.set("Name", "My run")
    packed = tab.download("File for a colleague")
    tab.press("Run again")
    assert tab.offers("Decide among")
    assert tab.run_id != run.id
    tab.go_to("runs")
    assert tab.text.count("My run") == 2

    tab.app.button(f"delete-{run.id}").click()
    tab.rerun()
    assert store.find(run.id) is not None
    tab.press("Delete it")
    assert store.find(run.id) is None
    assert not run.folder.exists()

    tab.upload("A file ending in", {"r.agemoepp": packed})
    assert tab.downloaded().sort_index().to_dict("list") == front.to_dict("list")
