"""An option's tables and vectors as HTML."""

from collections.abc import Iterable, Mapping
from html import escape
from typing import Any

import numpy as np

from agemoepp.core.arrays import Bools
from agemoepp.decide.explain.plan import FilledBlock, blocks
from agemoepp.decide.solutions import Solutions
from agemoepp.text import counted, listing, shortened

#: The most columns that fit across a sheet of paper. A longer side also leaves out what is empty.
_ACROSS = 12
#: A wider table with no more than this share of its cells in use reads better as a list for each row.
_SPARSE = 0.25

STYLE = """
.plan { margin-bottom: 1.1em; overflow: auto; }
.plan table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
.plan caption { padding: 0 0 0.2rem; caption-side: top; color: inherit; text-align: left; white-space: nowrap; }
.plan caption small { margin-left: 0.6em; opacity: 0.75; }
.plan th, .plan td { padding: 0.2rem 0.55rem; text-align: right; vertical-align: top; }
.plan th { font-weight: normal; }
.plan tr { border-bottom: 1px solid #8883; }
.plan th[scope="row"] { padding-left: 0; text-align: left; white-space: nowrap; }
.plan .used { background: rgba(43, 123, 186, 0.14); }
.plan .quiet { opacity: 0.45; }
.plan .list { text-align: left; }
.plan .total, .plan tfoot :is(th, td):not(.list) { font-weight: 600; }
.plan tfoot { border-top: 2px solid #8886; }
@media screen { .plan:not(:has(.list)) { max-height: 70vh; } }
"""


def plan_html(solutions: Solutions, values: Mapping[str, Any], *, for_paper: bool = False) -> str:
    """The option with these `values`. It needs `STYLE`. On paper a wide table comes in parts."""
    return "".join(_block(FilledBlock(block, values), for_paper) for block in blocks(solutions))


def _block(filled: FilledBlock, for_paper: bool) -> str:
    block = filled.block
    rows = _shown(filled.is_used)
    columns = _shown(filled.is_used.T)
    is_sparse = filled.is_used.sum() <= _SPARSE * len(rows) * len(columns)
    if not (rows and columns):
        parts = [f"<tr>{_list('no throughout' if block.kind == 'yes/no' else '0 throughout')}</tr>"]
    elif len(columns) > _ACROSS and (is_sparse or block.is_vector):
        parts = [_as_lists(filled, rows, columns)]
    else:
        width = _ACROSS if for_paper else len(columns)
        runs = [columns[start : start + width] for start in range(0, len(columns), width)]
        parts = [_as_grid(filled, rows, run, with_total=filled.has_totals and run is runs[-1]) for run in runs]
    note = _left_out(filled, len(block.rows) - len(rows), len(block.columns) - len(columns)) if rows and columns else ""
    caption = f"<caption><b>{escape(shortened(block.title, 60))}</b><small>{note}</small></caption>"
    return "".join(f'<div class="plan" tabindex="0"><table>{caption}{part}</table></div>' for part in parts)


def _shown(lines: Bools) -> list[int]:
    return [place for place, is_used in enumerate(lines) if is_used.any() or len(lines) <= _ACROSS]


def _left_out(filled: FilledBlock, rows: int, columns: int) -> str:
    if filled.block.is_vector:
        nothing = "No" if filled.block.kind == "yes/no" else "0"
        return f"{nothing} for the other {columns:,}." if columns else ""
    empty = [counted(count, f"empty {noun}") for count, noun in ((rows, "row"), (columns, "column")) if count]
    return f"Without {listing(empty)}." if empty else ""


def _as_grid(filled: FilledBlock, rows: list[int], columns: list[int], with_total: bool) -> str:
    """`with_total` adds a column with each whole row's total."""
    labels = [filled.block.columns[column] for column in columns]
    lines = [_line(filled, row, (_cell(filled, row, column) for column in columns), with_total) for row in rows]
    totals = "".join(f"<td>{filled.written(total)}</td>" for total in filled.numbers.sum(axis=0)[columns])
    head = _head(filled, (f'<th scope="col">{escape(shortened(label, 30))}</th>' for label in labels), with_total)
    return f"{head}<tbody>{''.join(lines)}</tbody>{_foot(filled, totals, with_total)}"


def _as_lists(filled: FilledBlock, rows: list[int], columns: list[int]) -> str:
    labels = filled.block.columns
    with_total = filled.has_totals
    lines = [_line(filled, row, [_list(filled.row_in_words(row, len(labels)))], with_total) for row in rows]
    sums = filled.numbers.sum(axis=0)
    totals = " · ".join(f"{labels[column]}: {filled.written(sums[column])}" for column in columns)
    if np.ptp(sums) == 0:
        totals = f"{filled.written(sums.max())} in each column"
    head = _head(filled, ["<td></td>"], with_total)
    return f"{head}<tbody>{''.join(lines)}</tbody>{_foot(filled, _list(totals), with_total)}"


def _head(filled: FilledBlock, cells: Iterable[str], with_total: bool) -> str:
    corner = "" if filled.block.is_vector else "<td></td>"
    total = '<th scope="col" class="total">Total</th>' if with_total else ""
    return f"<thead><tr>{corner}{''.join(cells)}{total}</tr></thead>"


def _line(filled: FilledBlock, row: int, cells: Iterable[str], with_total: bool) -> str:
    label = "" if filled.block.is_vector else f'<th scope="row">{escape(shortened(filled.block.rows[row], 40))}</th>'
    total = f'<td class="total">{filled.written(filled.numbers[row].sum())}</td>' if with_total else ""
    return f"<tr>{label}{''.join(cells)}{total}</tr>"


def _foot(filled: FilledBlock, totals: str, with_total: bool) -> str:
    if filled.block.is_vector or not filled.has_totals:
        return ""
    total = f"<td>{filled.written(filled.numbers.sum())}</td>" if with_total else ""
    return f'<tfoot><tr><th scope="row">Total</th>{totals}{total}</tr></tfoot>'


def _cell(filled: FilledBlock, row: int, column: int) -> str:
    text = escape(shortened(filled.text(row, column), 40))
    if filled.block.kind in ("numbers", "words"):
        return f"<td>{text}</td>"
    if filled.is_used[row, column]:
        return f'<td class="used">{text}</td>'
    return f'<td class="quiet">{text if filled.block.is_vector else "·"}</td>'


def _list(words: str) -> str:
    return f'<td class="list">{escape(words)}</td>'
