"""Whatever the bytes, a reader gives a table or an InputError, within a cap on memory and time."""

import contextlib
import io
import json
import random
import sqlite3
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet
from scipy.io import savemat

from agemoepp import InputError
from agemoepp.files.formats.parquet import read_parquet
from agemoepp.files.reading import read_files
from agemoepp.tables.options import ReadOptions
from agemoepp.ui.pages.importing.upload import ImportAnswers, Upload
from tests.files.helpers import CASES, open_document, read, saved, workbook

F = np.array([[0, 1], [0.25, 0.5], [1, 0]])
CHOICE = json.dumps({"name": "CategoricalDistribution", "attributes": {"choices": ["a", "b"]}})
JOURNAL = [
    {"op_code": 0, "study_name": "s", "directions": [1, 2]},
    {"op_code": 4, "study_id": 0},
    {"op_code": 5, "trial_id": 0, "param_name": "k", "param_value_internal": 1, "distribution": CHOICE},
    {"op_code": 9, "trial_id": 0, "system_attr": {"constraints": [-1]}},
    {"op_code": 6, "trial_id": 0, "state": 1, "values": [1, 2]},
]
TRIALS = "CREATE TABLE trials (trial_id, number, study_id, state); INSERT INTO trials VALUES (1, 0, 1, 'COMPLETE');"


def database(trials=TRIALS):
    with contextlib.closing(sqlite3.connect(":memory:")) as connection:
        connection.executescript(
            "PRAGMA page_size = 512; CREATE TABLE studies (study_id, study_name); INSERT INTO studies VALUES (1, 's');"
            "CREATE TABLE study_directions (study_id, objective, direction);"
            "INSERT INTO study_directions VALUES (1, 0, 'MINIMIZE');"
            "CREATE TABLE trial_values (trial_id, objective, value);"
            f"INSERT INTO trial_values VALUES (1, 0, 0.5); {trials}"
        )
        return connection.serialize()


SAMPLES = {
    **{
        path.stem: path.read_bytes()
        for path in sorted(CASES.iterdir())
        if path.stem not in ("concave", "in_out_prefixes")
    },
    "npy": saved(np.save, np.array([("a", 1.0)], dtype=[("name", "U2"), ("F", float, 2)])),
    "npz": saved(np.savez, F=F, names=np.array(["a", "b"])),
    "mat": saved(savemat, {"s": {"F": F, "names": np.array(["a", "b"], dtype=object)}}),
    "journal": "\n".join(map(json.dumps, JOURNAL)).encode(),
    "sqlite": database(),
    "platypus": b'{"problem": {"directions": [-1], "constraints": ["<=0"]}, "result": '
    b'[{"variables": [1], "objectives": [2], "constraints": [0]}]}',
    "tours": b"# Variables = 2\n# Objectives = 2\n# Variable.2.Definition=BinaryInteger(1,4)\n[1,0] 01 2 3\n#\n",
    "runtime": b"# Variables = 1\n# Objectives = 2\n//NFE=1\n1 2 3\n#\n//NFE=2\n1 2 2\n2 1 3\n#\n",
}
PIECES = [b"\xff\xff\xff\x7f", b"\0", b"\n", b",", b'"', b"-1", b"9" * 25, b"[", b"]", b"null", b"{}", b"1e999", b" "]


def damaged(data, generator):
    data = bytearray(data)
    for _ in range(generator.choice([1, 1, 2, 5])):
        at = generator.randrange(len(data) + 1)
        piece = generator.choice(
            [generator.choice(PIECES), generator.randbytes(1), data[generator.randrange(at + 1) :][:12]]
        )
        data[at : at + generator.choice([len(piece), len(piece), 0, generator.randrange(30)])] = piece
    return bytes(data)


def as_far_as_import_goes(data, **options):
    with contextlib.suppress(InputError):
        upload = Upload.of((), "t", read_files([("t", data)], ReadOptions(**options)), ImportAnswers())
        assert [column.name for column in upload.table.columns] == list(upload.table.frame)
        assert len(pd.read_parquet(io.BytesIO(upload.table.frame.to_parquet()))) > 0


@pytest.mark.parametrize("name", SAMPLES)
def test_a_damaged_file_is_a_table_or_a_clear_mistake(name):
    assert len(read(SAMPLES[name]).frame)
    generator = random.Random(name)
    for attempt in range(12):
        as_far_as_import_goes(damaged(SAMPLES[name], generator), turn=attempt % 6 == 5)


