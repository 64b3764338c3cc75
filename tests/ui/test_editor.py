"""Writing a problem on the Problem page."""

import pandas as pd

from agemoepp.runs.storage.store import LOCAL
from tests.ui.tab import Tab

VARIABLES, OBJECTIVES, CONSTRAINTS, CONSTANTS, GRID = range(5)


def test_a_mixed_constrained_problem_from_blank_with_a_typo_on_the_way():
    tab = Tab("problem")
    tab.press("New")
    width = {"name": "width", "min": "1", "max": "4"}
    wood = {"name": "wood", "choices": "pine: price = 1; oak: price = 3"}
    tab.edit(VARIABLES, {0: width, 1: wood})
    cost = {"name": "cost", "formula": "= wood.price × widht^2"}
    stiffness = {"name": "stiffness", "direction": "maximize", "formula": "width * IF(wood == 'oak', 2, 1)"}
    tab.edit(OBJECTIVES, {0: cost, 1: stiffness})
    tab.edit(CONSTRAINTS, {0: {"formula": "cost <= 30"}})
    assert "Nothing is called 'widht'. Did you mean 'width'?" in tab.text

    reopened = Tab("problem")
    assert "widht" in reopened.text
    reopened.set("Edit as", "Text")
    reopened.set("The problem file", reopened.widget("The problem file").value.replace("widht", "width"))
    assert "Ready: 2 variables, 2 objectives, 1 constraint." in reopened.text
    reopened.press("Save and run")
    reopened.press("Decide among")
    front = reopened.downloaded()
    oak = front["wood"] == "oak"
    assert set(front["wood"]) == {"pine", "oak"}
    pd.testing.assert_series_equal(front["cost"], (1 + 2 * oak) * front["width"] ** 2, check_names=False)
    assert 29.5 < front["cost"].max() <= 30


def test_the_editor_loses_neither_a_saved_problem_nor_a_draft(store):
    examples = ("Four-bar truss", "Storage tank")
    tab = Tab("problem")
    for example in examples:
        tab.choose("Open", example)
        tab.set("Name", "Mine")
        tab.press("Save")
        tab.press("Save")
    saved = store.texts(LOCAL, "problem")
    assert list(saved) == ["Mine", "Mine_2"]
    assert "bar1" in saved["Mine"]
    assert "radius" in saved["Mine_2"]

    tab.set("Name", "Not saved")
    for example in examples:
        tab.choose("Open", example)
    tab.press("Bring back the last draft")
    assert tab.widget("Name").value == "Not saved"


def as_text(tab):
    tab.set("Edit as", "Text")
    return tab.widget("The problem file").value


def test_a_planning_model_is_edited_in_grids_and_checked_by_the_solver():
    tab = Tab("problem")
    tab.choose("Open", "Depots")
    assert "solved exactly" in tab.text and "All its rules can be met" in tab.text
    assert "each of send is at most 190 t" in tab.text
    assert "of random points are feasible" not in tab.text
    tab.edit(GRID, {0: {"J": "York"}, 1: {"J": "5"}})
    assert "These do not match" in tab.text
    tab.edit(GRID, {0: {"H": ""}, 1: {"H": "", "F": "9000"}})
    assert "No plan can meet" in tab.text and "Ready" not in tab.text
    tab.widget("Table", "button_group").set_value("price")
    tab.rerun()
    tab.set("Unit", "€/t")
    text = as_text(tab)
    assert "London = 9000, Norwich = 35, unit" in text and 'unit = "€/t"' in text


def test_a_table_is_added_pasted_removed_and_brought_back():
    tab = Tab("problem")
    assert not tab.offers("Paste") and "linear" not in tab.text
    tab.press("Add a table")
    tab.set("Table's name", "load")
    tab.widget("Cells copied").set_value("\tday\tnight\nsummer\t1\t2\nwinter\t3\t4")
    tab.press("Replace the table")
    tab.widget("Remove", "button").click()
    tab.rerun()
    assert not tab.offers("Paste")
    tab.press("Bring back the last draft")
    assert '[constants.load]\ncolumns = ["day", "night"]\nsummer = [1, 2]\nwinter = [3, 4]\n' in as_text(tab)


def test_the_check_says_what_keeps_a_problem_from_being_solved_exactly():
    tab = Tab("problem")
    tab.choose("Open", "Depots")
    tab.set("The problem file", as_text(tab).replace("sum(price * send)", "sum(price * send^2)"))
    assert "because 'cost' is not linear" in tab.text
    small = '[variables]\nx = { type = "binary", size = 3 }\n[objectives]\nf = { minimize = "sin(sum(x))" }'
    tab.set("The problem file", small)
    assert "Every possible plan will be tried (8 in all)" in tab.text
