import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agemoepp.problems.file.editor_tables import to_tables, to_text
from agemoepp.problems.file.problem import FormulaProblem
from agemoepp.problems.loading import EXAMPLES, example_text

FIXTURES = sorted((Path(__file__).parents[1] / "fixtures").glob("problem-*.toml"))
LINES = """\
# Shelf, from the 2019 drawings
format = 1
name = "Shelf #2"  # working title

[variables]  # in metres
# the wall allows no more
width = { min = 1, max = 4 }  # measured
épais = { min = 1, max = 2 }
wood  = { choices = [
    "pine",  # cheap
    "oak",  # strong
] }
# depth = { min = 0, max = 1 }

[objectives]
cost = { minimize = "width * épais" }

# to do: sag
"""
TABLES = """\
# Shelf

[variables.width]  # in metres
min = 1  # the narrowest
# the wall allows no more
max = 4

[variables.wood.choices]
pine = { price = 1 }  # cheap
oak = { price = 3 }

[Objectives]
cost.minimize = "width * wood.price"  # no labour
cost.unit = "€"  # of 2019
"""
NO_HEADERS = '# tiny\nvariables.width = { min = 1, max = 4 }  # m\nobjectives = { cost = { minimize = "width" } }\n'


def edited(text, section, place, **cells):
    tables = to_tables(text)
    rows = tables.rows[section]
    if place == len(rows):
        rows.append({})
    rows[place] |= cells
    return tables


def comments(text):
    return sorted(re.findall(r"# .*", text))


@pytest.mark.parametrize("text", [LINES, *map(example_text, EXAMPLES), *(path.read_text("utf-8") for path in FIXTURES)])
def test_tables_that_are_not_changed_leave_the_text_as_it_is(text):
    assert to_text(to_tables(text), text) == text


def test_a_changed_cell_changes_only_its_line():
    assert to_text(edited(LINES, "variables", 0, max="5"), LINES) == LINES.replace("max = 4", "max = 5")
    assert to_text(edited(TABLES, "variables", 0, min="2"), TABLES) == TABLES.replace("min = 1", "min = 2").replace(
        "# Shelf\n", "# Shelf\nformat = 1\n"
    )


def test_a_renamed_row_keeps_its_comments():
    assert "allows no more\nspan = { min = 1, max = 4 }  # measured\n" in to_text(
        edited(LINES, "variables", 0, name="span"), LINES
    )


def test_a_deleted_row_takes_only_the_comment_on_its_line():
    tables = to_tables(LINES)
    del tables.rows["variables"][0]
    assert to_text(tables, LINES) == LINES.replace("width = { min = 1, max = 4 }  # measured\n", "")


def test_a_step_makes_it_format_2():
    text = to_text(edited(LINES, "variables", 0, step="0.5", scale="log"), LINES)
    assert "format = 2" in text
    assert FormulaProblem(text).schema.variables[0].step == 0.5


def test_comments_outlive_a_mistake_and_its_mending():
    twice = to_text(edited(LINES, "variables", 1, name="width"), LINES)
    assert comments(to_text(to_tables(LINES), twice)) == comments(LINES)


@settings(max_examples=60)
@given(st.sampled_from([LINES, TABLES, NO_HEADERS]), st.data())
def test_any_edit_means_what_the_tables_say_and_keeps_every_comment(text, data):
    for turn in range(3):
        section = data.draw(st.sampled_from(["variables", "objectives", "constraints", "constants"]))
        count = len(to_tables(text).rows[section])
        place = data.draw(st.integers(0, count))
        cells = data.draw(st.sampled_from([{"name": f"n{turn}"}, {"unit": "m"}, {"unit": ""}, {"description": "a #1"}]))
        if place == count:
            main = {"variables": {"type": "binary"}, "constants": {"value": "2"}}.get(section, {"formula": "1"})
            cells = {"name": f"new{turn}", **main, **({"direction": "maximize"} if section == "objectives" else {})}
        tables = edited(text, section, place, **cells)
        after = to_text(tables, text)
        assert to_tables(after) == to_tables(to_text(tables))
        assert comments(after) == comments(text)
        text = after
