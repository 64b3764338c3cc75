import re
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from agemoepp import InputError
from agemoepp.problems.file.editor_grids import ConstantGrid, pasted, to_value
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


BAKERIES = FIXTURES[-1].read_text("utf-8")
REST = '\n[variables]\nx = { min = 0, max = 1 }\n[objectives]\nf = { minimize = "x" }\n'


def with_grid(text, called, **fields):
    tables = to_tables(text)
    return tables.changed(grids=[grid.changed(**fields) if grid.name == called else grid for grid in tables.grids])


def test_an_edited_table_has_a_line_for_each_row_and_keeps_its_comments():
    cells = [["", "Bude", "Looe", "St Ives"], ["Far north", "1", "6", "8"], ["South", "7", "2.5", "3"]]
    expected = BAKERIES.replace("North   = [1", '"Far north" = [1').replace("[7, 2, 3]", "[7, 2.5, 3]")
    assert to_text(with_grid(BAKERIES, "miles", cells=cells), BAKERIES) == expected
    assert 'hills.unit = "m"\nhills.columns = ["Looe", "Bude", "St Ives"]\nhills.South = [1, 0, 0]\n' in to_text(
        with_grid(BAKERIES, "hills", unit="m"), BAKERIES
    )


@settings(max_examples=25)
@given(st.data())
def test_any_grid_is_read_back_as_it_was_typed_and_no_comment_is_lost(data):
    text = BAKERIES
    labels = st.sampled_from(["", "North", "South", "unit", "a b", 'é"', "7"])
    for turn in range(2):
        columns = data.draw(st.lists(labels, min_size=1, max_size=3))
        rows = data.draw(st.lists(labels, min_size=1, max_size=3))
        cells = [["", *columns], *([row, *data.draw(st.permutations("123"))[: len(columns)]] for row in rows)]
        called = data.draw(st.sampled_from([grid.name for grid in to_tables(text).grids]))
        tables = with_grid(text, called, cells=cells, name=data.draw(st.sampled_from([called, f"n{turn}"])))
        tables.rows["constants"].append({"name": f"k{turn}", "value": "1"})
        tables.grids.append(ConstantGrid(name=f"g{turn}", cells=cells))
        text = to_text(tables, text)
        read = to_tables(text)
        assert [(g.name, to_value(g)) for g in read.grids] == [(g.name, to_value(g)) for g in tables.grids]
        assert [row["name"] for row in read.rows["constants"]] == [row["name"] for row in tables.rows["constants"]]
        assert comments(text) == comments(BAKERIES)


@pytest.mark.parametrize(
    "constant",
    [
        't = { rows = "v", value = [[1], [2]] }',
        't = { labels = ["a", "b"], value = "2 * v" }',
        't = { labels = ["a"], value = [1, 2] }',
        't = { columns = ["a", "b"], value = [[1, 2]] }',
        "t = [[1, 2], [3]]",
        "t = { a = { x = 1 }, b = { y = 1 } }",
        "t = { value = { a = { x = 1 }, b = { y = 1 } } }",
    ],
)
def test_what_a_grid_cannot_hold_is_left_to_the_text(constant):
    with pytest.raises(InputError):
        to_tables(f"[constants]\n{constant}{REST}")


@pytest.mark.parametrize(
    ("cells", "written"),
    [
        ({"size": "like v"}, 'x = { min = 0, max = 1, like = "v" }'),
        ({"size": "rows: a, b; columns: 3"}, 'x = { min = 0, max = 1, rows = ["a", "b"], columns = 3 }'),
        ({"max": ""}, "x = { min = 0 }"),
    ],
)
def test_a_table_of_variables_or_an_empty_bound_makes_it_format_3(cells, written):
    text = to_text(edited(REST, "variables", 0, **cells), REST)
    assert written in text and "format = 3" in text
    assert cells.items() <= to_tables(text).rows["variables"][0].items()
    assert "format = 1" in to_text(to_tables(REST), text)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("\tx\ty\r\na\t1\t2\r\nb\t3\t4\r\n", {"columns": ["x", "y"], "a": [1, 2], "b": [3, 4]}),
        ("x\ty\na\t1\t2\nb\t3\t4", {"columns": ["x", "y"], "a": [1, 2], "b": [3, 4]}),
        ("Depot;2024;2025\na;1;2", {"columns": ["2024", "2025"], "a": [1, 2]}),
        ("a\tb\tc\n1\t2\t3", {"a": 1, "b": 2, "c": 3}),
        ("a\t1\nb\t2", {"a": 1, "b": 2}),
        ("Town,Demand\na,1\nb,2", {"a": 1, "b": 2}),
    ],
)
def test_cells_are_pasted_with_their_labels(text, value):
    assert to_value(ConstantGrid(name="t", cells=pasted(text))) == value


@pytest.mark.parametrize("text", ["", "1\t2\n3\t4", "1\t2\t3\n4\t5\t6\n7\t8\t9"])
def test_pasting_without_labels_is_refused(text):
    with pytest.raises(InputError, match="labels"):
        pasted(text)
