"""The shortlist side by side, as an HTML table for the Decide page and the report."""

from html import escape

from agemoepp.decide import shortlist
from agemoepp.decide.explain.families import families
from agemoepp.decide.shortlist import ComparedValue, Shortlist
from agemoepp.decide.solutions import Solutions
from agemoepp.text import shortened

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


def html(pins: Shortlist, solutions: Solutions, most_details: int) -> str:
    """The goals, then each option's family and its first variables and outputs."""
    details = shortlist.details(solutions)[:most_details]
    goals, others = (
        [(column.parts.name, row) for column, row in zip(part, shortlist.cells(pins, solutions, part), strict=True)]
        for part in (solutions.objectives, details)
    )
    if found := families(solutions):
        codes = [-1 if (row := shortlist.row_of(pin, solutions)) is None else found.codes[row] for pin in pins]
        others.insert(0, ("family", [ComparedValue(found.names[code] if code >= 0 else "–") for code in codes]))
    head = "".join(f'<th scope="col">{escape(title)}</th>' for title in shortlist.titles(pins))
    bodies = "".join(f"<tbody>{''.join(_row(*row) for row in part)}</tbody>" for part in (goals, others) if part)
    return f'<div class="sides" tabindex="0"><table><thead><tr><td></td>{head}</tr></thead>{bodies}</table></div>'


def _row(title: str, cells: list[ComparedValue]) -> str:
    parts = [f'<th scope="row">{escape(shortened(title, 60))}</th>']
    for cell in cells:
        gap = f" <small>({escape(', '.join(filter(None, [cell.gap, cell.verdict])))})</small>" if cell.gap else ""
        parts.append(f'<td class="{cell.verdict}">{escape(shortened(cell.text, 80))}{gap}</td>')
    return f"<tr>{''.join(parts)}</tr>"
