"""NumPy and MATLAB files and print-outs, and what else arrives packed."""

import json
import pickle

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from agemoepp import InputError
from tests.files.helpers import read, saved, values

F = np.array([[0, 1], [0.25, 0.5], [1, -1e-3]])
FRONT = {"f1": [0, 0.25, 1], "f2": [1, 0.5, -1e-3]}
RECORDS = np.array([tuple(row) for row in F], dtype=[("f1", ">f8"), ("f2", "<f8")])
FORMS = {
    "npy": saved(np.save, F),
    "Fortran order, other byte order": saved(np.save, np.asfortranarray(F.astype(">f8"))),
    "records": saved(np.save, RECORDS),
    "npz": saved(np.savez, F),
    "npz of columns": saved(np.savez_compressed, seed=3, **FRONT),
    "mat": saved(savemat, {"front": F}),
    "mat with a structure": saved(savemat, {"result": {"F": F, "note": "x"}}, do_compression=True),
    "print": str(F),
    "repr": repr(F.astype(np.float32)),
    "notebook": f"Out[3]: {F!r}",
    "with a name": f"F = \n{F}",
    "list": str([tuple(row) for row in F]),
    "list of arrays": str(list(F)),
    "rows": "\n".join(map(str, F)),
    "MATLAB": "F = [0 1; 0.25 0.5; 1 -1e-3];",
}


@pytest.mark.parametrize("form", FORMS)
def test_an_array_reads_the_same_in_every_form(form):
    assert values(FORMS[form]) == FRONT


def test_wrapped_lines_are_one_row_and_a_shortened_print_out_is_refused():
    wide = np.arange(60).reshape(2, 30) / 8
    np.testing.assert_array_equal(read(str(wide)).frame, wide)
    with pytest.raises(InputError, match="leaves values out"):
        read(str(np.zeros((2000, 2))))


@pytest.mark.parametrize("pack", [lambda arrays: saved(np.savez, **arrays), lambda arrays: saved(savemat, arrays)])
def test_arrays_stand_side_by_side_under_their_names(pack):
    data = pack({"X": F * 2, "F": F, "G": [[-1, 0], [0, 2], [-1, -1]], "history": np.ones((5, 4))})
    table = read(data)
    assert list(table.frame) == ["x1", "x2", "f1", "f2", "g1", "g2"]
    assert (table.frame["x1"].tolist(), table.undirected, table.declared["x2"]) == ([0, 2], ["f1", "f2"], "variable")
    assert "Left out 'history'" in table.notes[0] and table.notes[1] == "Left out 1 infeasible solution."
    assert read(data, sheet="history").frame.shape == (5, 4)
    assert list(read(pack({"data": F, "names": np.array(["cost", "mass"])})).frame) == ["cost", "mass"]


def test_matlab_cells_and_arrays_of_structures():
    cells = np.array([["name", "cost"], ["A", 1.5], ["Bé", 2]], dtype=object)
    assert values(saved(savemat, {"c": cells})) == {"name": ["A", "Bé"], "cost": [1.5, 2]}
    designs = np.array([("A", [1.0, 2]), ("B", [2.0, 1])], dtype=[("name", object), ("F", object)])
    assert values(saved(savemat, {"pop": designs})) == {"pop.name": ["A", "B"], "f1": [1, 2], "f2": [2, 1]}


class Trap:
    def __reduce__(self):
        return pytest.fail, ("Something was unpickled.",)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (saved(np.save, np.array([Trap()])), "only pickle could load"),
        (saved(np.savez, F=np.array([Trap()])), "only pickle could load"),
        (pickle.dumps(Trap()), "never loaded"),
        (saved(np.save, np.ones((2, 2, 2))), "one or two dimensions"),
        (saved(np.save, F * 1j), "real numbers"),
        (saved(np.save, F)[:-9], "damaged"),
        (b"MATLAB 7.3 MAT-file" + bytes(600), "-v7"),
    ],
    ids=range(7),
)
def test_what_is_refused(data, message):
    with pytest.raises(InputError, match=message):
        read(data)


def test_an_empty_formatted_cell_far_away_does_not_make_a_workbook_large():
    book = openpyxl.Workbook()
    for row in (["a", "b"], [1, 2]):
        book.active.append(row)
    book.active["XFD1048576"].font = openpyxl.styles.Font(bold=True)
    assert values(saved(book.save)) == {"a": [1], "b": [2]}


@pytest.mark.parametrize(("name", "code_page"), [("Größe", "cp1252"), ("толщина", "cp1251"), ("性能表", "cp932")])
def test_json_in_a_legacy_code_page_reads_or_names_the_encoding(name, code_page):
    data = json.dumps([{name: 1, "b": 2}], ensure_ascii=False).encode(code_page)
    assert values(data) == {name: [1], "b": [2]}
    with pytest.raises(InputError, match=f"not valid JSON.*{code_page}"):
        read(data[:-2])
