import io
import zipfile
from dataclasses import replace
from pathlib import Path

import openpyxl

from agemoepp.files.reading import read_files
from agemoepp.tables.from_sheet import make_table
from agemoepp.tables.options import ReadOptions

CASES = Path(__file__).parents[1] / "fixtures" / "tables"


def sheet_of(data, name="t.csv", **options):
    return read_files([(name, data.encode() if isinstance(data, str) else data)], ReadOptions.stated(**options))


def read(data, name="t.csv", **options):
    """A sheet as `read_table` sees it: without its marked rows, and with its notes as sentences."""
    sheet = sheet_of(data, name, **options)
    table = make_table(sheet, dict.fromkeys(sheet.frame, "ignore"), ReadOptions())
    return replace(sheet, frame=sheet.frame[table.is_option], notes=table.sentences, memo={})


def values(data, **options):
    return read(data, **options).frame.to_dict("list")


def saved(write, *arguments, **options):
    buffer = io.BytesIO()
    write(buffer, *arguments, **options)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return saved(book.save)


def open_document(rows, rest=""):
    """An .ods file. `rest` is more of its sheet's XML."""

    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string"><text:p>{value}</text:p></table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("office", "table", "text"))
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as packed:
        packed.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet", zipfile.ZIP_STORED)
        packed.writestr("META-INF/manifest.xml", "<manifest/>")
        packed.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet><table:table table:name='One'>"
            f"{body}{rest}</table:table></office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()
