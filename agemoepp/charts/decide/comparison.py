"""Options side by side as HTML tables: the shortlist, and the two sides of a question."""

from collections.abc import Iterable
from html import escape

from agemoepp.charts import style
from agemoepp.decide import shortlist
from agemoepp.decide.explain import plan, side_by_side
from agemoepp.decide.explain.families import families
from agemoepp.decide.explain.side_by_side import ComparedValue
from agemoepp.decide.formatting import row_name
from agemoepp.decide.shortlist import Shortlist
from agemoepp.decide.solutions import Solutions
from agemoepp.tables.columns import Column
from agemoepp.text import shortened

_MOST_ELEMENTS = 8

STYLE = """
.sides { overflow-x: auto; }
.sides table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
.sides th, .sides td { padding: 0.2rem 0.9rem 0.2rem 0.5rem; text-align: left; vertical-align: top; }
.sides tr { border-bottom: 1px solid #8883; }
.sides tbody { border-top: 2px solid #8886; }
.sides tbody th { min-width: 8em; padding-left: 0; font-weight: normal; }
.sides small { white-space: nowrap; }
.sides .better { background: rgba(43, 123, 186, 0.16); }
.sides .worse { background: rgba(230, 159, 0, 0.16); }
"""


_PAIR_STYLE = f"""<style>
.pair {{ width: 100%; table-layout: fixed; border-collapse: collapse; font-variant-numeric: tabular-nums; }}
.pair th, .pair td {{ padding: 0.2rem 0.4rem; line-height: 1.25; text-align: center; overflow-wrap: anywhere; }}
.pair tbody tr {{ border-top: 1px solid {style.GRID}; }}
.pair tbody th {{ padding-left: 0; text-align: left; font-weight: normal; }}
.pair th.a {{ border-bottom: 3px solid {style.HIGHLIGHT}; }}
.pair th.b {{ border-bottom: 3px solid {style.REFERENCE}; }}
.pair .better {{ background: rgba(43, 123, 186, 0.14); font-weight: 600; }}
.pair small {{ display: block; font-weight: normal; }}
.pair.long {{ font-size: 0.9em; }}
.pair.long small {{ display: inline-block; margin-left: 0.4em; }}
</style>"""


def shortlist_html(pins: Shortlist, solutions: Solutions, most_details: int) -> str:
    """The goals, then each option's family, its plan in brief, and its first variables and outputs.

    It needs `STYLE`.
    """

    def rows(columns: list[Column]) -> str:
        compared = zip(columns, side_by_side.of_pins(pins, solutions, columns), strict=True)
        return "".join(_row(shortened(column.bare_name, 60), map(_pin_cell, cells)) for column, cells in compared)

    goals = rows(solutions.objectives)
    others = _family_row(pins, solutions) + _block_rows(pins, solutions)
    others += rows(side_by_side.details(solutions)[:most_details])
    head = "".join(f'<th scope="col">{escape(title)}</th>' for title in side_by_side.titles(pins))
    bodies = "".join(f"<tbody>{part}</tbody>" for part in (goals, others) if part)
    return f'<div class="sides" tabindex="0"><table><thead><tr><td></td>{head}</tr></thead>{bodies}</table></div>'


def pair_html(solutions: Solutions, a: int, b: int) -> str:
    """The goals of the solutions at two positions, with its own style."""
    name_a, name_b = (escape(shortened(row_name(solutions, row), 40)) for row in (a, b))
    compared = zip(solutions.objectives, side_by_side.of_pair(solutions, a, b), strict=True)
    body = "".join(_row(shortened(goal.bare_name, 50), map(_pair_cell, cells)) for goal, cells in compared)
    head = f'<td></td><th scope="col" class="a">A: {name_a}</th><th scope="col" class="b">B: {name_b}</th>'
    kind = "pair long" if len(solutions.objectives) > 6 else "pair"
    return f'{_PAIR_STYLE}<table class="{kind}"><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>'


def _family_row(pins: Shortlist, solutions: Solutions) -> str:
    found = families(solutions)
    if found is None:
        return ""
    cells = []
    for pin in pins:
        row = shortlist.row_of(pin, solutions)
        code = -1 if row is None else found.codes[row]
        cells.append(_pin_cell(ComparedValue(found.names[code] if code >= 0 else "–")))
    return _row("family", cells)


def _block_rows(pins: Shortlist, solutions: Solutions) -> str:
    rows = []
    for block in plan.whole_blocks(solutions):
        texts = [plan.FilledBlock(block, pin.values).in_brief(_MOST_ELEMENTS) for pin in pins]
        rows.append(_row(shortened(block.title, 60), (f"<td>{escape(shortened(text, 200))}</td>" for text in texts)))
    return "".join(rows)


def _row(title: str, cells: Iterable[str]) -> str:
    return f'<tr><th scope="row">{escape(title)}</th>{"".join(cells)}</tr>'


def _pin_cell(cell: ComparedValue) -> str:
    remark = f" <small>({escape(cell.remark)})</small>" if cell.gap else ""
    return f'<td class="{cell.verdict}">{escape(shortened(cell.text, 80))}{remark}</td>'


def _pair_cell(cell: ComparedValue) -> str:
    if not cell.verdict:
        return f"<td>{escape(cell.text)}</td>"
    return f'<td class="{cell.verdict}">{escape(cell.text)}<small>{escape(cell.gap)}</small></td>'