def test_a_parquet_file_that_aborts_its_library_does_not_end_the_process():
    with pytest.raises(InputError, match="damaged"):
        read((CASES.parent / "aborting.parquet").read_bytes())


def repeated(text, count, **options):
    column = pa.DictionaryArray.from_arrays(np.zeros(count, dtype=np.int32), [text])
    return saved(lambda file: parquet.write_table(pa.table({"a": column}), file, store_schema=False, **options))


def shared_string():
    """One long text, in each of many cells."""
    source, buffer = zipfile.ZipFile(io.BytesIO(workbook(A=[["MARK"] * 100] * 60))), io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as packed:
        for name in source.namelist():
            content = source.read(name)
            if name.endswith("sheet1.xml"):
                content = content.replace(b'"inlineStr"><is><t>MARK</t></is>', b'"s"><v>0</v>')
            if not name.endswith("sharedStrings.xml"):
                packed.writestr(name, content)
        packed.writestr("xl/sharedStrings.xml", f"<sst><si><t>{'x' * 1_000_000}</t></si></sst>")
    return buffer.getvalue()


def bombs():
    many = '<table:table-row table:number-rows-repeated="40000"><table:table-cell table:number-columns-repeated="1000" '
    endless = "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT i, i, 1, 'COMPLETE' FROM n"
    zeros = np.zeros((1_000_000, 16))
    return {
        "repeated.parquet": repeated("x" * 50_000, 100_000),
        "shared.xlsx": shared_string(),
        "repeated.ods": open_document([[1]], f'{many}office:value-type="float" office:value="1"/></table:table-row>'),
        "zeros.npz": saved(np.savez_compressed, F=zeros),
        "zeros.mat": saved(savemat, {"F": zeros}, do_compression=True),
        "claims.mat": saved(savemat, {"c": np.full((3, 7), 1, dtype=object)}).replace(
            struct.pack("ii", 3, 7), struct.pack("ii", 30_000, 30_000)
        ),
        "claims.npy": saved(np.save, F).replace(b"(3, 2), }       ", b"(999999999, 2),}"),
        "endless.db": database(f"CREATE VIEW trials (trial_id, number, study_id, state) AS {endless};"),
        "sparse.csv": (",".join(f"c{i}" for i in range(5000)) + "\n" + "1,2\n" * 9000).encode(),
        "sparse.json": json.dumps([{f"c{i % 5000}": "a"} for i in range(9000)]).encode(),
        "long names.json": json.dumps([{"k" * 100_000: [0] * 100_000}]).encode(),
        "wide.csv": b"1," * 10_000_000,
        "deep.txt": b"[" * 200_000 + b"1" + b"]" * 200_000 + b"x",
    }


CAPPED = """
import resource, sys
from pathlib import Path
import agemoepp
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
resource.setrlimit(resource.RLIMIT_DATA, (2_000_000_000, 2_000_000_000))
for path in sorted(Path(sys.argv[1]).iterdir()):
    try:
        print(path.name, "gave", agemoepp.read_table(path).shape)
    except agemoepp.InputError as error:
        print(error, file=sys.stderr)
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1000
    assert peak < 600_000_000, (path.name, peak)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")
def test_a_small_file_cannot_take_much_memory_or_time(tmp_path):
    files = bombs()
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    done = subprocess.run([sys.executable, "-c", CAPPED, tmp_path], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr
    assert [line.split(":")[0] for line in done.stderr.splitlines()] == sorted(files)


@pytest.mark.parametrize("by_start", [False, True])
@pytest.mark.parametrize("kind", [pa.string(), pa.large_string(), pa.list_(pa.string())], ids=str)
def test_parquet_is_measured_by_what_its_texts_unpack_to(kind, by_start):
    cell = ["x" * 1000] if pa.types.is_list(kind) else "x" * 1000
    table = pa.table({"n": range(1000), "a": pa.array([cell] * 1000, kind)})
    encodings = dict.fromkeys(["a", "a.list.element"], "DELTA_BYTE_ARRAY")
    options = {"use_dictionary": False, "column_encoding": encodings} if by_start else {}
    data = saved(lambda file: parquet.write_table(table, file, **options))
    assert len(read_parquet(io.BytesIO(data), 5_000_000)) == 1000
    with pytest.raises(InputError, match="unpacks to more"):
        read_parquet(io.BytesIO(data), 900_000)
