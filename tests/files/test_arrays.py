"""NumPy and MATLAB files and print-outs, and what else arrives packed."""

import json
import pickle
import struct

import numpy as np
import openpyxl
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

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
    "mat of version 4": saved(savemat, {"front": F}, format="4"),
    "mat of columns": saved(savemat, FRONT),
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


@pytest.mark.parametrize(
    ("data", "columns"),
    [
        (saved(savemat, {"front": [[1, 2, 3]]}), {"f1": [1], "f2": [2], "f3": [3]}),
        (saved(savemat, {"F": [[1, 2]], "X": [[3, 4]]}), {"f1": [1], "f2": [2], "x1": [3], "x2": [4]}),
        (saved(savemat, {"r": {"F": [[1, 2]], "CV": 0}}), {"f1": [1], "f2": [2], "r.CV": [0]}),
        (saved(savemat, {"fval": [[1], [2]], "x": 3}), {"f1": [1], "f2": [2], "x1": [3]}),
        (saved(savemat, {"F": [[1, 2]], "names": ["cost", "mass"]}), {"cost": [1], "mass": [2]}),
        (saved(np.savez, F=[1], X=[3, 4]), {"f1": [1], "x1": [3], "x2": [4]}),
        (saved(savemat, {"F": [[1, 2]], "X": [[3, 4], [5, 6]]}), {"F": [1, 2], "x1": [3, 5], "x2": [4, 6]}),
        (saved(savemat, {"F": [[1], [2]], "X": [[3], [4]]}), {"F": [1, 2], "X": [3, 4]}),
    ],
    ids=range(8),
)
def test_one_solution_is_told_from_one_goal(data, columns):
    assert values(data) == columns


def test_matlab_keeps_truth_values_and_names_what_it_leaves_out():
    table = read(saved(savemat, {"F": F, "tested": np.array([True, False, True]), "z": F * 1j, "s": csc_array(F)}))
    assert table.frame.dtypes.tolist() == [float, float, bool]
    assert table.notes[0].startswith("Left out 'z' and 's'")


def element(kind, content):
    return struct.pack("<II", kind, len(content)) + content + bytes(-len(content) % 8)


def test_objects_and_letters_as_matlab_itself_stores_them():
    def matrix(kind, *parts):
        return element(14, element(6, struct.pack("<II", kind, 0)) + b"".join(parts))

    def table(name):
        return matrix(17, element(1, name), element(1, b"MCOS"), element(1, b"table"), element(14, b""))

    letters = element(4, "é性λ".encode("utf-16-le"))
    names = matrix(4, element(5, struct.pack("<ii", 3, 1)), element(1, b"design"), letters)
    found = read(saved(savemat, {"F": F}) + table(b"first") + names + table(b"second"))
    assert found.frame.to_dict("list") == {**FRONT, "design": ["é", "性", "λ"]}
    assert found.notes[0].startswith("Left out 'first' and 'second'")


@pytest.mark.filterwarnings("ignore:Stored array in format")
@pytest.mark.parametrize("names", [["größe", "cost"], ["толщина", "性能 🙂", "größe's"], [f"λ{i}" for i in range(900)]])
def test_fields_keep_their_names_in_every_script(names):
    records = np.ones(2, dtype=[(name, float) for name in names])
    assert list(values(saved(np.save, records))) == names
    assert list(values(saved(np.savez, records))) == names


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
