import csv
import io
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import agemoepp
from agemoepp.files import writing
from agemoepp.files.reading import read_files
from agemoepp.tables.options import ReadOptions

AWKWARD = pd.DataFrame(
    {
        "=name": ["=1+1", "<b>x</b>", "-x", "'=y", "@SUM(A1)", '#1, "é"; z', "Total"],
        "gain": [-1.5, 0.1 + 0.2, 1e-300, -1e300, 1.234, np.nan, 5],
        "ribs": [-3, 0, 1, 2, 3, 4, 5],
        "chosen": [True, *[False] * 6],
    }
)
each_format = pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".json"])


def read_back(frame, suffix):
    return read_files([("t", writing.WRITERS[suffix](frame))], ReadOptions()).frame.reset_index(drop=True)


@each_format
def test_every_export_reads_back_to_the_same_values(suffix):
    frame = writing.with_numbers(AWKWARD.rename_axis("solution"))
    pd.testing.assert_frame_equal(read_back(frame, suffix), frame, check_exact=True)
    found = agemoepp.optimize("tank", 20, 5).to_frame()
    assert read_back(found, suffix).to_dict("list") == found.to_dict("list")


@each_format
@settings(max_examples=20)
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=30))
def test_every_digit_survives(suffix, numbers):
    assert read_back(pd.DataFrame({"a": numbers, "b": 1}), suffix)["a"].astype(float).tolist() == numbers


def test_a_spreadsheet_sees_text_as_text_and_negative_numbers_as_numbers():
    rows = list(csv.reader(io.StringIO(writing.to_csv(AWKWARD).decode("utf-8-sig"))))
    assert not any(row[0].startswith(tuple("=+-@")) for row in rows)
    assert rows[1][:3] == ["'=1+1", "-1.5", "-3"]
    sheet = openpyxl.load_workbook(io.BytesIO(writing.to_excel(AWKWARD))).active
    assert [(cell.value, cell.data_type) for cell in sheet[2]] == [("=1+1", "s"), (-1.5, "n"), (-3, "n"), (True, "b")]


def test_text_that_looks_like_a_workbooks_own_markup_stays_text():
    text = '<r><t>x</t></r></is></c><c r="B1"><f>1+1</f></c><c t="inlineStr"><is><r><t>y</t></r>'
    frame = pd.DataFrame({"name": [text], "gain": [1.5]})
    assert b"<f>" not in zipfile.ZipFile(io.BytesIO(writing.to_excel(frame))).read("xl/worksheets/sheet1.xml")
    assert read_back(frame, ".xlsx")["name"].tolist() == [text]


def test_markdown_and_latex_escape_names():
    frame = pd.DataFrame({"a_b|c": ["50% <i>$ ↑"]})
    assert writing.to_markdown(frame).decode().split("\n")[::2] == [r"| a\_b\|c |", r"| 50% \<i\>\$ ↑ |"]
    assert r"50\% $<$i$>$\$ $\uparrow$ \\" in writing.to_latex(frame).decode()


@pytest.mark.parametrize(
    "text", ["a\r=1+1", "a;=1+1;", "a\t+1", "a,=1+1", "a\n@b", 'a;"=1+1"', "a|-1", "a; =1", "\t=1"]
)
def test_no_separator_or_line_end_lets_a_formula_start_a_cell(text):
    frame = pd.DataFrame({"n": [1, 2], "name": [text, "b"], f"x{text}": [0.5, 1.5]})
    written = writing.to_csv(frame).decode()
    assert [len(row) for row in csv.reader(io.StringIO(written, newline=""))] == [3, 3, 3]
    for separator in ",;\t|":
        cells = [cell for row in csv.reader(io.StringIO(written, newline=""), delimiter=separator) for cell in row]
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in cells)
    assert read_back(frame, ".csv")["name"][0].removeprefix("'\t") == text.replace("\r", "\n").strip()
