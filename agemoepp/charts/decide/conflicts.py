"""A small picture of which goals conflict and which go together."""

from typing import Any

from agemoepp.charts import style
from agemoepp.charts.offline import Figure
from agemoepp.decide.explain.conflicts import Conflicts

_KINDS = (
    ("Conflict", style.HIGHLIGHT, "x"),
    ("Go together", style.SOLUTION, "circle"),
    ("Neither", style.FAINT, "square"),
)


def conflict_figure(conflicts: Conflicts) -> Figure:
    """A mark for each pair of goals, which grows with the strength of their link."""
    names = conflicts.names
    count = len(conflicts.names)
    pairs = [(row, column, float(conflicts.matrix[row, column])) for row in range(count) for column in range(row)]
    groups = (
        [pair for pair in pairs if pair[2] <= -conflicts.clear],
        [pair for pair in pairs if pair[2] >= conflicts.clear],
        [pair for pair in pairs if abs(pair[2]) < conflicts.clear],
    )
    largest = min(30, 150 / count)
    traces = [
        {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": [column for _, column, _ in group],
            "y": [row for row, _, _ in group],
            "text": [
                f"{style.label(names[column])} and {style.label(names[row])}<br>Rank correlation {link:+.2f}"
                for row, column, link in group
            ],
            "hoverinfo": "text",
            "marker": {"color": colour, "symbol": symbol, "size": [3 + largest * abs(pair[2]) for pair in group]},
        }
        for (name, colour, symbol), group in zip(_KINDS, groups, strict=True)
    ]
    labels = [style.label(name, 24, 2) for name in names]
    ticks: dict[str, Any] = {
        "tickvals": list(range(count)),
        "ticktext": labels,
        "fixedrange": True,
        "tickfont": {"size": 12},
    }
    return style.figure(
        f"Which goals conflict. {conflicts.sentence}",
        traces,
        xaxis=style.axis(range=[-0.5, count - 1.5], **ticks),
        yaxis=style.axis(range=[count - 0.5, 0.5], **ticks),
        dragmode=False,
        showlegend=True,
    )
