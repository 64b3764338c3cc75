"""Seeing and overruling the guesses on the Import page."""

import pandas as pd

from agemoepp.charts.decide.scene import Scene
from agemoepp.charts.report import report
from agemoepp.runs.storage import imports
from tests.tables.helpers import AWKWARD, button, import_page, imported


def labels(app):
    return [one.label for one in app.button]


def test_the_sheet_is_shown_with_why_each_line_is_no_option(pages):
    text = "Pumps\n" + (AWKWARD / "average_and_sd.csv").read_text().replace("Elm", "Gum,failed,,\nElm")
    grid = import_page(text).dataframe[0].value.set_index("Line")
    assert grid["A · pump"].tolist()[:3] == ["Pumps", "pump", "Ash"]
    assert grid.loc[~grid["Option"], "Why not"].to_dict() == {
        1: "above the table",
        2: "the column names",
        6: "is marked as failed",
        9: "the options' means",
        10: "the options' spread",
    }


def test_a_range_and_lines_can_be_typed_and_a_bad_one_undone(pages):
    app = import_page((AWKWARD / "stacked.csv").read_bytes())
    app.text_input("cells").set_value("A8:C12").run()
    app.text_input("skipped").set_value("Elm").run()
    button(app, "That is right").click().run()
    assert imports.stored_table(pages.get(app.session_state.run_id)).frame["price"].tolist() == [0.4, 0.54, 0.31]

    app = import_page((AWKWARD / "stacked.csv").read_bytes())
    app.text_input("skipped").set_value("Oak").run()
    assert "no row called 'Oak'" in app.error[0].value
    assert not button(app, "Back to the whole file").click().run().error


def test_open_questions_are_asked_before_the_table_can_be_stored(pages):
    app = import_page("pump,price,noise\nAsh,900,61\nBeech,1200,55\nCedar,700,66\nElm,1500,52\nGum,700,52\n")
    assert "Line 6 ('Gum') could be an option" in app.warning[0].value
    assert any("Gum · 700 · 52" in caption.value for caption in app.caption)
    assert "That is right: decide" not in labels(app)
    button(app, "It is not").click().run()
    assert app.dataframe[0].value["Option"].sum() == 4
    assert "That is right: decide" in labels(app)

    app = import_page("plan,price,speed\nA,5,10\nB,9,20\nC,30,unlimited\nD,12,30\n")
    assert "That is right: decide" not in labels(app)
    button(app, "Count as missing").click().run()
    assert "counts as missing: 'unlimited' on line 4" in app.warning[0].value
    assert "That is right: decide" in labels(app)


def test_rows_without_a_result_are_stored_and_accounted_for(pages):
    run = imported(pages, (AWKWARD / "lab_pending.csv").read_bytes())
    shown, _, everything = imports.imported(run)
    assert (len(everything), len(imports.stored_table(run))) == (12, 14)
    text = report(run, Scene(shown, run.decision, shown.complete, pd.RangeIndex(len(shown)).to_numpy()))
    assert text.decode().count("has no result yet") == 2
