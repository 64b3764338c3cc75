"""Writing a problem on the Problem page."""

import pandas as pd

from agemoepp.runs.storage.store import LOCAL
from tests.ui.tab import Tab

VARIABLES, OBJECTIVES, CONSTRAINTS = range(3)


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
